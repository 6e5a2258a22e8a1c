"""Weighs each view of a sensor against its range."""

import math

from streamcast.compiler.jit import kernel
from streamcast.detect import tuning as tuned
from streamcast.detect.profile import DetectProfile, is_harmless, is_too_small
from streamcast.detect.state import (
    CYCLE,
    ERROR,
    FAST,
    HALTED,
    MEDIUM,
    NOISE,
    RELATION,
    SLOW,
    STUCK,
    VALUE,
    VIEWS,
    Sensor,
)
from streamcast.detect.sudden.labels import unscaled
from streamcast.detect.sudden.learning import DAY, WEEK, pace_of
from streamcast.detect.sudden.ranges import ARMED_AT, DOWN, UP, is_armed, is_out
from streamcast.detect.sudden.steps import is_at_rest, mostly_rests, stuck_evidence
from streamcast.detect.sudden.switching import halt_evidence
from streamcast.detect.sudden.views import AVERAGED
from streamcast.detect.taught import age_of, approved_edge, is_approved_rest
from streamcast.forecast.blend.cycle import SHARP_CYCLE


@kernel
def _narrowest(sensor: Sensor, view: int) -> float:
    if view == RELATION:
        relation = sensor.relation
        return 1.0 + sensor.seen.grain / sensor.labels.spread / relation.fits[relation.mode].scatter
    # A sensor that seldom moves is not averaged between its steps, and has shown few of them.
    steps, coarse = sensor.steps, sensor.steps.repeat_share**tuned.COARSENESS
    step = max(steps.resolution * (1.0 if view <= ERROR else coarse), sensor.seen.grain)
    if not mostly_rests(steps):
        # Its few steps say more of the next than its many errors of 0 do.
        step = max(step, steps.usual_step * coarse)
    unsure = tuned.LABEL_PLAY * (sensor.labels.in_use and FAST <= view <= SLOW)
    return max(max(tuned.STEPS * step, sensor.seen.blur) / sensor.labels.spread, unsure)


@kernel
def _chance(sensor: Sensor, view: int) -> float:
    """How far plain noise may pass its record, however close that is to a typical block."""
    errors, noise = sensor.ranges[ERROR], sensor.ranges[NOISE]
    usual = errors.centre
    if view > ERROR and mostly_rests(sensor.steps):
        # Bursts come in clusters, so it is their errors that count, and not the rests between them.
        usual /= max(1 - sensor.steps.repeat_share, tuned.BURST_SHARE)
    if min(approved_edge(sensor, VALUE, UP), approved_edge(sensor, VALUE, DOWN)) > -math.inf and (
        noise.now > noise.sides[UP].record or errors.now > errors.sides[UP].record
    ):
        # Scatter to both sides was called normal, and here it is again. Its extremes differ each time.
        usual = max(usual, approved_edge(sensor, ERROR, UP) / tuned.PEAK_ERROR)
    return tuned.CHANCE * usual / math.sqrt(AVERAGED[view])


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
    seen, span, usual = sensor.seen, sensor.ranges[view], unscaled(sensor, sensor.ranges[VALUE].centre)
    offset = sensor.relation.offset if view == RELATION else (span.now - span.centre) * sensor.labels.spread
    if view in (ERROR, NOISE, CYCLE) and _is_new_to_its_cycle(sensor, view):
        return True
    if view == ERROR:
        return side == DOWN or (sensor.in_new_conditions and not sensor.wear.watched)
    # Only the review can say what a level should be under a load or weather that is new.
    if sensor.in_new_conditions and not sensor.episode.incidents:
        return True
    if view == MEDIUM and seen.after_gap and seen.dip < SHARP_CYCLE:
        return True  # It is an average of two phases.
    if view == NOISE:
        if side == DOWN and (
            profile.direction != 0 or span.now > tuned.HUSH * span.centre or is_at_rest(sensor.steps)
        ):
            return True
        return is_too_small(abs(offset), usual, profile)
    if is_harmless(offset, usual, profile):
        return True
    if view == RELATION:
        return sensor.relation.fits[sensor.relation.mode].judged < ARMED_AT
    # In the weeks that it takes to watch for wear, a machine that is off at times has had days off.
    is_seasoned = sensor.wear.watched or sensor.repair.readings * pace_of(sensor) > WEEK
    is_day_off = is_seasoned and side == DOWN and seen.value - sensor.samples.anchor < sensor.samples.split
    # The cycle replays an episode that has ended.
    episode = sensor.episode
    is_echo = episode.length > int(tuned.ECHO * seen.lag) and sensor.count - episode.ended_at < 2 * seen.lag
    return view == CYCLE and (is_day_off or (is_echo and not episode.incidents))


@kernel
def _follows_its_input(sensor: Sensor) -> bool:
    span = sensor.ranges[RELATION]
    return sensor.relation.driven and is_armed(span) and -span.edge[DOWN] <= span.now <= span.edge[UP]


@kernel
def _nearness(sensor: Sensor) -> float:
    level = sensor.ranges[FAST]
    offset = level.now - level.centre
    room = level.edge[UP] - level.centre if offset > 0 else level.edge[DOWN] + level.centre
    return min(
        abs(offset) / (room + (sensor.seen.blur + sensor.steps.resolution) / sensor.labels.spread), 1.0
    )


@kernel
def _with_standstill(sensor: Sensor, profile: DetectProfile, total: float, leading: int) -> tuple[float, int]:
    """The evidence and its source, once a value that is stuck or a routine that has halted is weighed too."""
    seen, steps, switching = sensor.seen, sensor.steps, sensor.switching
    if steps.run and sensor.count > ARMED_AT and seen.grain <= tuned.FINE * abs(seen.value):
        stuck = stuck_evidence(steps) * profile.sensitivity * (not is_approved_rest(sensor))
        if stuck > min(total, 0.0 if leading == NOISE else tuned.LOOKS_STUCK):
            return max(total, stuck), STUCK
    approved_stay = sensor.taught.approved_run * sensor.taught.approves
    is_restless = switching.level == 1 and mostly_rests(steps)
    halted = halt_evidence(switching, pace_of(sensor), approved_stay, is_restless) * profile.sensitivity
    if halted > min(total, tuned.LOOKS_STUCK) and profile.direction * (2 * switching.level - 1) >= 0:
        return max(total, halted), HALTED
    return total, leading


@kernel
def weigh(sensor: Sensor, profile: DetectProfile, tuning: tuned.Tuning, keep_higher: bool) -> None:
    """Set the departure: the sum of the margins by which the views are out of their ranges."""
    departure, total, level, most, leading, leading_side = sensor.departure, 0.0, 0.0, 0.0, 0, 0
    for view in range(VIEWS):
        span = sensor.ranges[view]
        if not is_out(span):
            continue
        side, sign = (UP, 1.0) if span.now > span.edge[UP] else (DOWN, -1.0)
        if _is_excused(sensor, view, side, profile) or _follows_its_input(sensor):
            continue
        narrowest, chance = _narrowest(sensor, view), _chance(sensor, view)
        start = chance if view == NOISE else 2 * chance
        excess = sign * span.now - max(span.edge[side], sign * span.centre + max(narrowest, start))
        play = tuned.PLAY * (span.edge[UP] + span.edge[DOWN]) * (FAST <= view <= SLOW)
        margin = max(span.sides[side].margin, chance, play) / profile.sensitivity
        evidence = min(max(excess / max(margin, narrowest), 0.0), 1e6)
        if (sensor.wear.watched and not sensor.alone) or (profile.has_inputs and view not in (ERROR, NOISE)):
            evidence *= tuned.REVIEWED_WORTH
        # A change of level is a departure from the cycle too, and must not count twice.
        total += max(evidence - level, 0.0) if view == CYCLE else evidence
        level += evidence * (FAST <= view <= SLOW)
        if view == RELATION and sensor.relation.driven:
            # The rest of its level's departure is its input's doing.
            total -= max(level - evidence, 0.0)
        if evidence > most:
            most, leading, leading_side = evidence, view, side
    if total > 0:
        proof = ((sensor.steps.measured + tuned.HELD_WORTH * age_of(sensor)) / tuning.proof) ** 2
        total = min(total, proof * profile.sensitivity)
    total, leading = _with_standstill(sensor, profile, total, leading)
    total *= not sensor.labels.is_new
    if total >= departure.evidence or not keep_higher:
        departure.evidence, departure.source, departure.side = total, leading, leading_side
        departure.relation_only = leading == RELATION and most > tuned.NEARLY_ALL * total
    sensor.unusual_for = sensor.unusual_for + 1 if total > 0 else 0
    departure.nearness = _nearness(sensor)
