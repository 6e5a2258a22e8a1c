"""Fits a step, a ramp and a rise in noise to a sensor's recent past, to tell what happened and when.

Arrays here have the newest reading first.
"""

import math
from typing import Annotated

from streamcast.compiler.jit import Floats, State, kernel
from streamcast.detect.state import CYCLE, ERROR, FAST, MEDIUM, NOISE, SLOW, VALUE, Sensor
from streamcast.detect.sudden.labels import unscaled
from streamcast.detect.sudden.ranges import DOWN, UP
from streamcast.detect.sudden.steps import mostly_rests
from streamcast.detect.tuning import FEWEST_COMPARED, LATELY, LOOK_BACK, SHORTEST_DRIFT
from streamcast.forecast.blend.history import recall
from streamcast.forecast.medians import median, quantile
from streamcast.forecast.model import Model

KINDS = ("shift", "drift", "noise", "pattern", "spike", "relation", "stuck")
SHIFT, DRIFT, NOISY, PATTERN, SPIKE, OFF_RELATION, FROZEN = range(len(KINDS))


class Shape(State):
    kind: int  # a place in KINDS
    onset: float
    observed: float
    normal: float
    rate: float  # the change in a second, for a drift; for noise, the ratio of the scatter to its usual size
    partner: int  # the sensor that does most to say what is normal, or NOBODY
    by_cycle: bool  # without one, what is normal comes from the same point of earlier cycles or days


class ShapeWork(State):
    found: Shape
    turns: float  # in degrees; the history of an angle has its whole turns in it
    reference: Annotated[Floats, LOOK_BACK]
    residuals: Annotated[Floats, LOOK_BACK]
    spare: Annotated[Floats, LOOK_BACK]


@kernel
def _reading(sensor: Sensor, model: Model, turns: float, age: int) -> float:
    """The history has had its wild values replaced, or is still waiting to."""
    if age < 2 - sensor.labels.in_use:
        return sensor.previous.value if age else sensor.seen.value
    return recall(model.signal.history, age - model.wild.waiting) - turns


@kernel
def _refer_to_cycle(sensor: Sensor, model: Model, known: int, work: ShapeWork) -> int:
    """Fill in what the readings were in earlier cycles. Returns for how many, which is 0 without a cycle."""
    cycle, lags, usable = model.signal.cycle, work.residuals, 0
    for place in range(cycle.used if sensor.seen.period and not sensor.labels.in_use else 0):
        if cycle.lags[place] < known - FEWEST_COMPARED:
            lags[usable], usable = cycle.lags[place], usable + 1
    if not usable:
        return 0
    # Short lags have already learned a slow fault.
    middle, first = median(lags[:usable]), 0
    while lags[first] < middle:
        first += 1
    count = min(LOOK_BACK, known - int(lags[usable - 1]))
    for age in range(count):
        for place in range(first, usable):
            work.spare[place] = _reading(sensor, model, work.turns, age + int(lags[place]))
        work.reference[age] = median(work.spare[first:usable])
    return count


@kernel
def _refer_to_level(sensor: Sensor, model: Model, known: int, is_lasting: bool, work: ShapeWork) -> int:
    count, level = (
        min(LOOK_BACK if is_lasting else LATELY, known),
        unscaled(sensor, sensor.ranges[VALUE].centre),
    )
    if not is_lasting:
        for age in range(count):
            work.spare[age] = _reading(sensor, model, work.turns, age)
        level = quantile(work.spare[:count], 0.5)
    for age in range(count):
        work.reference[age] = level
    return count


@kernel
def _compare(sensor: Sensor, model: Model, since_start: int, work: ShapeWork) -> int:
    """Fill in the reference and the residuals. Returns their length."""
    work.turns = 360 * math.floor((model.observed - sensor.seen.value) / 360 + 0.5)
    known = max(model.signal.history.length + model.wild.waiting, 1)
    known = min(known, since_start or known)
    is_lasting = since_start > 0 or FAST <= sensor.departure.source <= SLOW
    count = _refer_to_cycle(sensor, model, known, work)
    if sensor.episode.ended_at and not count:
        # What went before the end of the last episode has been told of.
        known = min(known, max(sensor.count - sensor.episode.ended_at, 1))
    count = count or _refer_to_level(sensor, model, known, is_lasting, work)
    for age in range(count):
        work.residuals[age] = _reading(sensor, model, work.turns, age) - work.reference[age]
        work.spare[age] = work.residuals[age]
    # A level that has wandered a little must not date a new fault back to then.
    wandered = quantile(work.spare[count // 2 : count], 0.5)
    if abs(wandered) < abs(work.residuals[: min(count, 3)].mean()) / 2:
        for age in range(count):
            work.reference[age] += wandered
            work.residuals[age] -= wandered
    return count


@kernel
def _scatter(sensor: Sensor, count: int, since_start: int, work: ShapeWork) -> float:
    """Of the older half of the residuals."""
    for age in range(count // 2, count):
        work.spare[age] = abs(work.residuals[age])
    sizes, values = work.spare[count // 2 : count], sensor.ranges[VALUE]
    scatter = 1.48 * quantile(sizes, 0.5)
    if sensor.seen.period:
        # A machine that is off for much of its cycle has a median that says nothing of its noise when on.
        scatter = max(scatter, 0.69 * quantile(sizes, 0.85))
    if since_start:
        scatter = min(scatter, (values.edge[UP] + values.edge[DOWN]) * sensor.labels.spread / 6)
    if mostly_rests(sensor.steps):
        # It has no median scatter at all.
        scatter = max(scatter, sensor.ranges[ERROR].centre * sensor.labels.spread)
    return max(scatter, sensor.seen.blur)


@kernel
def _likeliest(residuals: Floats, scatter: float, longest_noise: int) -> tuple[int, int]:
    """The change that gains most likelihood, and how many readings ago it began."""
    best, shape, began = -1.0, SHIFT, 0
    total = ramp_total = ramp_power = squares = 0.0
    for age in range(len(residuals)):
        residual, length = min(max(residuals[age] / scatter, -1e6), 1e6), age + 1.0
        total, squares = total + residual, squares + residual * residual
        ramp_total, ramp_power = ramp_total + total, ramp_power + length * length
        power = max(squares / length, 1.0)
        gains = (
            total * total / length,
            ramp_total * ramp_total / ramp_power if length >= SHORTEST_DRIFT else 0.0,
            length * (power - 1 - math.log(power)) if length <= longest_noise else 0.0,
        )
        for each in range(len(gains)):
            if gains[each] > best:
                best, shape, began = gains[each], each, age
    return shape, began


@kernel
def _has_flattened(sensor: Sensor, model: Model, length: int, scatter: float, work: ShapeWork) -> bool:
    for age in range(length):
        work.spare[age] = _reading(sensor, model, work.turns, age)
    return bool(work.spare[:length].std() < 0.5 * work.reference[:length].std() > scatter)


@kernel
def find_shape(sensor: Sensor, model: Model, since_start: int, work: ShapeWork) -> None:
    """Sets `work.found`, as far as the readings tell."""
    if sensor.labels.in_use:
        settled_for = max(sensor.labels.since - sensor.labels.nearest_at, 1)
        since_start = min(since_start or settled_for, settled_for)
    seen, source, count = sensor.seen, sensor.departure.source, _compare(sensor, model, since_start, work)
    found, residuals, scatter = work.found, work.residuals, _scatter(sensor, count, since_start, work)
    # Noise that began long ago would have shown in its own view first.
    longest_noise = count if source == NOISE else 0 if MEDIUM <= source <= SLOW else LATELY
    kind, age = _likeliest(residuals[:count], scatter, longest_noise)
    peak, sizes = 0, 0.0
    for each in range(age + 1):
        peak = each if abs(residuals[each]) > abs(residuals[peak]) else peak
        sizes += abs(residuals[each])
    found.normal, found.by_cycle = work.reference[0], seen.period > 0 and not sensor.labels.in_use
    if found.by_cycle and age >= 2 and _has_flattened(sensor, model, age + 1, scatter, work):
        kind = PATTERN
    elif age == 0 or (age < 3 and (kind == NOISY or abs(residuals[0]) < abs(residuals[age]) / 2)):
        kind, age, found.normal = SPIKE, peak, work.reference[peak]
        found.observed = found.normal + residuals[peak]
    elif kind == NOISY:
        kind, found.rate = PATTERN if source == CYCLE else NOISY, sizes / (age + 1) * 1.25 / scatter
    else:
        offset = residuals[: (age if kind == SHIFT else age // 4) + 1].mean()
        found.observed = found.normal + offset
        found.rate = offset / (0.875 * age * seen.cadence) if kind == DRIFT and seen.cadence else 0.0
    found.kind, found.onset = kind, seen.time - age * seen.cadence
