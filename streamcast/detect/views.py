"""Turns a reading into the views of a sensor, and weighs each against its range."""

import math

from streamcast.detect.learning import DAY, WEEK, pace_of
from streamcast.detect.lessons import age_of, is_approved_rest, least_edge
from streamcast.detect.profile import DetectProfile, is_harmless, is_too_small
from streamcast.detect.ranges import ARMED_AT, DOWN, UP, Range, is_armed
from streamcast.detect.state import (
    CYCLE,
    ERROR,
    FAST,
    MEDIUM,
    NOISE,
    RELATION,
    SLOW,
    STUCK,
    VALUE,
    VIEWS,
    Median,
    Sensor,
)
from streamcast.detect.steps import is_at_rest, stuck_evidence
from streamcast.detect.tuning import CHANCE, HELD_WORTH, PLAY, Tuning
from streamcast.jit import kernel

# In readings, since their job is to average noise away.
_FAST_MEMORY = 3.0
_MEDIUM_MEMORY = 12.0
_SLOW_MEMORY = 64.0
_NOISE_MEMORY = 32.0
_CYCLE_MEMORY = 6.0
# Readings after a gap.
_AVERAGES_UPSET = 48
_FORECAST_UPSET = 800
# A cycle that fits worse than this is found and lost by chance.
_FAINT_CYCLE = 0.6
# Quiet is news only once the error has fallen to this share of its usual size.
_HUSH = 0.6
# No range or margin is narrower than this many steps of the sensor, unless averaging sees between them.
_STEPS = 1.1
_COARSENESS = 12
# A total whose last digit is worth more than this share of its rate repeats that rate by itself.
_FINE = 0.02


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
def _let_go(slower: Range, quicker: Range) -> None:
    """Keep a slow average from holding an alert open after a quicker one has come back."""
    if is_armed(quicker):
        slack, now, centre = (quicker.edge[UP] + quicker.edge[DOWN]) / 2, quicker.now, slower.centre
        slower.now = min(max(slower.now, min(now, centre) - slack), max(now, centre) + slack)


@kernel
def _telling_error(sensor: Sensor, profile: DetectProfile) -> float:
    """The size of the error, as far as the cycle does not explain it and the settings do not excuse it."""
    seen, usual, errors = sensor.seen, sensor.ranges[VALUE].centre, sensor.ranges[ERROR]
    error = abs(seen.off_cycle) if abs(seen.off_cycle) < abs(seen.error) else abs(seen.error)
    if is_armed(errors) and error > 3 * errors.centre:
        if profile.direction:
            # The way back from a harmless excursion is harmless too.
            outward = min(seen.error * profile.direction, (seen.value - usual) * profile.direction)
            error = min(error, max(outward, 3 * errors.centre))
        if is_too_small(error, usual, profile):
            error = 3 * errors.centre
    return error


@kernel
def update_views(sensor: Sensor, off_relation: float, profile: DetectProfile) -> None:
    seen, ranges, count = sensor.seen, sensor.ranges, float(sensor.count)
    error, level = _telling_error(sensor, profile), _despiked(sensor.level, seen.value, count == 1)
    ranges[VALUE].now, ranges[ERROR].now = seen.value, error
    _follow(ranges[FAST], level, min(count, _FAST_MEMORY))
    _follow(ranges[MEDIUM], level, min(count, _MEDIUM_MEMORY))
    _follow(ranges[SLOW], level, min(count, _SLOW_MEMORY))
    if sensor.episode.incidents:
        _let_go(ranges[MEDIUM], ranges[FAST])
        _let_go(ranges[SLOW], ranges[MEDIUM])
    if math.isnan(error):
        ranges[NOISE].now = math.nan
    else:
        # Roots, and none beyond the record, so that one spike is not taken for noise.
        errors = ranges[ERROR]
        taught = max(errors.sides[UP].tolerated, least_edge(sensor, ERROR, UP))
        is_taught = is_armed(errors) and taught > errors.sides[UP].record
        root = math.sqrt(min(error, errors.sides[UP].record if is_taught else errors.edge[UP]))
        sensor.root_error += (root - sensor.root_error) / min(count, _NOISE_MEMORY)
        ranges[NOISE].now = sensor.root_error**2
    if math.isnan(seen.off_cycle) or seen.dip > _FAINT_CYCLE:
        ranges[CYCLE].now = math.nan
    else:
        afresh = math.isnan(ranges[CYCLE].now)
        off_cycle = _despiked(sensor.off_cycle, 0.0 if afresh else seen.off_cycle, afresh)
        _follow(ranges[CYCLE], off_cycle, _CYCLE_MEMORY)
    if math.isnan(off_relation):
        ranges[RELATION].now = math.nan
    else:
        afresh = math.isnan(ranges[RELATION].now)
        _follow(ranges[RELATION], _despiked(sensor.off_relation, off_relation, afresh), _FAST_MEMORY)


@kernel
def _narrowest(sensor: Sensor, view: int) -> float:
    if view == RELATION:
        return 1.0 + sensor.seen.grain / sensor.relation.fits[sensor.relation.mode].scatter
    # A sensor that seldom moves is not averaged between its steps, and has shown few of them.
    steps, coarse = sensor.steps, sensor.steps.repeat_share**_COARSENESS
    usual_move = steps.usual_move if 2 * steps.other_run >= steps.rest_run else 0.0
    step = max(steps.resolution * (1.0 if view <= ERROR else coarse), usual_move * coarse, sensor.seen.grain)
    return max(_STEPS * step, sensor.seen.blur)


@kernel
def _chance(sensor: Sensor, view: int) -> float:
    """How far plain noise may pass its record, however close that is to a typical block."""
    memories = (
        1.0,
        1.0,
        _FAST_MEMORY,
        _MEDIUM_MEMORY,
        _SLOW_MEMORY,
        2 * _NOISE_MEMORY,
        _CYCLE_MEMORY,
        math.inf,
    )
    return CHANCE * sensor.ranges[ERROR].centre / math.sqrt(memories[view])


@kernel
def _is_new_to_its_cycle(sensor: Sensor, view: int) -> bool:
    """Errors differ round a cycle, and a daily cycle says nothing of the weekend until one has passed."""
    seen = sensor.seen
    if sensor.errors_settle_at > ARMED_AT and sensor.count < sensor.errors_settle_at + min(
        seen.period, DAY / pace_of(sensor)
    ):
        return True
    return view == CYCLE and seen.period * seen.cadence > DAY / 2 and sensor.count * seen.cadence < WEEK + DAY


@kernel
def _is_excused(sensor: Sensor, view: int, side: int, profile: DetectProfile) -> bool:
    seen, span, usual, episode = sensor.seen, sensor.ranges[view], sensor.ranges[VALUE].centre, sensor.episode
    offset = sensor.relation.offset if view == RELATION else span.now - span.centre
    if view in (ERROR, NOISE, CYCLE) and _is_new_to_its_cycle(sensor, view):
        return True
    if view == ERROR:
        return side == DOWN
    if view == NOISE:
        if side == DOWN and (
            profile.direction != 0 or span.now > _HUSH * span.centre or is_at_rest(sensor.steps)
        ):
            return True
        upset = seen.out_of_phase and seen.since_gap < _FORECAST_UPSET
        return upset or is_too_small(abs(offset), usual, profile)
    if is_harmless(offset, usual, profile):
        return True
    if view == RELATION:
        return sensor.relation.fits[sensor.relation.mode].judged < ARMED_AT
    if view == CYCLE:
        # In the weeks that it takes to watch for wear, a machine that is off at times has had days off.
        if sensor.wear.watched and seen.value - sensor.samples.anchor < sensor.samples.split and side == DOWN:
            return True
        # The cycle replays an episode that has ended.
        long = not episode.incidents and episode.length > seen.lag // 8
        return long and sensor.count - episode.ended_at < 2 * seen.lag
    return FAST <= view <= MEDIUM and seen.out_of_phase and seen.since_gap < _AVERAGES_UPSET


@kernel
def _follows_its_input(sensor: Sensor) -> bool:
    span = sensor.ranges[RELATION]
    return sensor.relation.driven and is_armed(span) and -span.edge[DOWN] <= span.now <= span.edge[UP]


@kernel
def _nearness(sensor: Sensor) -> float:
    level = sensor.ranges[FAST]
    offset = level.now - level.centre
    room = level.edge[UP] - level.centre if offset > 0 else level.edge[DOWN] + level.centre
    return min(abs(offset) / (room + sensor.seen.blur + sensor.steps.resolution), 1.0)


@kernel
def weigh(sensor: Sensor, profile: DetectProfile, tuning: Tuning, keep_higher: bool) -> None:
    """Set the verdict: the sum of the margins by which the views are out of their ranges."""
    verdict, total, level, most, leading, leading_side = sensor.verdict, 0.0, 0.0, 0.0, 0, 0
    for view in range(VIEWS):
        span = sensor.ranges[view]
        if not (span.now > span.edge[UP] or -span.now > span.edge[DOWN]):
            continue
        side, sign = (UP, 1.0) if span.now > span.edge[UP] else (DOWN, -1.0)
        if _is_excused(sensor, view, side, profile) or _follows_its_input(sensor):
            continue
        narrowest, chance = _narrowest(sensor, view), _chance(sensor, view)
        start = chance if view == NOISE else 2 * chance
        excess = sign * span.now - max(span.edge[side], sign * span.centre + max(narrowest, start))
        play = PLAY * (span.edge[UP] + span.edge[DOWN]) * (FAST <= view <= SLOW)
        margin = max(span.sides[side].margin, chance, play) / profile.sensitivity
        evidence = min(excess / max(margin, narrowest), 1e6)
        evidence = max(evidence, 0.0)
        # The cycle and the level see the same change.
        total += max(evidence - level, 0.0) if view == CYCLE else evidence
        level += evidence * (FAST <= view <= SLOW)
        if evidence > most:
            most, leading, leading_side = evidence, view, side
    if total > 0:
        proof = ((sensor.steps.measured + HELD_WORTH * age_of(sensor)) / tuning.proof) ** 2
        total = min(total, proof * profile.sensitivity)
    if sensor.steps.run and sensor.count > ARMED_AT and sensor.seen.grain <= _FINE * abs(sensor.seen.value):
        stuck = stuck_evidence(sensor.steps) * profile.sensitivity * (not is_approved_rest(sensor))
        if stuck > total:
            total, leading = stuck, STUCK
        elif stuck > 0 and leading == NOISE:
            leading = STUCK
    if total >= verdict.evidence or not keep_higher:
        verdict.evidence, verdict.source, verdict.side = total, leading, leading_side
        verdict.relation_only = leading == RELATION and most > 0.9 * total
    sensor.unusual_for = sensor.unusual_for + 1 if total > 0 else 0
    verdict.nearness = _nearness(sensor)
