"""How verdicts, and what was known before a repair, bear on a sensor's ranges."""

import math

from streamcast.compiler.jit import kernel
from streamcast.detect.state import ERROR, FAST, NOISE, RELATION, VALUE, VIEWS, Sensor, Taught
from streamcast.detect.sudden.ranges import DOWN, UP


@kernel
def age_of(sensor: Sensor) -> int:
    """In readings. A repaired sensor is not a new one, whose every habit must be believed."""
    return sensor.count + sensor.repair.readings


@kernel
def forget_verdicts(taught: Taught) -> None:
    taught.era, taught.approves, taught.bars = taught.era + 1, False, False
    for side in range(2):
        taught.offsets[side] = taught.barred_offsets[side] = 0.0


@kernel
def keep_swing(sensor: Sensor) -> None:
    """Call before the ranges are forgotten."""
    for view in range(RELATION):
        for side in range(2):
            sensor.repair.edges[view, side] = sensor.ranges[view].edge[side] if sensor.count else math.inf


@kernel
def keeps_swing(sensor: Sensor, view: int) -> bool:
    repair = sensor.repair
    return sensor.count < repair.until and view < RELATION and repair.edges[view, UP] < math.inf


@kernel
def least_edge(sensor: Sensor, view: int, side: int) -> float:
    """A repair moves a level, but the sensor will range as widely as before through its modes."""
    if not keeps_swing(sensor, view):
        return -math.inf
    edges, opposite = sensor.repair.edges, -math.inf
    if view == ERROR or view >= NOISE:
        return float(edges[view, side])
    for index in range(sensor.ranges[VALUE].kept):
        opposite = max(opposite, sensor.pasts[VALUE].blocks[index].level * (2 * side - 1))
    # The slower averages start from a few readings, and scatter like the fast one.
    like = min(view, FAST)
    return float(edges[like, UP] + edges[like, DOWN] - opposite)


@kernel
def approved_edge(sensor: Sensor, view: int, side: int) -> float:
    return float(sensor.taught.approved[view, side]) if sensor.taught.approves else -math.inf


@kernel
def leans_on_approval(sensor: Sensor) -> bool:
    """Whether the sensor is where only a verdict makes it normal."""
    if not sensor.taught.approves:
        return False
    for view in range(FAST, VIEWS):
        span = sensor.ranges[view]
        for side in range(2):
            record = span.sides[side].record
            if sensor.taught.approved[view, side] > record and span.now * (1 - 2 * side) > record:
                return True
    return False


@kernel
def is_approved_rest(sensor: Sensor) -> bool:
    taught, steps = sensor.taught, sensor.steps
    return taught.approves and (steps.run <= taught.approved_run or steps.last == taught.rests_at)


@kernel
def is_on_trial(sensor: Sensor) -> bool:
    """Such readings are not learned at first, so that the verdict can be taken back whole."""
    return sensor.taught.in_use and sensor.count < sensor.taught.trial_until


@kernel
def is_barred(sensor: Sensor) -> bool:
    """Whether the present episode is like one that was called a fault."""
    if not sensor.taught.bars:
        return False
    if sensor.episode.longest_run >= sensor.taught.barred_run:
        return True
    for view in range(VIEWS):
        for side in range(2):
            if sensor.ranges[view].sides[side].peak > sensor.taught.barred[view, side]:
                return True
    return False
