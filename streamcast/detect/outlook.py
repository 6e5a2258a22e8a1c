"""Estimates when a stream's trend will reach its limit.

Each tier keeps the means of its last eight blocks, three times as long as the tier below, so trends
from half a minute to a week (at 1 Hz) are all in view. The most significant slope gives the estimate.
"""

import math
from typing import Annotated

from streamcast.detect.limits import LOWER, UPPER, LimitProfile
from streamcast.jit import Array, State, kernel

_TIERS = 10
_POINTS = 8
_FIRST_BLOCK = 4
_RATIO = 3

_SIGNIFICANT = 6.0
# A trend is not carried further than this many times the stretch that shows it.
_HORIZON = 20.0
# Wear speeds up, so the range reaches much further below the estimate than the fit's error would.
_SOONER = 8.0
_LATER = 1.5


class Tier(State):
    filled: int
    points: int
    value: float
    time: float
    middle: float
    slope: float
    significance: float  # the slope over its standard error
    values: Annotated[Array[float], _POINTS]
    times: Annotated[Array[float], _POINTS]


class Outlook(State):
    in_sight: bool
    limit: float
    seconds: float
    earliest: float
    latest: float
    tiers: Annotated[Array[Tier], _TIERS]


@kernel
def _refit(tier: Tier) -> None:
    mean_time = mean_value = spread = product = scatter = 0.0
    for i in range(_POINTS):
        mean_time += (tier.times[i] - tier.time) / _POINTS
        mean_value += (tier.values[i] - tier.value) / _POINTS
    for i in range(_POINTS):
        x, y = tier.times[i] - tier.time - mean_time, tier.values[i] - tier.value - mean_value
        spread, product, scatter = spread + x * x, product + x * y, scatter + y * y
    tier.slope = product / spread if spread > 0 else 0.0
    tier.middle = tier.value + mean_value
    explained = tier.slope * product
    tier.significance = math.sqrt(
        (_POINTS - 2) * explained / max(scatter - explained, 1e-6 * explained, 1e-300)
    )


@kernel
def _take(tier: Tier, value: float, time: float, length: int) -> bool:
    """Returns whether this completed a block."""
    tier.filled = tier.filled % length + 1
    tier.value = value if tier.filled == 1 else tier.value + (value - tier.value) / tier.filled
    tier.time = time if tier.filled == 1 else tier.time + (time - tier.time) / tier.filled
    if tier.filled < length:
        return False
    tier.values[tier.points % _POINTS], tier.times[tier.points % _POINTS] = tier.value, tier.time
    tier.points += 1
    if tier.points >= _POINTS:
        _refit(tier)
    return True


@kernel
def _estimate(outlook: Outlook, level: float, scatter: float, age: float, profile: LimitProfile) -> None:
    outlook.in_sight, best = False, _SIGNIFICANT
    slowest, fastest = math.inf, 0.0
    for i in range(_TIERS):
        tier = outlook.tiers[i]
        limit = profile.levels[UPPER] if tier.slope > 0 else -profile.levels[LOWER]
        # A level that has fallen back behind the trend's midpoint, as after a repair, has left the trend.
        if tier.significance < _SIGNIFICANT or math.copysign(1, tier.slope) * (tier.middle - level) > scatter:
            continue
        # The readings pass the limit before their mean does.
        distance = limit - level if tier.slope > 0 else level - limit
        seconds = max(distance - scatter, distance / 4) / abs(tier.slope)
        stretch = tier.times[(tier.points - 1) % _POINTS] - tier.times[tier.points % _POINTS]
        if not 0 < seconds <= _HORIZON * stretch:
            continue
        doubt = 2 / tier.significance
        slowest, fastest = min(slowest, (1 - doubt) / seconds), max(fastest, (1 + doubt) / seconds)
        if tier.significance >= best:
            best, outlook.in_sight, outlook.limit = tier.significance, True, limit
            outlook.seconds = max(seconds - age, 0.0)
    outlook.earliest = min(1 / (fastest * _SOONER), outlook.seconds)
    outlook.latest = _LATER / slowest


@kernel
def look_ahead(outlook: Outlook, value: float, time: float, scatter: float, profile: LimitProfile) -> None:
    first = outlook.tiers[0]
    if _take(first, value, time, _FIRST_BLOCK):
        for i in range(1, _TIERS):
            if not _take(outlook.tiers[i], outlook.tiers[i - 1].value, outlook.tiers[i - 1].time, _RATIO):
                break
        _estimate(outlook, first.value, scatter, time - first.time, profile)
