"""One stream's part in an alert: it joins, its learning pauses, and it recovers or is rebaselined."""

import math

from streamcast.detect.baseline import BLOCK, BLOCKS, INTAKE, accumulate
from streamcast.detect.channels import (
    BURST,
    CHANNELS,
    CYCLE,
    ERROR,
    FAST,
    MEDIUM,
    NOISE,
    RELATION,
    VALUE,
    VIEWS,
    update_views,
)
from streamcast.detect.envelope import DOWN, ENVELOPE, UP
from streamcast.detect.evidence import VERDICT, is_ignored, weigh
from streamcast.detect.learning import forget_channel, learn_episode, learn_reading, learn_recovery
from streamcast.detect.observation import SHARP_CYCLE
from streamcast.detect.steps import REST, STEPS, accept_run, follow_steps
from streamcast.jit import Floats, Struct, kernel, layout

EPISODE = layout(
    ("open", "?"),
    ("length", "i8"),
    ("calm", "i8"),  # readings since there was evidence
    ("steady", "i8"),  # readings since the fault last grew
    ("size", "f8"),
    ("ended_at", "i8"),
    ("counts", "i8", CHANNELS),
    ("blocks", BLOCK, CHANNELS),
)

# The range that a stream had before it was rebaselined. Going back there is a repair, not a fault.
FORMER = layout(("known", "?"), ("returns", "i8"), ("low", "f8"), ("high", "f8"))

WATCH = layout(
    ("count", "i8"),  # readings since the baselines were last forgotten
    ("errors_settle_at", "i8"),
    ("dip", "f8"),  # the cycle's, when the baselines of the errors were begun
    ("usual_error", "f8"),
    ("backoff", "f8"),  # episodes that were learned because they recurred
    ("echoing", "?"),  # the cycle is replaying the last episode
    ("verdict", VERDICT),
    ("steps", STEPS),
    ("former", FORMER),
    ("views", VIEWS),
    ("envelopes", ENVELOPE, CHANNELS),
    ("intakes", INTAKE, CHANNELS),
    ("episode", EPISODE),
    ("blocks", BLOCK, (CHANNELS, BLOCKS)),
)

# What a reading did to the stream's episode.
UNCHANGED, RECOVERED, REBASELINED = 0, 1, 2

_SETTLING = 12
_CLEARER = 0.6
_EXACT_CYCLE = 0.1
_CLEAR = 0.28
_HOLD = 10
_HOLD_SHARE = 0.012
_LONGEST_HOLD = 60
_CALM_PER_ACTIVE = 2
# In seconds. An alert that returns with a longer cycle is a reminder, not flapping.
_QUICK_CYCLE = 4 * 3600
_GROWTH = 1.25
# Even a growing fault is accepted after this many times `rebaseline_after`.
_PATIENCE = 20


@kernel
def _begin(watch: Struct, seen: Struct) -> None:
    for channel in range(CHANNELS):
        forget_channel(watch, channel)
    watch.count, watch.errors_settle_at, watch.dip, watch.usual_error = 0, _SETTLING, seen.dip, 0.0
    watch.episode.open, watch.episode.length, watch.episode.ended_at = False, 0, 0
    verdict = watch.verdict
    verdict.evidence = verdict.held = verdict.nearness = 0.0


@kernel
def _telling_error(watch: Struct, seen: Struct, profile: Struct) -> float:
    """The size of the error, as far as the cycle does not explain it and the settings do not excuse it."""
    error = abs(seen.error) if not abs(seen.off_cycle) < abs(seen.error) else abs(seen.off_cycle)
    usual = watch.envelopes[VALUE]
    if profile.direction and usual.readings:
        # The way back from a harmless excursion is harmless too.
        outward = min(seen.error * profile.direction, (seen.value - usual.centre) * profile.direction)
        error = min(error, max(outward, 3 * watch.usual_error))
    return float(error)


@kernel
def _has_returned(watch: Struct, seen: Struct) -> bool:
    former, usual = watch.former, watch.envelopes[VALUE]
    low, high = usual.centre - usual.record[DOWN], usual.centre + usual.record[UP]
    if not (former.known and former.low <= seen.value <= former.high) or low <= seen.value <= high:
        return False
    former.known, former.returns = False, former.returns + 1
    return True


@kernel
def _needs_old_errors(watch: Struct, seen: Struct) -> bool:
    """They hold a learned routine, or the starts and stops of a machine that only looks cyclic."""
    return bool(watch.backoff or (watch.steps.rest_run >= REST and seen.dip > _EXACT_CYCLE))


@kernel
def examine(watch: Struct, seen: Struct, profile: Struct) -> int:
    """Set the verdict on a reading."""
    change = REBASELINED if seen.restarted and watch.episode.open else UNCHANGED
    episode = watch.episode
    if seen.restarted or watch.count == 0:
        _begin(watch, seen)
    watch.count += 1
    if seen.dip < _CLEARER * watch.dip - 0.02 and not (episode.open or _needs_old_errors(watch, seen)):
        # A newly found cycle shrinks the errors, and their old records would blind us.
        watch.dip, watch.errors_settle_at = seen.dip, watch.count + _SETTLING
        for channel in (ERROR, CYCLE, BURST, NOISE):
            forget_channel(watch, channel)
    if seen.new_relation:
        forget_channel(watch, RELATION)
    since = watch.count - episode.ended_at
    watch.echoing = not episode.open and episode.length > seen.lag // 8 and since < 2 * seen.lag
    follow_steps(watch.steps, seen.value, seen.blur, watch.count, not episode.open)
    error = _telling_error(watch, seen, profile)
    if is_ignored(error * (profile.direction or 1), watch.envelopes[VALUE].centre, profile):
        error = min(error, 3 * watch.usual_error) if watch.usual_error else error
    update_views(watch.views, seen, error, watch.count)
    weigh(watch, seen, profile)
    if watch.verdict.evidence > _CLEAR and not episode.open and _has_returned(watch, seen):
        _begin(watch, seen)
    return change


@kernel
def _note_excursion(watch: Struct) -> None:
    episode = watch.episode
    for channel in range(CHANNELS):
        if not math.isnan(watch.views.now[channel]):
            episode.counts[channel] += 1
            accumulate(episode.blocks[channel], episode.counts[channel], watch.views.now[channel])


@kernel
def open_episode(watch: Struct) -> None:
    episode = watch.episode
    episode.open, episode.length, episode.calm, episode.steady, episode.size = True, 0, 0, 0, 0.0


@kernel
def _is_routine(watch: Struct) -> bool:
    """Whether a lasting episode is one more state of the machine, and no break with its past."""
    former, usual, went = watch.former, watch.envelopes[MEDIUM], watch.episode.blocks[VALUE]
    if former.returns or (former.known and went.low <= former.high and went.high >= former.low):
        return True
    offset = watch.views.now[MEDIUM] - usual.centre
    beyond = abs(offset) - usual.record[UP if offset > 0 else DOWN]
    return bool(beyond <= usual.record[UP] + usual.record[DOWN])


@kernel
def _rebaseline(watch: Struct, seen: Struct, scratch: Floats) -> None:
    if _is_routine(watch):
        watch.episode.open, watch.episode.ended_at = False, watch.count
        accept_run(watch.steps)
        learn_episode(watch, seen, scratch)
        return
    former, usual = watch.former, watch.envelopes[VALUE]
    former.known = True
    former.low, former.high = usual.centre - usual.record[DOWN], usual.centre + usual.record[UP]
    _begin(watch, seen)


@kernel
def _hold(episode: Struct, seen: Struct) -> float:
    """The calm readings that end an episode. A fault may show in one phase of a cycle only."""
    a_cycle = min(seen.period, _CALM_PER_ACTIVE * (episode.length - episode.calm))
    quick = seen.dip < SHARP_CYCLE and seen.period * seen.cadence <= _QUICK_CYCLE
    return float(max(min(_HOLD + _HOLD_SHARE * episode.length, _LONGEST_HOLD), a_cycle * quick))


@kernel
def conclude(watch: Struct, seen: Struct, profile: Struct, scratch: Floats) -> int:
    """Learn the reading just examined, or carry the episode on."""
    episode = watch.episode
    if not episode.open:
        for channel in range(CHANNELS):
            episode.counts[channel] = 0
        if watch.verdict.held:
            # It belongs to the episode that the next reading will open.
            _note_excursion(watch)
        elif watch.count and not seen.wild:
            learn_reading(watch, seen, scratch)
        return UNCHANGED
    episode.length += 1
    _note_excursion(watch)
    size = abs(watch.views.now[FAST] - watch.envelopes[FAST].centre)
    episode.steady += 1
    if size > _GROWTH * episode.size:
        episode.size, episode.steady = size, 0
    episode.calm = episode.calm + 1 if watch.verdict.evidence < _CLEAR else 0
    if episode.calm >= _hold(episode, seen):
        episode.open, episode.ended_at = False, watch.count
        learn_recovery(watch, seen, scratch)
        return RECOVERED
    if episode.steady > profile.rebaseline_after or episode.length > _PATIENCE * profile.rebaseline_after:
        _rebaseline(watch, seen, scratch)
        return REBASELINED
    return UNCHANGED
