"""What the detector has learned and found, in terms that the page can use."""

from typing import NamedTuple

import numpy as np

from streamcast.compiler.jit import Floats, Table
from streamcast.detect.state import CYCLE, RELATION, VALUE, Sensor
from streamcast.detect.state import INCIDENTS as INCIDENTS
from streamcast.detect.sudden.ranges import ARMED_AT, FEWEST_AFTER_REPAIR, FIRST_BLOCK, UP
from streamcast.detect.tuning import FIRST_DAYS, WEAR
from streamcast.detect.wear import state
from streamcast.detect.wear.averages import middle_mean
from streamcast.detect.wear.evidence import departures
from streamcast.detect.wear.members import Members
from streamcast.detect.wear.model import driver_places
from streamcast.detect.wear.sisters import beside_sisters

CHECKS = ("change", "cycle", "relation", "wear")
_DAY = 86_400
_HINDRANCES = {
    state.LEARNING: f"it needs {FIRST_DAYS + 1} days of healthy running first",
    state.TOO_SLOW: "its readings are more than two hours apart",
    state.CONSTANT: "it has mostly held one value",
    state.DRIVER_SILENT: "a sensor or input that it depends on has stopped reporting",
    state.NEW_CONDITIONS: "its load or the weather is far from any that it has learned",
    state.NEW_MODE: "it is still learning this mode",
    state.AT_REST: "it hardly ran on its latest day",
}
# These pass by themselves, with the next day's running.
_PASSING = (state.JUDGING, state.AT_REST)


class WearDays(NamedTuple):
    times: Floats
    offsets: Floats  # from normal, in the sensor's units
    evidence: Floats  # 1 at the alert level
    usual: float  # healthy days stay within this
    has_drivers: bool


def warmup_ratio(sensors: Table) -> Floats:
    """Progress towards the first alert that is possible. A relearned sensor starts again, and needs less."""
    repair = sensors["repair"]
    inherits = (repair["until"] > 0) & (repair["edges"][..., VALUE, UP] < np.inf)
    needed = np.where(inherits, FEWEST_AFTER_REPAIR, ARMED_AT) + FIRST_BLOCK
    return np.asarray(np.minimum(sensors["count"] * ~repair["due"] / needed, 1))


def is_relearning(sensors: Table) -> Table:
    """Whether each has been asked to relearn, and has not finished."""
    return np.asarray(sensors["repair"]["due"] | (sensors["taught"]["era"] > 0) & (warmup_ratio(sensors) < 1))


def partner_slots(sensor: Sensor) -> list[int]:
    """Of the sensors from which the detector works out what this one should read. Some may be gone."""
    relation, slots = sensor.relation, [int(sensor.wear.partner)] if sensor.wear.incidents else []
    if relation.known:
        slots += [int(term.slot) for fit in relation.fits for term in fit.terms[: fit.partners]]
        slots.append(int(relation.switch))
    return slots


def learned_ratio(sensors: Table) -> Floats:
    """Progress towards the days of history that it takes to see wear."""
    return np.asarray(np.minimum(np.maximum(sensors["wear"]["diary"]["kept"] - 1, 0) / FIRST_DAYS, 1))


def is_watched_for_wear(sensors: Table) -> Table:
    return np.asarray(sensors["wear"]["watched"] & np.isin(sensors["wear"]["hindrance"], _PASSING))


def wear_hindrance(sensors: Table, slot: int) -> str | None:
    """Why the sensor's latest day was not judged for wear."""
    wear = sensors["wear"]
    return _HINDRANCES.get(int(wear["hindrance"][slot]) or state.LEARNING * (not wear["watched"][slot]))


def wear_drivers(sensors: Table, members: Members, slot: int) -> list[int]:
    """The slots of the sensors and inputs that say what is normal for this one, the load first."""
    models = sensors["wear"]["model"][slot : slot + 1]
    places = driver_places(models, members.name_hashes)[0]
    return list(members.slots[places[places >= 0]].tolist()) if models["known"][0] else []


def _noon(sensors: Table, slot: int, numbers: Table) -> Floats:
    return np.asarray((numbers + 0.5) * _DAY - sensors["seen"]["offset"][slot])


def days_of(sensors: Table, slot: int) -> WearDays | None:
    wear = sensors["wear"][slot : slot + 1]
    days, model = wear["diary"]["days"][0, : wear["diary"]["kept"][0]], wear["model"]
    days = np.sort(days[(days["weight"] >= state.ENOUGH_WEIGHT) & np.isfinite(days["error"])], order="number")
    if not (model["known"][0] and len(days)):
        return None
    offsets, (up, down) = departures(days[None], model)[0], model["usual_error"][0]
    evidence = np.abs(offsets) / np.where(offsets > 0, up, down) / WEAR.short_bar
    return WearDays(
        _noon(sensors, slot, days["number"]), offsets, evidence, float(up + down), bool(model["drivers"][0])
    )


def days_beside_sisters(sensors: Table, members: Members, slot: int) -> list[tuple[Floats, Floats]]:
    """Times and daily levels of this machine and then each sister, all as at this machine's usual load."""
    if not (len(members.sisters) and sensors["wear"]["model"]["known"][slot]) or members.is_mode.any():
        return []
    with np.errstate(all="ignore"):
        numbers, errors, weights, levels = beside_sisters(
            sensors, members, np.flatnonzero(members.slots == slot)
        )
        level = middle_mean(levels[0], weights[0])[0]
    is_drawn = 255 * weights[:, 0] >= state.ENOUGH_WEIGHT
    return [
        (_noon(sensors, slot, numbers[drawn]), level + own[drawn])
        for own, drawn in zip(errors[:, 0], is_drawn, strict=True)
    ]


def checks_in_force(sensors: Table) -> Table:
    """A column for each of CHECKS."""
    armed = [sensors["ranges"]["edge"][..., view, UP] < np.inf for view in (VALUE, CYCLE, RELATION)]
    armed[1] &= sensors["seen"]["period"] > 0
    armed[2] &= sensors["relation"]["known"]
    return np.stack(
        [each & (sensors["count"] > 0) for each in (*armed, is_watched_for_wear(sensors))], axis=-1
    )
