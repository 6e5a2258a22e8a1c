"""Weighs a stream's channels against their envelopes. Evidence is 0 at the record and 1 at the margin."""

import math

from streamcast.detect.channels import BURST, CHANNELS, CYCLE, ERROR, FAST, MEDIUM, NOISE, SLOW, VALUE
from streamcast.detect.envelope import DOWN, UP
from streamcast.detect.learning import MOST_TOLERANCE
from streamcast.detect.steps import stuck_evidence
from streamcast.jit import Struct, kernel, layout

STUCK = CHANNELS
ARMED_AT = 96  # readings in the envelope; one more block is held back
WARM_UP = ARMED_AT + 8

VERDICT = layout(
    ("evidence", "f8"),
    ("held", "f8"),  # evidence that is waiting for the next reading
    ("nearness", "f8"),  # how close the nearest channel is to its record, up to 1
    ("channel", "i8"),  # the one with most evidence, or STUCK
    ("side", "i8"),
)

# A moderate jump in a quick stream waits for one more reading, which tells a spike from a shift.
_CANNOT_WAIT = 2.5
_QUICK = 10.0  # seconds
# Time scales of the level overlap, so the weaker adds only this share of its evidence.
_CORROBORATION = 0.48
# Readings after a gap.
_AVERAGES_UPSET = 12
_FORECAST_UPSET = 800
# A cycle that fits worse than this is found and lost by chance.
_FAINT_CYCLE = 0.6
# Quiet is news only once the root of the error has fallen to this share of its usual size.
_HUSH = 0.5
# An alert may end once the excess has fallen to this share of its peak.
_RECEDED = 0.35
# No record or margin is narrower than this many steps of the sensor, unless averaging sees between them.
_STEPS = 1.1
_COARSENESS = 12.0


@kernel
def is_ignored(offset: float, centre: float, profile: Struct) -> bool:
    """Whether the settings call a deviation harmless: too small, or in the other direction."""
    smallest = max(profile.min_deviation, profile.min_share * abs(centre))
    return bool(offset * profile.direction < 0 or abs(offset) < smallest)


@kernel
def _let_go(watch: Struct, channel: int, quicker: int) -> None:
    """Keep a slow channel from holding an alert open after its quicker twin has come back."""
    now, centre = watch.views.now, watch.envelopes[channel].centre
    record, offset = watch.envelopes[quicker].record, now[quicker] - centre
    highest, lowest = max(offset, 0.0) + record[DOWN], min(offset, 0.0) - record[UP]
    now[channel] = centre + min(max(now[channel] - centre, lowest), highest)


@kernel
def _narrowest(watch: Struct, channel: int, blur: float) -> float:
    steps = watch.steps
    if channel in (VALUE, ERROR):
        return float(max(_STEPS * steps.resolution, blur))
    coarse = steps.repeat_share**_COARSENESS
    if channel in (BURST, NOISE):
        return max(math.sqrt(steps.resolution) * coarse, math.sqrt(blur))
    return float(max(_STEPS * steps.resolution * coarse, blur))


@kernel
def _is_excused(watch: Struct, seen: Struct, channel: int) -> bool:
    if channel == CYCLE:
        return bool(watch.echoing or seen.dip > _FAINT_CYCLE)
    if channel == NOISE and _HUSH < watch.views.now[NOISE] / watch.envelopes[NOISE].centre < 1:
        return True
    if not seen.out_of_phase:
        return False
    # A gap in a cycle upsets the short averages briefly, and the forecast for longer.
    if channel in (BURST, NOISE):
        return bool(seen.since_gap < _FORECAST_UPSET)
    return bool(FAST <= channel <= MEDIUM and seen.since_gap < _AVERAGES_UPSET)


@kernel
def weigh(watch: Struct, seen: Struct, profile: Struct) -> None:
    """Spikes, levels and noise are separate lines of evidence, so the best of each add up."""
    verdict, usual = watch.verdict, watch.envelopes[VALUE].centre
    if watch.episode.open:
        _let_go(watch, SLOW, MEDIUM)
        _let_go(watch, NOISE, BURST)
    single = level = noise = best = nearness = 0.0
    for channel in range(CHANNELS):
        envelope = watch.envelopes[channel]
        offset = watch.views.now[channel] - envelope.centre
        side, reach = UP if offset >= 0 else DOWN, abs(offset)
        if envelope.readings < ARMED_AT or math.isnan(offset) or (side == DOWN and channel in (ERROR, BURST)):
            continue
        record = max(envelope.record[side], envelope.tolerated[side])
        nearness = max(nearness, reach / (record + seen.blur + watch.steps.resolution))
        if reach <= record or _is_excused(watch, seen, channel):
            continue
        if channel in (BURST, NOISE):
            change = abs(watch.views.now[channel] ** 2 - envelope.centre**2)
            if is_ignored(change * (profile.direction or 1), usual, profile) or side * profile.direction:
                continue
        elif channel != ERROR and is_ignored(offset, usual, profile):
            continue
        narrowest = _narrowest(watch, channel, seen.blur)
        record, margin = max(record, narrowest), max(envelope.margin[side] / profile.sensitivity, narrowest)
        envelope.peak[side] = max(envelope.peak[side], reach)
        receded = _RECEDED * max(envelope.peak[side] - record - margin, 0.0) if watch.episode.open else 0.0
        # It must not end while the excess would still set off the next one.
        evidence = min((reach - record - min(receded, MOST_TOLERANCE * margin)) / margin, 1e6)
        if evidence > best:
            best, verdict.channel, verdict.side = evidence, channel, side
        if channel in (VALUE, ERROR):
            single = max(single, evidence)
        elif channel in (BURST, NOISE):
            noise = max(noise, evidence)
        else:
            level = max(level, evidence) + _CORROBORATION * min(level, max(evidence, 0.0))
    sudden = verdict.evidence < 1 <= single + level + noise and level < 0.5 and verdict.held == 0
    verdict.evidence, verdict.nearness = max(single + level + noise, verdict.held), min(nearness, 1.0)
    verdict.held = 0.0
    if sudden and single < _CANNOT_WAIT and seen.cadence <= _QUICK and not watch.episode.open:
        verdict.evidence, verdict.held = 0.5, verdict.evidence
    stuck = stuck_evidence(watch.steps) * profile.sensitivity if watch.count > ARMED_AT else 0.0
    if stuck > verdict.evidence:
        verdict.evidence, verdict.channel = stuck, STUCK
