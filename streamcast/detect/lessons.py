"""How verdicts, and what was known before a repair, bear on a sensor's ranges."""

import math

from streamcast.detect.state import ERROR, FAST, NOISE, RELATION, VALUE, VIEWS, Sensor
from streamcast.detect.sudden.ranges import DOWN, UP
from streamcast.jit import kernel


@kernel
def age_of(sensor: Sensor) -> int:
    """In readings. A repaired sensor is not a new one, whose every habit must be believed."""
    return sensor.count + sensor.legacy.readings


@kernel
def leave_legacy(sensor: Sensor) -> None:
    """Call before the ranges are forgotten."""
    for view in range(RELATION):
        for side in range(2):
            sensor.legacy.edges[view, side] = sensor.ranges[view].edge[side] if sensor.count else math.inf


@kernel
def has_legacy(sensor: Sensor, view: int) -> bool:
    legacy = sensor.legacy
    return sensor.count < legacy.until and view < RELATION and legacy.edges[view, UP] < math.inf


@kernel
def least_edge(sensor: Sensor, view: int, side: int) -> float:
    """A repair moves a level, but the sensor will range as widely as before through its modes."""
    least = sensor.lessons.approved[view, side] if sensor.lessons.approves else -math.inf
    if not has_legacy(sensor, view):
        return float(least)
    edges, opposite = sensor.legacy.edges, -math.inf
    if view == ERROR or view >= NOISE:
        return float(max(least, edges[view, side]))
    for index in range(sensor.ranges[VALUE].shelved):
        opposite = max(opposite, sensor.shelves[VALUE].blocks[index].level * (2 * side - 1))
    # The slower averages start from a few readings, and scatter like the fast one.
    like = min(view, FAST)
    return float(max(least, edges[like, UP] + edges[like, DOWN] - opposite))


@kernel
def leans_on_approval(sensor: Sensor) -> bool:
    """Whether the sensor is where only a verdict makes it normal."""
    if not sensor.lessons.approves:
        return False
    for view in range(FAST, VIEWS):
        span = sensor.ranges[view]
        for side in range(2):
            record = span.sides[side].record
            if sensor.lessons.approved[view, side] > record and span.now * (1 - 2 * side) > record:
                return True
    return False


@kernel
def is_approved_rest(sensor: Sensor) -> bool:
    lessons, steps = sensor.lessons, sensor.steps
    return lessons.approves and (steps.run <= lessons.approved_run or steps.last == lessons.rests_at)


@kernel
def is_on_trial(sensor: Sensor) -> bool:
    """Such readings are not learned at first, so that the verdict can be taken back whole."""
    return sensor.lessons.in_use and sensor.count < sensor.lessons.trial_until


@kernel
def is_condemned(sensor: Sensor) -> bool:
    """Whether the present episode is like one that was called a fault."""
    if not sensor.lessons.condemns:
        return False
    if sensor.episode.longest_run >= sensor.lessons.barred_run:
        return True
    for view in range(VIEWS):
        for side in range(2):
            if sensor.ranges[view].sides[side].peak > sensor.lessons.barred[view, side]:
                return True
    return False
