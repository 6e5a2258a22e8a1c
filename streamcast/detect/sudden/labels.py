"""Gives a sensor a normal of its own for each label of its machine, such as a recipe or a phase.

A reading is scaled: taken from its label's level, in that label's spreads. All the quick checks work on
that, so they need no ranges for each label. Without labels, the level is 0 and the spread 1.
"""

import math

from streamcast.compiler.jit import kernel
from streamcast.detect import tuning as tuned
from streamcast.detect.state import Labels, Machine, Sensor
from streamcast.detect.sudden.learning import WEEK, pace_of
from streamcast.detect.sudden.ranges import ARMED_AT, DOWN, UP, is_armed
from streamcast.detect.sudden.relation import is_in_alert


@kernel
def _is_on_its_way(labels: Labels, distance: float) -> bool:
    """After a change of label, a sensor has for as long as it keeps getting nearer to its new level."""
    if distance < tuned.NEARER * labels.nearest:
        labels.nearest, labels.nearest_at = distance, labels.since
    has_arrived = distance < tuned.ARRIVED and labels.since > 1
    return not has_arrived and labels.since <= max(2 * labels.nearest_at, labels.nearest_at + tuned.UNFOLDING)


@kernel
def _learn(sensor: Sensor) -> None:
    """Later readings weigh more, so that the way to a new label's level is soon forgotten."""
    labels, pace = sensor.labels, pace_of(sensor)
    usual, off = labels.usual[labels.place], sensor.seen.value - labels.level
    usual.readings = min(usual.readings + 1, max(int(2 * WEEK / pace), 2 * ARMED_AT))
    weight = own = 2 / (usual.readings + 1)
    if not labels.is_new:
        off = min(max(off, -tuned.FURTHEST * labels.spread), tuned.FURTHEST * labels.spread)
        # Most of a slow change is taken to hold for all labels, but a noisy one must not shake a quiet one.
        shared = min(pace / tuned.LABEL_SECONDS, 1 / ARMED_AT)
        labels.drift += off * shared * min(labels.least_spread / labels.spread, 1.0) ** 2
        own *= (ARMED_AT / usual.readings) ** 2
    usual.level += own * off
    usual.spread += weight * (abs(off) * (usual.readings > 1) - usual.spread)


@kernel
def forget_labels(labels: Labels) -> None:
    for usual in labels.usual:
        usual.readings = 0


@kernel
def scale(sensor: Sensor, machine: Machine) -> float:
    """The latest reading, scaled. NaN while it is between labels, or too little is known of its own."""
    labels, seen = sensor.labels, sensor.seen
    if not labels.in_use:
        labels.level, labels.spread, labels.is_new = 0.0, 1.0, False
        return seen.value
    if labels.place != machine.mode:
        labels.place, labels.since, labels.nearest, labels.is_between = machine.mode, 0, math.inf, True
        labels.least_spread = math.inf
        for each in labels.usual:
            if each.readings >= tuned.FEWEST_IN_LABEL:
                labels.least_spread = min(labels.least_spread, each.spread)
    usual, labels.since = labels.usual[labels.place], labels.since + 1
    labels.level = usual.level + labels.drift
    labels.spread = max(float(usual.spread), sensor.steps.resolution, seen.blur)
    share = tuned.LABEL_SHARE * sensor.count / machine.labels_seen
    labels.is_new = usual.readings < max(ARMED_AT, min(share, tuned.LABEL_SECONDS / pace_of(sensor)))
    scaled, is_known = (seen.value - labels.level) / labels.spread, usual.readings >= tuned.FEWEST_IN_LABEL
    if labels.is_between:
        labels.is_between = _is_on_its_way(labels, abs(scaled)) if is_known else labels.since == 1
        labels.nearest_at = labels.nearest_at if labels.is_between else labels.since - 1
    is_held = is_in_alert(sensor) or sensor.departure.surprise > 0 or sensor.taught.in_use
    if not labels.is_between and (labels.is_new or not is_held):
        _learn(sensor)
    return scaled if is_known and not labels.is_between else math.nan


@kernel
def unscaled(sensor: Sensor, scaled: float) -> float:
    labels = sensor.labels
    return labels.level + labels.spread * scaled if labels.in_use else scaled


@kernel
def allow_new_label(sensor: Sensor) -> None:
    """Whatever a new label does is normal at once, though the ranges hold their newest blocks back."""
    for span in sensor.ranges:
        for index, reach in ((UP, span.now), (DOWN, -span.now)):
            if is_armed(span) and reach > span.edge[index]:
                span.edge[index] = span.sides[index].tolerated = reach
