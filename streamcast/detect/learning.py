"""What a stream's baselines take from its readings, and from its past alerts."""

import math

from streamcast.detect.baseline import accumulate, adopt, close_block, forget
from streamcast.detect.channels import BURST, CHANNELS, CYCLE, ERROR, MEDIUM, NOISE, RELATION
from streamcast.detect.envelope import draw_envelope
from streamcast.jit import Floats, Struct, kernel

# Blocks stop growing at two days, so the past reaches back one to two months.
_LONGEST_SECONDS = 2 * 86_400
_LONGEST_READINGS = 512
_FEWEST_BLOCKS = 4
# What alerts leave behind fades over this many readings, plus twice the length of the past.
_FADE = 8000.0
# After an alert, this share of its excess is tolerated, up to a few margins.
_TOLERANCE = 0.6
MOST_TOLERANCE = 4.4
# So early, whatever comes and goes is more likely the machine's routine than a fault.
_APPRENTICESHIP = 1000.0
_LONGEST_ROUTINE = 350
# An excursion becomes normal once the count of its repeats passes 1. A long one counts for less.
_LONG_EPISODE = 64
_LONG_EPISODE_WEIGHT = 0.4
# Of three blocks in a row, two are left when blocks are merged in pairs.
_NO_ACCIDENT = 3


@kernel
def forget_channel(watch: Struct, channel: int) -> None:
    envelope = watch.envelopes[channel]
    forget(watch.intakes[channel])
    envelope.readings = envelope.centre = 0.0
    for side in range(2):
        envelope.tolerated[side] = envelope.repeats[side] = envelope.peak[side] = envelope.record[side] = 0.0


@kernel
def _longest_block(cadence: float) -> float:
    return max(_LONGEST_SECONDS / max(cadence, 0.01), _LONGEST_READINGS)


@kernel
def _redraw(watch: Struct, channel: int, pace: float, scratch: Floats) -> None:
    intake = watch.intakes[channel]
    if intake.shelved >= _FEWEST_BLOCKS:
        if watch.envelopes[NOISE].readings:
            watch.usual_error = watch.envelopes[NOISE].centre ** 2
        draw_envelope(
            watch.envelopes,
            channel,
            watch.blocks[channel, : intake.shelved],
            float(intake.shelved * intake.block_length),
            watch.usual_error,
            pace,
            scratch,
        )


@kernel
def learn_reading(watch: Struct, seen: Struct, scratch: Floats) -> None:
    for channel in range(CHANNELS):
        intake, envelope, value = watch.intakes[channel], watch.envelopes[channel], watch.views.now[channel]
        unsettled = watch.count < watch.errors_settle_at and channel in (ERROR, CYCLE, BURST, NOISE)
        # With no error to follow, the averages of the error stand still, and would look unnaturally steady.
        paused = math.isnan(seen.error) and channel in (BURST, NOISE)
        if unsettled or paused or math.isnan(value):
            continue
        if watch.verdict.evidence <= 0:
            envelope.peak[0] = envelope.peak[1] = 0.0
        intake.filled += 1
        accumulate(intake.filling, intake.filled, value)
        if intake.filled >= intake.block_length:
            close_block(intake, watch.blocks[channel], _longest_block(seen.cadence))
            kept = 1 - intake.block_length / (_FADE + 2 * max(intake.shelved, 1) * intake.block_length)
            for side in range(2):
                envelope.tolerated[side] *= kept
                envelope.repeats[side] *= kept
            _redraw(watch, channel, seen.pace, scratch)


@kernel
def _adopt(watch: Struct, channel: int, fewest_copies: int, seen: Struct, scratch: Floats) -> bool:
    intake, length = watch.intakes[channel], watch.episode.counts[channel]
    if not (length and intake.holding):
        return False
    longest = _longest_block(seen.cadence)
    adopt(intake, watch.blocks[channel], watch.episode.blocks[channel], length, fewest_copies, longest)
    _redraw(watch, channel, seen.pace, scratch)
    return True


@kernel
def learn_episode(watch: Struct, seen: Struct, scratch: Floats) -> None:
    """Add an episode to all that is known. One block alone would be taken for an accident."""
    for channel in range(CHANNELS):
        watch.envelopes[channel].peak[0] = watch.envelopes[channel].peak[1] = 0.0
        _adopt(watch, channel, _NO_ACCIDENT, seen, scratch)
    watch.backoff += 1


@kernel
def learn_recovery(watch: Struct, seen: Struct, scratch: Floats) -> None:
    """A one-off fault is not learned, so that it is caught again; an excursion that recurs is."""
    episode, recurred = watch.episode, False
    for channel in range(CHANNELS):
        envelope = watch.envelopes[channel]
        routine = watch.count - episode.length < _APPRENTICESHIP and episode.length < _LONGEST_ROUTINE
        for side in range(2):
            excess, margin = envelope.peak[side] - envelope.record[side], envelope.margin[side]
            envelope.peak[side] = 0.0
            if excess > margin / 2:
                envelope.repeats[side] += 1.0 if episode.length < _LONG_EPISODE else _LONG_EPISODE_WEIGHT
                if envelope.repeats[side] > 1.05:
                    routine = recurred = True
                tolerated = envelope.record[side] + min(_TOLERANCE * excess, MOST_TOLERANCE * margin)
                envelope.tolerated[side] = max(envelope.tolerated[side], tolerated)
        if routine and _adopt(watch, channel, 1, seen, scratch):
            continue
        if MEDIUM <= channel < RELATION and envelope.readings and not math.isnan(watch.views.now[channel]):
            watch.views.now[channel] = envelope.centre
    watch.backoff += recurred
