"""Decides from its time whether a reading is new, and learns the stream's cadence.

No single reading can mute a stream: not one from the future, nor a clock that is set back.
"""

import math
from typing import Annotated

import numpy as np

from streamcast.compiler.jit import Array, Floats, State, kernel

_REMEMBERED = 1024


class Clock(State):
    count: int
    time: float
    timed: bool  # the time came with the reading
    cadence: float
    elapsed: float  # the latest interval: in seconds if timed, else in readings
    since_gap: int
    gap_share: float
    before_leap: float  # the time before a leap that may have been a wrong clock
    same_time: int  # readings accepted with this very time
    late_time: float
    late_run: int
    repeated: bool  # the latest reading was kept, but looks like a cached copy
    offset: float  # of local time from UTC
    changed_at: int  # the count when that last changed, or 0


class Fingerprints(State):
    """Of recent (time, value) pairs, to tell a backlog sent twice from a clock that was set back."""

    recent: Annotated[Array[Annotated[int, np.dtype("u2")]], _REMEMBERED]


ACCEPTED, DUPLICATE, LATE, AVERAGED, NO_ROOM = range(5)
REFUSALS = {DUPLICATE: "duplicate", LATE: "late", NO_ROOM: "too many streams"}

_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)
_CADENCE_MEMORY = 32
_LEAP = 10.0  # cadences
_HOUR = 3600.0
# This many late readings in a row, each later than the last, mean that the clock was set back,
_RESET_RUN = 5
# unless it will have caught up within this many cadences anyway.
_NEARLY_THERE = 20
# Where more intervals than this are long, they are usual for the stream, and no gaps.
_RARE = 0.15
# The same value again within this share of a known cadence of a second or more is a cached copy.
_TOO_SOON = 0.125
_CADENCE_KNOWN = 8
# A copy whose own time is this many seconds later may be a true reading, so it is kept.
_SAME_MOMENT = 1.0


@kernel
def _fingerprint(time: float, value: float) -> int:
    """Never 0, which marks an empty place."""
    bits = np.float64(time).view(np.uint64) * _SCRAMBLE ^ np.float64(value).view(np.uint64)
    return max(int(np.int64((bits ^ bits >> np.uint64(32)) * _SCRAMBLE >> np.uint64(48))), 1)


@kernel
def _judge_earlier(clock: Clock, prints: Fingerprints, time: float, value: float) -> int:
    mark = _fingerprint(time, value)
    for i in range(_REMEMBERED):
        if prints.recent[i] == mark:
            return DUPLICATE
    behind = clock.time - time
    repeated_hour = abs(_HOUR - behind - clock.cadence) < max(clock.cadence / 2, 2.0)
    if repeated_hour or 0 < clock.before_leap <= time:
        return ACCEPTED
    clock.late_run = clock.late_run + 1 if time >= clock.late_time else 1
    clock.late_time = time
    return ACCEPTED if clock.late_run >= _RESET_RUN and behind > _NEARLY_THERE * clock.cadence else LATE


@kernel
def _pace(clock: Clock, interval: float) -> None:
    spacing = interval / clock.cadence if clock.cadence > 0 else 1.0
    long = spacing > 1.5 if clock.timed else spacing > _LEAP and interval > 30
    clock.elapsed = (interval or clock.cadence or 1.0) if clock.timed else spacing if long else 1.0
    gap = interval < 0 or (long and (spacing > _LEAP or clock.gap_share < _RARE))
    lone_gap = gap and clock.since_gap > 0
    clock.since_gap = 0 if gap else clock.since_gap + 1
    clock.gap_share += (long - clock.gap_share) / min(clock.count + 20, 200) + 1e-12
    if interval > 0 and clock.cadence == 0:
        clock.cadence = interval
    elif interval > 0 and not lone_gap:
        # A ratio, clipped, so that a bad first guess is soon gone.
        clock.cadence *= min(max(spacing, 0.25), 4.0) ** (1 / min(clock.count, _CADENCE_MEMORY))


@kernel
def _is_repeat(clock: Clock, interval: float, is_same: bool) -> bool:
    known = clock.count >= _CADENCE_KNOWN and clock.cadence >= 1
    return is_same and known and 0 < interval < _TOO_SOON * clock.cadence


@kernel
def set_offset(clock: Clock, offset: float) -> None:
    if offset != clock.offset and clock.count > 1:
        clock.changed_at = clock.count
    clock.offset = offset


@kernel
def admit(
    clock: Clock, prints: Fingerprints, values: Floats, time: float, arrival: float, value: float, last: float
) -> int:
    """`time` is NaN for a reading that came without one. `values` end with `last`, the reading before."""
    timed = not math.isnan(time)
    clock.repeated = _is_repeat(clock, (time if timed else arrival) - clock.time, value == last)
    if clock.repeated and timed and time - clock.time < _SAME_MOMENT:
        return DUPLICATE
    if timed and clock.timed and time == clock.time:
        for age in range(min(clock.same_time, len(values))):
            if values[-1 - age] == value:
                return DUPLICATE
    elif timed and clock.timed and time < clock.time:
        verdict = _judge_earlier(clock, prints, time, value)
        if verdict != ACCEPTED:
            return verdict
    time = time if timed else arrival
    comparable, clock.timed = clock.count > 0 and timed == clock.timed, timed
    if comparable:
        leapt = time - clock.time > _LEAP * clock.cadence or clock.count == 1
        clock.before_leap = clock.time if leapt else 0.0
        if not clock.repeated:
            _pace(clock, time - clock.time if timed else max(time - clock.time, 0.0))
    else:
        # Nothing vouches for a first time.
        clock.before_leap, clock.elapsed = 0.0, 1.0
        clock.since_gap = clock.since_gap + 1 if clock.count else 1 << 40
    clock.same_time = clock.same_time + 1 if time == clock.time else 1
    if timed:
        prints.recent[clock.count % _REMEMBERED] = _fingerprint(time, value)
    clock.time, clock.late_run = time, 0
    clock.count += 1
    return ACCEPTED
