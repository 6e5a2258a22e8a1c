"""One sensor's time in alert: it joins, its learning pauses, and it recovers or is rebaselined."""

from streamcast.compiler.jit import kernel
from streamcast.detect import tuning as tuned
from streamcast.detect.profile import DetectProfile
from streamcast.detect.state import ERROR, FAST, HALTED, MEDIUM, NOISE, STUCK, VALUE, Machine, Sensor, Work
from streamcast.detect.sudden.learning import (
    DAY,
    WEEK,
    is_settling_in,
    learn_episode,
    note_peaks,
    pace_of,
    start_afresh,
)
from streamcast.detect.sudden.ranges import DOWN, UP
from streamcast.detect.sudden.steps import accept_run
from streamcast.detect.sudden.switching import accept_stay
from streamcast.detect.taught import age_of, is_barred
from streamcast.forecast.blend.cycle import SHARP_CYCLE

# Even a growing fault is accepted after this many times a `rebaseline_after` that was set.
PATIENCE = 20


@kernel
def direction_of(sensor: Sensor) -> int:
    """1 if most of its evidence is that it reads too high, -1 if too low, and 0 for any other."""
    departure = sensor.departure
    is_of_level = departure.source not in (ERROR, NOISE, STUCK, HALTED) and departure.evidence != 0
    return 1 - 2 * departure.side if is_of_level else 0


@kernel
def join(sensor: Sensor, incident: int, bar: float) -> None:
    episode = sensor.episode
    note_peaks(sensor)
    if not episode.incidents:
        episode.length = episode.steady = episode.side = 0
        episode.extent, episode.widespread, episode.label = 0.0, False, sensor.labels.place
        episode.by_relation, episode.mode = sensor.departure.relation_only, sensor.relation.mode
    episode.incidents |= incident
    episode.calm, episode.known = 0, max(sensor.departure.evidence, bar)


@kernel
def has_returned(sensor: Sensor) -> bool:
    former, usual, value = sensor.former, sensor.ranges[VALUE], sensor.latest.value
    if (
        not (former.known and former.low <= value <= former.high)
        or -usual.edge[DOWN] <= value <= usual.edge[UP]
    ):
        return False
    former.known, former.returns = False, former.returns + 1
    return True


@kernel
def _is_a_break(sensor: Sensor) -> bool:
    """Whether a lasting episode has left the past behind, rather than adding one more state to it."""
    former, level = sensor.former, sensor.ranges[MEDIUM]
    has_other_states = former.returns > 0 or former.known or sensor.backoff > 0
    if has_other_states or sensor.count - sensor.episode.length < tuned.APPRENTICESHIP:
        return False
    beyond = max(level.now - level.edge[UP], -level.now - level.edge[DOWN])
    return beyond > level.edge[UP] + level.edge[DOWN]


@kernel
def _hold(sensor: Sensor) -> float:
    """The calm readings that end an episode. A fault may show in one phase of a cycle only."""
    episode, seen = sensor.episode, sensor.seen
    active = episode.length - episode.calm
    if sensor.wear.watched and active * pace_of(sensor) >= tuned.LONG_SECONDS:
        # It may show in one part of the day only.
        return max(min(tuned.CALM_PER_LONG * active, DAY / pace_of(sensor)), tuned.HOLD)
    a_cycle = min(seen.period, tuned.CALM_PER_ACTIVE * active)
    quick = seen.dip < SHARP_CYCLE and seen.period * seen.cadence <= tuned.QUICK_CYCLE
    return max(tuned.RELATION_HOLD if episode.by_relation else tuned.HOLD, a_cycle * quick)


@kernel
def _has_settled(sensor: Sensor, profile: DetectProfile) -> bool:
    episode = sensor.episode
    if profile.rebaseline_after:
        return (
            episode.steady > profile.rebaseline_after or episode.length > PATIENCE * profile.rebaseline_after
        )
    wait, age = float(tuned.STEADY_READINGS), age_of(sensor) - episode.length
    if age * pace_of(sensor) < tuned.FIRST_HOURS * 3600:
        # So short a past has little claim to be the only normal state, least of all if all has moved.
        wait = min(
            wait, tuned.YOUNG_PATIENCE * age, tuned.WIDESPREAD_READINGS if episode.widespread else wait
        )
    if sensor.wear.watched:
        # The review takes a lasting change of level over, and may need days to be sure. It sees no other.
        if sensor.departure.source in (STUCK, NOISE):
            return False
        is_unsure = sensor.wear.evidence >= tuned.SUSPECTED and not sensor.wear.incidents
        wait = max(wait, (WEEK if is_unsure else tuned.REVIEWED_SECONDS) / pace_of(sensor))
    # Steady growth gains a quarter in a fifth of its time, and so never passes this.
    return episode.steady > max(wait, episode.length / 3)


@kernel
def _follow_fault(sensor: Sensor, bar: float) -> None:
    episode, evidence, level = sensor.episode, sensor.departure.evidence, sensor.ranges[FAST]
    episode.length += 1
    # One recipe's fault is neither over nor steady because another is running, unless that goes on for a day.
    episode.away = 0 if sensor.labels.place == episode.label else episode.away + 1
    hidden = 0 < episode.away * pace_of(sensor) < DAY
    # Nor is a lone sensor's, which showed under load, because it is the weekend.
    is_resting = episode.by_relation and sensor.relation.mode != episode.mode
    hidden |= is_resting and sensor.alone and sensor.wear.watched
    episode.steady += not hidden
    if abs(level.now - level.centre) > tuned.GROWTH * episode.extent:
        episode.extent, episode.steady = abs(level.now - level.centre), 0
    episode.calm = episode.calm + (not hidden) if evidence < tuned.CALM * bar else 0
    if evidence >= bar and episode.side == 0:
        episode.side = direction_of(sensor)
    rise = 1 if episode.length <= tuned.UNFOLDING else tuned.UNFOLDING
    memory = tuned.FORGETTING if evidence < episode.known else rise
    episode.known = max(episode.known + (evidence - episode.known) / memory, bar)


@kernel
def _rebaseline(sensor: Sensor, machine: Machine, work: Work) -> None:
    accept_stay(sensor.switching)
    if sensor.labels.in_use and sensor.episode.side:
        # Only this label's level has moved.
        sensor.labels.usual[sensor.labels.place].readings, sensor.episode.is_spent = 0, True
        for view in range(FAST, NOISE):
            sensor.ranges[view].now = sensor.ranges[view].centre
    elif _is_a_break(sensor):
        former, usual = sensor.former, sensor.ranges[VALUE]
        former.known, former.low, former.high = True, -usual.edge[DOWN], usual.edge[UP]
        start_afresh(sensor)
    else:
        accept_run(sensor.steps)
        learn_episode(sensor, True, work)
    machine.fit_due = 0


@kernel
def _has_crossed(sensor: Sensor, bar: float) -> bool:
    """Whether a lasting departure has given way to one in the other direction, which is a new event."""
    episode = sensor.episode
    is_opposite = direction_of(sensor) * episode.side < 0 and sensor.departure.source <= MEDIUM
    return is_opposite and sensor.departure.evidence >= bar and episode.steady > tuned.HOLD


@kernel
def carry_on(sensor: Sensor, machine: Machine, profile: DetectProfile, work: Work) -> tuple[bool, bool]:
    """Take an episode one reading further. Returns whether it has ended, and whether by being accepted."""
    episode, accepted = sensor.episode, False
    if not _has_crossed(sensor, machine.bar):
        note_peaks(sensor)
        if machine.waiting and sensor.departure.surprise > 0:
            return False, False
        _follow_fault(sensor, machine.bar)
        # Time spent stuck is no settling, or its first live readings would be accepted as a new normal.
        if 2 * sensor.steps.run > episode.length and sensor.wear.watched and not profile.rebaseline_after:
            episode.steady = 0
        if episode.length < tuned.SPREADING:
            episode.widespread |= machine.moved + machine.in_episodes >= max(
                machine.members * tuned.MANY_SHARE, tuned.MANY
            )
        if episode.calm < _hold(sensor):
            if is_barred(sensor) or not _has_settled(sensor, profile):
                return False, False
            accepted = True
    if accepted:
        _rebaseline(sensor, machine, work)
    else:
        learn_episode(sensor, False, work)
    if is_settling_in(sensor):
        machine.aftermath_until = machine.rounds + int(tuned.AFTERMATH / pace_of(sensor))
    episode.incidents, episode.ended_at, sensor.departure.evidence = 0, sensor.count, 0.0
    return True, accepted
