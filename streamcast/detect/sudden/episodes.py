"""One sensor's time in alert: it joins, its learning pauses, and it recovers or is rebaselined."""

import math

from streamcast.detect.lessons import age_of, is_condemned
from streamcast.detect.profile import DetectProfile
from streamcast.detect.state import FAST, MEDIUM, NOISE, STUCK, VALUE, Machine, Sensor, Work
from streamcast.detect.sudden.learning import DAY, learn_episode, note_peaks, pace_of, start_afresh
from streamcast.detect.sudden.ranges import DOWN, UP, forget
from streamcast.detect.sudden.steps import accept_run
from streamcast.detect.tuning import APPRENTICESHIP, FIRST_HOURS, SPREADING, YOUNG_PATIENCE
from streamcast.forecast.blend.cycle import SHARP_CYCLE
from streamcast.jit import kernel

# Readings that a sudden fault takes to show in the averages.
UNFOLDING = 8
_FORGETTING = 200
# Evidence under this share of what it took to join is calm, and this many calm readings end an episode.
_RELEASE = 0.5
_HOLD = 10
_HOLD_SHARE = 0.012
_LONGEST_HOLD = 60
_CALM_PER_ACTIVE = 16
# In seconds. An alert that returns with a longer cycle is a reminder, not flapping.
_QUICK_CYCLE = 4 * 3600
_LONG_SECONDS = 4 * 3600
_GROWTH = 1.25
# With this much evidence of wear, a fault is still there.
SUSPECTED = 0.5
_STEADY_READINGS = 500
_NEW_MODE_READINGS = 100
_MANY = 7  # sensors
# Long enough for a review to have seen a whole day of the fault.
_REVIEWED_SECONDS = 30 * 3600
# Even a growing fault is accepted after this many times a `rebaseline_after` that was set.
PATIENCE = 20


@kernel
def join(sensor: Sensor, incident: int, bar: float) -> None:
    episode, evidence = sensor.episode, sensor.verdict.evidence
    note_peaks(sensor)
    if not episode.incidents:
        episode.length = episode.steady = episode.flare = 0
        episode.extent, episode.samples, episode.widespread = 0.0, 1, False
        episode.by_relation, episode.mode = sensor.verdict.relation_only, sensor.relation.mode
        episode.release = _RELEASE * min(evidence, bar)
    elif not episode.incidents & incident:
        episode.flare, episode.before_flare, episode.flare_calm = incident, episode.known, 0
    episode.incidents |= incident
    episode.calm, episode.known = 0, max(evidence, bar)


@kernel
def mark_accepted(machine: Machine, incidents: int) -> None:
    for index in range(len(machine.incidents)):
        machine.incidents[index].accepted |= incidents >> index & 1 == 1


@kernel
def has_returned(sensor: Sensor) -> bool:
    former, usual, value = sensor.former, sensor.ranges[VALUE], sensor.seen.value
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
    if (
        former.returns
        or former.known
        or sensor.backoff
        or sensor.count - sensor.episode.length < APPRENTICESHIP
    ):
        return False
    beyond = max(level.now - level.edge[UP], -level.now - level.edge[DOWN])
    return beyond > level.edge[UP] + level.edge[DOWN]


@kernel
def _hold(sensor: Sensor) -> float:
    """The calm readings that end an episode. A fault may show in one phase of a cycle only."""
    episode, seen = sensor.episode, sensor.seen
    active = episode.length - episode.calm
    if sensor.wear.watched and active * pace_of(sensor) >= _LONG_SECONDS:
        # It may show in one part of the day only.
        return max(min(4.0 * active, DAY / pace_of(sensor)), _HOLD)
    if episode.by_relation:
        # It may show at some loads only.
        return _LONGEST_HOLD
    a_cycle = min(seen.period, _CALM_PER_ACTIVE * active)
    quick = seen.dip < SHARP_CYCLE and seen.period * seen.cadence <= _QUICK_CYCLE
    return max(min(_HOLD + _HOLD_SHARE * episode.length, _LONGEST_HOLD), a_cycle * quick)


@kernel
def _hides_from_review(sensor: Sensor) -> bool:
    """Whether the fault is of a kind that hourly means do not show: frozen readings, or more scatter."""
    noise = sensor.ranges[NOISE]
    return sensor.verdict.source == STUCK or noise.now > noise.edge[UP] + noise.sides[UP].margin


@kernel
def _has_settled(sensor: Sensor, profile: DetectProfile) -> bool:
    episode = sensor.episode
    if profile.rebaseline_after:
        return (
            episode.steady > profile.rebaseline_after or episode.length > PATIENCE * profile.rebaseline_after
        )
    wait, age = float(_STEADY_READINGS), age_of(sensor) - episode.length
    if age * pace_of(sensor) < FIRST_HOURS * 3600:
        # So short a past has little claim to be the only normal state, least of all if all has moved.
        wait = min(wait, YOUNG_PATIENCE * age, _NEW_MODE_READINGS if episode.widespread else wait)
    if sensor.wear.watched:
        if (sensor.wear.evidence >= SUSPECTED and not sensor.wear.incidents) or _hides_from_review(sensor):
            return False
        wait = max(wait, _REVIEWED_SECONDS / pace_of(sensor))
    # Steady growth gains a quarter in a fifth of its time, and so never passes this.
    return episode.steady > max(wait, episode.length / 3)


@kernel
def _follow_fault(sensor: Sensor, bar: float) -> None:
    episode, evidence, level = sensor.episode, sensor.verdict.evidence, sensor.ranges[FAST]
    episode.length += 1
    # A fault that showed under load is neither over nor steady because the machine has stopped.
    hidden = episode.by_relation and sensor.relation.mode != episode.mode
    episode.steady += not hidden
    if abs(level.now - level.centre) > _GROWTH * episode.extent:
        episode.extent, episode.steady = abs(level.now - level.centre), 0
    episode.calm = episode.calm + (not hidden) if evidence < episode.release else 0
    episode.flare_calm = episode.flare_calm + 1 if evidence < 2 * episode.before_flare else 0
    memory = _FORGETTING if evidence < episode.known else 1 if episode.length <= UNFOLDING else UNFOLDING
    episode.known = max(episode.known + (evidence - episode.known) / memory, bar)


@kernel
def _blank_samples(sensor: Sensor, machine: Machine, count: int) -> None:
    for i in range(max(machine.samples - count, 0), machine.samples):
        sensor.samples.values[i] = math.nan


@kernel
def _rebaseline(sensor: Sensor, machine: Machine, work: Work) -> None:
    if _is_a_break(sensor):
        former, usual = sensor.former, sensor.ranges[VALUE]
        former.known, former.low, former.high = True, -usual.edge[DOWN], usual.edge[UP]
        start_afresh(sensor)
    else:
        accept_run(sensor.steps)
        was_still = sensor.ranges[NOISE].sides[UP].record <= sensor.seen.blur
        learn_episode(sensor, True, work)
        if was_still:
            # Its noise has been measured against none at all, so the episode's peak says nothing.
            forget(sensor.ranges[NOISE])
    machine.fit_due = 0


@kernel
def carry_on(sensor: Sensor, machine: Machine, profile: DetectProfile, work: Work) -> bool:
    """Take an episode one reading further. Returns whether the sensor left an incident."""
    episode, held = sensor.episode, sensor.episode.incidents
    note_peaks(sensor)
    if machine.waiting and sensor.verdict.surprise > 0:
        return False
    _follow_fault(sensor, machine.bar)
    if episode.length < SPREADING:
        episode.widespread |= machine.moved + machine.in_episodes >= max(machine.members / 3, _MANY)
    hold = _hold(sensor)
    if episode.calm >= hold:
        if not learn_episode(sensor, False, work):
            _blank_samples(sensor, machine, episode.samples)
    elif _has_settled(sensor, profile) and not is_condemned(sensor):
        mark_accepted(machine, held)
        _rebaseline(sensor, machine, work)
    elif episode.flare and episode.flare_calm >= hold:
        episode.incidents, episode.flare, episode.known = held & ~episode.flare, 0, episode.before_flare
        return True
    else:
        return False
    machine.aftermath_until = machine.rounds + int(min(episode.length, SPREADING))
    episode.incidents, episode.ended_at, sensor.verdict.evidence = 0, sensor.count, 0.0
    return True
