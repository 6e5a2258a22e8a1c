"""Says when a stream is past a configured level, and when the cause of that is over.

A breach ends after a few readings back inside. Its alert outlasts it if the breach keeps coming back,
so that a worn bearing that cools down every night is one alert.
"""

import math
from typing import Annotated

from streamcast.compiler.jit import Array, Floats, Int32, Single, State, kernel
from streamcast.config.streams import StreamSettings

UPPER, LOWER = range(2)
# A surge is a breach that goes far beyond the earlier ones of an alert, which would otherwise hide it.
HARD, WARNING, SURGE = range(3)
# A level's place is 2 * tier + side.
LEVELS = 6

_CALM_READINGS = 10
_DAY = 86_400.0
_LONGEST_HOLD = 7 * _DAY
# An alert stays open for this many times the longest pause between breaches: four nights cover a weekend.
_PAUSES = 4.0
# A surge is this many times as far from the usual level as the worst breach so far.
_SURGE = 2.0
_USUAL_READINGS = 1000


class LimitProfile(State):
    watched: bool
    lower_needs_running: bool
    may_have_run_state: bool  # some stream in the config is one
    delay: float
    # Lower levels are negated, so that beyond is always above. Infinite where none is set.
    levels: Annotated[Floats, LEVELS]


class Breach(State):
    """Of one level."""

    level: float  # signed as in the profile
    value: float  # the latest reading beyond it
    since: float  # the first of the latest run of such readings
    last_at: float  # the last of them that counted
    pause: Single  # seconds between this breach and the one before
    hold: Single  # seconds for which the alert outlasts a breach
    calm: Int32  # readings back inside
    beyond: bool  # the latest reading is beyond the level
    unconfirmed: bool  # it counts if the machine turns out to have been running
    active: bool  # the delay has passed, and it has not been calm since
    recurs: bool  # the breach before came within a week of another
    open: bool  # its alert is open
    dismissed: bool  # it was called normal


class Limits(State):
    usual: float  # the mean of readings within the hard limits
    usual_count: Int32
    delaying: bool  # a reading is beyond a level, and does not count yet
    worst: Annotated[Floats, 2]  # in each side's open alert, signed
    surge: Annotated[Floats, 2]
    breaches: Annotated[Array[Breach], LEVELS]


def fill_limit_profile(profile: LimitProfile, settings: StreamSettings, may_have_run_state: bool) -> None:
    given = (settings.upper_limit, settings.lower_limit, settings.upper_warning, settings.lower_warning)
    for place, level in enumerate((*given, None, None)):
        profile.levels[place] = math.inf if level is None or settings.mute else level * (-1) ** place
    profile.watched = min(profile.levels) < math.inf
    profile.lower_needs_running = settings.lower_limit_when == "running"
    profile.delay, profile.may_have_run_state = settings.limit_delay, may_have_run_state


def fit_to_profile(limits: Limits, profile: LimitProfile) -> None:
    """Drop the breaches of levels that are no longer set, and the past of those that have moved."""
    for place, breach in enumerate(limits.breaches):
        if profile.levels[place % (2 * SURGE)] == math.inf:
            breach.open = breach.active = breach.beyond = breach.unconfirmed = breach.dismissed = False
        if place < 2 * SURGE and breach.level != profile.levels[place]:
            breach.level = profile.levels[place]
            forget_recurrence(breach)


def forget_recurrence(breach: Breach) -> None:
    """After a repair or a verdict, earlier breaches say nothing of the next."""
    breach.hold, breach.pause, breach.recurs = 0.0, math.inf, False
    if not breach.active:
        breach.last_at = 0.0


def is_covered(limits: Limits, place: int) -> bool:
    """Whether this is a warning level, and its hard limit has been told of."""
    hard = limits.breaches[place % 2]
    return place // 2 == WARNING and (hard.open or hard.dismissed)


@kernel
def _end(breach: Breach) -> None:
    # Two breaches that are days apart are no pattern yet.
    if breach.pause <= (_LONGEST_HOLD if breach.recurs else _DAY):
        breach.hold = min(max(breach.hold, _PAUSES * breach.pause), _LONGEST_HOLD)
    breach.recurs = breach.pause <= _LONGEST_HOLD
    if breach.dismissed or not breach.recurs:
        breach.hold = 0.0
    if breach.dismissed:
        breach.last_at = 0.0
    breach.active = breach.dismissed = False


@kernel
def _follow(breach: Breach, value: float, time: float, delay: float, is_sure: bool) -> bool:
    """Returns whether the reading, or the one before that waited for it, counts as a breach."""
    was_beyond, breach.beyond = breach.beyond, value > breach.level
    if breach.beyond:
        breach.value, breach.since = value, min(breach.since, time) if was_beyond else time
    counts = breach.beyond and (breach.active or time - breach.since >= delay)
    waited, breach.unconfirmed = breach.unconfirmed, counts and not (is_sure or breach.unconfirmed)
    if waited or (counts and is_sure):
        if not breach.active:
            breach.pause = max(breach.since - breach.last_at, 0.0) if breach.last_at else math.inf
        breach.active, breach.last_at, breach.calm = True, time, 0
        return True
    breach.last_at = min(breach.last_at, time)
    if breach.active and not breach.beyond:
        breach.calm += 1
        if breach.calm >= _CALM_READINGS:
            _end(breach)
    return False


@kernel
def _place_surge(limits: Limits, side: int, usual: float) -> None:
    hard = limits.breaches[side]
    if not (hard.open or hard.dismissed):
        limits.worst[side], limits.surge[side] = -math.inf, math.inf
    elif hard.active:
        limits.worst[side] = max(limits.worst[side], hard.value)
    else:
        limits.surge[side] = limits.worst[side] + (_SURGE - 1) * abs(limits.worst[side] - usual)


@kernel
def pause_limits(limits: Limits) -> None:
    """For a reading in maintenance. Open alerts stay open, and delays begin again."""
    limits.delaying = False
    for place in range(LEVELS):
        limits.breaches[place].beyond = limits.breaches[place].unconfirmed = False


@kernel
def watch_limits(
    limits: Limits,
    value: float,
    time: float,
    is_running: bool,
    is_sure: bool,
    wear: float,
    profile: LimitProfile,
) -> bool:
    """Returns whether an alert changed.

    `is_sure` says that `is_running` is as recent as the reading. `wear` is a departure that is in alert.
    """
    changed = limits.delaying = False
    if value <= profile.levels[UPPER] and -value <= profile.levels[LOWER]:
        limits.usual_count = min(limits.usual_count + 1, _USUAL_READINGS)
        limits.usual += (value - limits.usual) / limits.usual_count
    for place in range(LEVELS):
        breach, side, tier = limits.breaches[place], place % 2, place // 2
        hard, sign = limits.breaches[side], 1 - 2 * side
        if profile.levels[side if tier == SURGE else place] == math.inf:
            breach.level = math.inf
            continue
        if tier == HARD:
            _place_surge(limits, side, sign * limits.usual)
        level = limits.surge[side] if tier == SURGE else profile.levels[place]
        if level != breach.level:
            breach.level, breach.hold, breach.pause, breach.last_at = level, 0.0, math.inf, 0.0
        is_gated = side == LOWER and profile.lower_needs_running
        if is_gated and not is_running:
            breach.beyond = breach.unconfirmed = False
            continue
        before = breach.open + 2 * breach.dismissed
        if _follow(breach, sign * value, time, profile.delay, is_sure or not is_gated):
            is_told = breach.dismissed or (tier == WARNING and (hard.open or hard.dismissed))
            breach.open |= not is_told
        elif not breach.active:
            # Wear is a cause that is known to last.
            hold = _LONGEST_HOLD if sign * wear > 0 and tier != SURGE else breach.hold
            breach.open &= time - breach.last_at < hold
        limits.delaying |= breach.beyond and not breach.active
        changed |= before != breach.open + 2 * breach.dismissed
    return changed


def stop_delaying(limits: Limits, time: float, is_running: bool, profile: LimitProfile) -> None:
    """Take it that the latest reading, after which no other came, still stood at this time."""
    limits.delaying = False
    for place, breach in enumerate(limits.breaches):
        applies = is_running or place % 2 == UPPER or not profile.lower_needs_running
        if breach.beyond and not breach.active and applies:
            if time - breach.since < profile.delay:
                limits.delaying = True
                continue
            breach.pause = breach.since - breach.last_at if breach.last_at else math.inf
            breach.active, breach.unconfirmed, breach.last_at, breach.calm = True, False, time, 0
            breach.open |= not is_covered(limits, place)
