"""Turns a reading into the views of a sensor."""

import math

from streamcast.compiler.jit import kernel
from streamcast.detect import tuning as tuned
from streamcast.detect.profile import DetectProfile, is_too_small
from streamcast.detect.state import CYCLE, ERROR, FAST, MEDIUM, NOISE, RELATION, SLOW, VALUE, Median, Sensor
from streamcast.detect.sudden.labels import unscaled
from streamcast.detect.sudden.ranges import DOWN, UP, Range, is_armed
from streamcast.detect.taught import approved_edge, least_edge
from streamcast.forecast.blend.cycle import SHARP_CYCLE

# By view, the readings whose noise it averages.
_LEVELS = tuned.FAST_MEMORY, tuned.MEDIUM_MEMORY, tuned.SLOW_MEMORY
AVERAGED = (1.0, 1.0, *_LEVELS, 2 * tuned.NOISE_MEMORY, tuned.CYCLE_MEMORY, math.inf)


@kernel
def _despiked(earlier: Median, value: float, afresh: bool) -> float:
    """The median of the last three, so that a lone spike never counts as a shift."""
    last, before = (value, value) if afresh else (earlier.last, earlier.before)
    earlier.last, earlier.before = value, last
    return max(min(value, last), min(max(value, last), before))


@kernel
def _follow(span: Range, value: float, memory: float) -> None:
    span.now = value if math.isnan(span.now) else span.now + (value - span.now) / memory


@kernel
def _follow_departure(span: Range, earlier: Median, value: float, memory: float) -> None:
    """A NaN empties the view, which then starts afresh."""
    _follow(span, value if math.isnan(value) else _despiked(earlier, value, math.isnan(span.now)), memory)


@kernel
def _let_go(slower: Range, quicker: Range) -> None:
    """Keep a slow average from holding an alert open after a quicker one has come back."""
    if is_armed(quicker):
        slack, now, centre = (quicker.edge[UP] + quicker.edge[DOWN]) / 2, quicker.now, slower.centre
        slower.now = min(max(slower.now, min(now, centre) - slack), max(now, centre) + slack)


@kernel
def _harmless(error: float, errors: Range) -> float:
    """A run of errors that are cut down to the largest usual size would still look like noise."""
    return errors.centre if error > errors.edge[UP] else tuned.PLAIN_ERROR * errors.centre


@kernel
def _telling_error(sensor: Sensor, profile: DetectProfile) -> float:
    """The size of the error, as far as the settings do not excuse it."""
    seen, usual, errors = sensor.seen, sensor.ranges[VALUE].centre, sensor.ranges[ERROR]
    value, error, spread = sensor.latest.value, abs(seen.error), sensor.labels.spread
    if sensor.labels.in_use and not math.isnan(error):
        # The forecaster knows nothing of labels, and may expect another's level.
        step = abs(value - sensor.previous.value)
        error = math.nan if math.isnan(step) else min(error / spread, step)
    plain = tuned.PLAIN_ERROR * errors.centre
    if is_armed(errors) and error > plain:
        if profile.direction:
            # The way back from a harmless excursion is harmless too.
            outward = min(seen.error / spread * profile.direction, (value - usual) * profile.direction)
            error = min(error, outward if outward > plain else _harmless(error, errors))
        if is_too_small(error * spread, unscaled(sensor, usual), profile):
            error = _harmless(error, errors)
    return error


@kernel
def update_views(sensor: Sensor, off_relation: float, profile: DetectProfile) -> None:
    seen, ranges, count, value = sensor.seen, sensor.ranges, float(sensor.count), sensor.latest.value
    error, level = _telling_error(sensor, profile), _despiked(sensor.level, value, count == 1)
    ranges[VALUE].now, ranges[ERROR].now = value, error
    _follow(ranges[FAST], level, min(count, tuned.FAST_MEMORY))
    _follow(ranges[MEDIUM], level, min(count, tuned.MEDIUM_MEMORY))
    _follow(ranges[SLOW], level, min(count, tuned.SLOW_MEMORY))
    if sensor.episode.incidents:
        _let_go(ranges[MEDIUM], ranges[FAST])
        _let_go(ranges[SLOW], ranges[MEDIUM])
    if math.isnan(error):
        ranges[NOISE].now = math.nan
    else:
        # Roots, and none beyond the record, so that one spike is not taken for noise.
        errors = ranges[ERROR]
        taught = max(
            errors.sides[UP].tolerated, least_edge(sensor, ERROR, UP), approved_edge(sensor, ERROR, UP)
        )
        is_taught = is_armed(errors) and taught > errors.sides[UP].record
        most = errors.sides[UP].record if is_taught else errors.edge[UP]
        if seen.dip < SHARP_CYCLE:
            # A forecast that is made to catch the cycle's jumps can be worse than none between them.
            most = min(most, abs(value - sensor.previous.value))
        # The record may be a routine jump's.
        root = math.sqrt(min(error, most, tuned.JUMP * ranges[NOISE].edge[UP] or math.inf))
        sensor.root_error += (root - sensor.root_error) / min(count, tuned.NOISE_MEMORY)
        ranges[NOISE].now = sensor.root_error**2
    off_cycle = math.nan if seen.dip > tuned.FAINT_CYCLE or sensor.labels.in_use else seen.off_cycle
    if math.isnan(ranges[CYCLE].now):
        # A cycle that has just come into use starts from no departure, not from its first.
        off_cycle *= 0.0
    _follow_departure(ranges[CYCLE], sensor.off_cycle, off_cycle, tuned.CYCLE_MEMORY)
    _follow_departure(ranges[RELATION], sensor.off_relation, off_relation, tuned.FAST_MEMORY)
