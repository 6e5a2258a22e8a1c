"""What a sensor should read, given the machine's mode and its other sensors."""

import math

from streamcast.compiler.jit import Array, kernel
from streamcast.detect import tuning as tuned
from streamcast.detect.state import NOBODY, Sensor


@kernel
def is_in_alert(sensor: Sensor) -> bool:
    return sensor.episode.incidents | sensor.wear.incidents != 0


@kernel
def value_near(sensor: Sensor, time: float, cadence: float) -> float:
    """What the sensor read at a moment of another's, which has this cadence; NaN if it has not said."""
    latest, previous = sensor.latest, sensor.previous
    if sensor.on_change and latest.time > 0:
        return latest.value if time >= latest.time else previous.value
    nearest = latest if abs(latest.time - time) <= abs(previous.time - time) else previous
    own = sensor.seen.cadence
    reach = tuned.HOLDS_FOR * own if own > 1.5 * cadence else tuned.SAME_MOMENT * cadence
    return nearest.value if abs(nearest.time - time) <= reach and latest.time > 0 else math.nan


@kernel
def _explaining(other: Sensor, sensor: Sensor, time: float) -> float:
    """A sensor in alert explains nothing, except to those that share a sudden fault with it."""
    if (
        other.wear.incidents
        or other.taught.in_use
        or (other.episode.incidents and not sensor.episode.incidents)
    ):
        return math.nan
    return value_near(other, time, sensor.seen.cadence)


@kernel
def _off_fit(sensors: Array[Sensor], sensor: Sensor, time: float, value: float) -> float:
    relation, mode = sensor.relation, 0
    if relation.switch != NOBODY:
        switch = _explaining(sensors[relation.switch], sensor, time)
        if math.isnan(switch):
            return math.nan
        mode = int(switch > relation.split)
    fit, implied, leverage = relation.fits[mode], 0.0, 0.0
    for index in range(fit.partners):
        term = fit.terms[index]
        new = (_explaining(sensors[term.slot], sensor, time) - term.centre) * term.scale
        for earlier in range(index):
            new -= term.overlap[earlier] * fit.terms[earlier].now
        term.now = new / term.own
        implied, leverage = implied + term.weight * term.now, leverage + term.now**2
    offset, labels = value - fit.centre - fit.deviation * implied, sensor.labels
    if not math.isnan(offset):
        # An alert that is waiting for one more reading is worded from the last that could be judged.
        relation.mode = mode
        relation.observed, relation.offset = labels.level + labels.spread * value, labels.spread * offset
    # Far from where the partners have been, the fit is less sure.
    return offset / (fit.scatter * math.sqrt(1 + leverage * tuned.EXTRAPOLATION))


@kernel
def off_relation(sensors: Array[Sensor], sensor: Sensor) -> float:
    """The sensor's departure in scatters, or NaN. Until its partners have reported, its last reading's."""
    relation = sensor.relation
    if not relation.known:
        return math.nan
    departure = _off_fit(sensors, sensor, sensor.latest.time, sensor.latest.value)
    if math.isnan(departure):
        departure = _off_fit(sensors, sensor, sensor.previous.time, sensor.previous.value)
    # A lone sensor's brief visits to a higher level are bursts, not a mode.
    is_brief = sensor.alone and sensor.switching.usual[1] < tuned.BRIEF
    if is_brief or not abs(departure) < 1e150:
        return math.nan
    relation.fits[relation.mode].judged += 1
    return departure
