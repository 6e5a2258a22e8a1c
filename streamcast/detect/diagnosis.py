"""Says what kind of fault set an incident off, and when it began, from its leading sensor's recent past."""

from typing import NamedTuple, cast

import numpy as np

from streamcast.detect.ranges import DOWN, UP
from streamcast.detect.state import CYCLE, FAST, MEDIUM, NOBODY, NOISE, RELATION, SLOW, STUCK, VALUE, Sensor
from streamcast.forecast.model import Model
from streamcast.jit import Floats, Table

_LOOK_BACK = 400
_SHORTEST_DRIFT = 10
_LEVELS = (FAST, MEDIUM, SLOW)
_LENGTHS = np.arange(1.0, _LOOK_BACK + 1)
# The power of a ramp of each length; infinite for those too short to be a drift.
_RAMPS = np.where(_LENGTHS >= _SHORTEST_DRIFT, np.cumsum(_LENGTHS**2), np.inf)


class Diagnosis(NamedTuple):
    kind: str
    onset: float
    observed: float
    normal: float
    # The change in a second, for a drift; for noise, the ratio of the scatter to its usual size.
    rate: float = 0.0
    # The slot of the sensor that does most to say what is normal.
    partner: int = NOBODY
    # Otherwise, whether what is normal comes from the same point of earlier cycles or days.
    by_cycle: bool = False


def _median(values: Table) -> Table:
    """Along the first axis. NumPy's own takes ten times as long, and a whole plant can alert at once."""
    ordered = np.sort(values, axis=0)
    return cast(Table, (ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2)


def _quantile(ordered: Floats, share: float) -> float:
    place, part = divmod((len(ordered) - 1) * share, 1)
    below, above = ordered.item(int(place)), ordered.item(min(int(place) + 1, len(ordered) - 1))
    return below + (above - below) * part if part < 0.5 else above - (above - below) * (1 - part)


def _mean(values: Floats) -> float:
    return float(np.add.reduce(values)) / len(values)


def _recent(model: Model, latest: float) -> Floats:
    history = model.signal.history
    stored = history.values[: history.length].astype(float) * history.unit + history.anchor
    # The history of an angle has its whole turns in it.
    stored -= 360 * round((model.observed - latest) / 360)
    return np.concatenate((stored, (latest,))) if model.wild.waiting else stored


def _reference(values: Floats, lags: Table, usual: float, lasting: bool) -> Floats:
    """What the newest values would normally have been."""
    if len(lags := lags[lags < len(values) - 16]):
        # Short lags have already learned a slow fault.
        lags = lags[lags >= _median(lags)]
        count = min(_LOOK_BACK, len(values) - max(lags.tolist()))
        return _median(np.array([values[-count - lag : -lag] for lag in lags.tolist()]))
    return np.full(min(_LOOK_BACK, len(values)), usual) if lasting else np.full(48, _median(values[-48:]))


def _fits(newest_first: Floats) -> dict[str, Floats]:
    """Twice the log-likelihood gained by a change that began 1, 2, ... readings ago."""
    lengths, ramps = _LENGTHS[: len(newest_first)], _RAMPS[: len(newest_first)]
    sums, power = newest_first.cumsum(), np.maximum((newest_first**2).cumsum() / lengths, 1.0)
    return {
        "shift": sums**2 / lengths,
        "drift": sums.cumsum() ** 2 / ramps,
        "noise": lengths * (power - 1 - np.log(power)),
    }


def _scatter(residuals: Floats, cyclic: bool) -> float:
    """A machine that is off for much of its cycle has a median that says nothing of its noise when on."""
    sizes = np.sort(np.abs(residuals))
    return max(1.48 * _quantile(sizes, 0.5), 0.69 * _quantile(sizes, 0.85) * cyclic)


def _of_wear(sensor: Sensor) -> Diagnosis:
    wear = sensor.wear
    kind = "drift" if wear.per_day else "shift" if wear.partner == NOBODY else "relation"
    return Diagnosis(
        kind,
        wear.since - sensor.seen.offset,
        wear.observed,
        wear.normal,
        wear.per_day / 86_400,
        wear.partner,
        True,
    )


def _of_relation(sensor: Sensor) -> Diagnosis:
    relation, seen = sensor.relation, sensor.seen
    fit = relation.fits[relation.mode]
    partner = fit.terms[0].slot if fit.partners else relation.switch
    onset = seen.time - max(sensor.unusual_for, 1) * seen.cadence
    kind = "relation" if sensor.verdict.relation_only else "shift"
    return Diagnosis(kind, onset, relation.observed, relation.observed - relation.offset, partner=partner)


def diagnose(sensor: Sensor, model: Model, since_start: int | None) -> Diagnosis:
    """`since_start` is the readings since a gated machine last started: what came before was not judged."""
    if not sensor.episode.incidents:
        return _of_wear(sensor)
    seen, source, usual = sensor.seen, sensor.verdict.source, sensor.ranges[VALUE].centre
    if source == STUCK:
        return Diagnosis("stuck", seen.time - sensor.steps.run * seen.cadence, seen.value, usual)
    if source == NOISE and sensor.verdict.side == DOWN:
        return Diagnosis("pattern", seen.time - 32 * seen.cadence, seen.value, usual)
    if source == RELATION and sensor.verdict.relation_only:
        return _of_relation(sensor)
    found = _of_series(sensor, model, since_start)
    if found.kind == "shift" and abs(sensor.ranges[RELATION].now) > sensor.ranges[RELATION].edge[UP]:
        return _of_relation(sensor)._replace(onset=found.onset)
    return found


def _of_series(sensor: Sensor, model: Model, since_start: int | None) -> Diagnosis:
    seen, source, usual = sensor.seen, sensor.verdict.source, sensor.ranges[VALUE].centre
    values, cycle, cyclic = _recent(model, seen.value), model.signal.cycle, bool(seen.period)
    # The history has had its wild values replaced.
    values[-2:] = sensor.previous.value, seen.value
    values = values[-since_start:] if since_start else values
    lags = cycle.lags[: cycle.used if cyclic else 0]
    reference = _reference(values, lags, usual, bool(since_start) or source in _LEVELS)[-len(values) :]
    residuals = (values[-len(reference) :] - reference)[::-1]
    # A level that has wandered a little must not date a new fault back to then.
    wandered = float(_median(residuals[len(residuals) // 2 :]))
    if abs(wandered) < abs(_mean(residuals[:3])) / 2:
        reference, residuals = reference + wandered, residuals - wandered
    scatter = _scatter(residuals[len(residuals) // 2 :], cyclic)
    if since_start:
        scatter = min(scatter, (sensor.ranges[VALUE].edge[UP] + sensor.ranges[VALUE].edge[DOWN]) / 6)
    scatter = max(scatter, seen.blur)
    fits = _fits(np.minimum(np.maximum(residuals / scatter, -1e6), 1e6))
    if source in (MEDIUM, SLOW):
        del fits["noise"]
    ages = {name: int(fit.argmax()) for name, fit in fits.items()}
    kind = max(fits, key=lambda name: fits[name][ages[name]])
    age = ages[kind]
    since, expected, normal = residuals[: age + 1], reference[-age - 1 :], float(reference[-1])
    found = Diagnosis(kind, seen.time - age * seen.cadence, seen.value, normal, by_cycle=cyclic)
    if cyclic and age >= 2 and values[-age - 1 :].std() < 0.5 * expected.std() > scatter:
        return found._replace(kind="pattern")
    if age == 0 or (age < 3 and (kind == "noise" or abs(since[0]) < abs(since[age]) / 2)):
        age = int(np.abs(since).argmax())
        onset, normal = seen.time - age * seen.cadence, float(reference[-1 - age])
        return Diagnosis("spike", onset, normal + float(since[age]), normal)
    if kind == "noise":
        ratio = _mean(np.abs(since)) * 1.25 / scatter
        return found._replace(kind="pattern" if source == CYCLE else "noise", rate=ratio)
    offset = _mean(since if kind == "shift" else since[: age // 4 + 1])
    rate = offset / (0.875 * age * seen.cadence) if kind == "drift" and seen.cadence else 0.0
    return found._replace(observed=normal + offset, rate=rate)
