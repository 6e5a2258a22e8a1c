"""Weighs each view of a sensor against its range."""

import math

from streamcast.detect.lessons import age_of, is_approved_rest
from streamcast.detect.profile import DetectProfile, is_harmless, is_too_small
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
    Sensor,
)
from streamcast.detect.sudden.learning import DAY, WEEK, pace_of
from streamcast.detect.sudden.ranges import ARMED_AT, DOWN, UP, is_armed
from streamcast.detect.sudden.steps import is_at_rest, stuck_evidence
from streamcast.detect.sudden.views import AVERAGED
from streamcast.detect.tuning import CHANCE, HELD_WORTH, PLAY, Tuning
from streamcast.jit import kernel

# Readings after a gap.
_AVERAGES_UPSET = 48
_FORECAST_UPSET = 800
# With this much evidence of it, a level that is out is out because the sensor has frozen.
_LOOKS_STUCK = 0.25
# Quiet is news only once the error has fallen to this share of its usual size.
_HUSH = 0.6
# No range or margin is narrower than this many steps of the sensor, unless averaging sees between them.
_STEPS = 1.1
_COARSENESS = 12
# A total whose last digit is worth more than this share of its rate repeats that rate by itself.
_FINE = 0.02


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
    errors, noise = sensor.ranges[ERROR], sensor.ranges[NOISE]
    usual = errors.centre
    if sensor.lessons.approves and (
        noise.now > noise.sides[UP].record or errors.now > errors.sides[UP].record
    ):
        # Noise that was called normal scatters the averages too.
        usual = max(usual, sensor.lessons.approved[NOISE, UP] * (view != NOISE))
    return CHANCE * usual / math.sqrt(AVERAGED[view])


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
        is_seasoned = sensor.wear.watched or sensor.legacy.readings * pace_of(sensor) > WEEK
        if is_seasoned and seen.value - sensor.samples.anchor < sensor.samples.split and side == DOWN:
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
        elif stuck > (0.0 if leading == NOISE else _LOOKS_STUCK):
            leading = STUCK
    if total >= verdict.evidence or not keep_higher:
        verdict.evidence, verdict.source, verdict.side = total, leading, leading_side
        verdict.relation_only = leading == RELATION and most > 0.9 * total
    sensor.unusual_for = sensor.unusual_for + 1 if total > 0 else 0
    verdict.nearness = _nearness(sensor)
