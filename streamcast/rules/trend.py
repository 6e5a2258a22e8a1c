"""The recent course of a stream that has a limit, at many time scales.

Each tier keeps its last eight blocks, and a block is several of the tier below. So trends from half
a minute to a week (at 1 Hz) are all in view.
"""

from typing import Annotated

from streamcast.compiler.jit import LARGEST_SINGLE, Array, Int32, Single, State, kernel

POINTS = 8
TIERS = 8
# A block of the first tier in readings, and of each other in blocks of the one below.
LENGTHS = (4, 3, 3, 3, 4, 5, 6, 7)


class Point(State):
    """One block, less the trend's anchor."""

    mean: Single
    high: Single
    low: Single
    age: Single  # seconds from its middle to that of the tier's newest


class Tier(State):
    newest: float  # a time
    filling_at: float
    filled: Int32
    kept: Int32
    filling: Point
    points: Annotated[Array[Point], POINTS]  # the newest is last


class Trend(State):
    readings: int
    anchor: float  # taken off, so that single precision is enough
    time: float  # of the latest reading
    suspended: bool  # by maintenance
    tiers: Annotated[Array[Tier], TIERS]


@kernel
def _shelve(tier: Tier) -> None:
    for place in range(POINTS):
        point = tier.points[place]
        newer = tier.points[place + 1] if place + 1 < POINTS else tier.filling
        point.mean, point.high, point.low = newer.mean, newer.high, newer.low
        point.age = newer.age + (tier.filling_at - tier.newest) if place + 1 < POINTS else 0.0
    tier.newest, tier.filled, tier.kept = tier.filling_at, 0, min(tier.kept + 1, POINTS)


@kernel
def follow_trend(trend: Trend, value: float, time: float, afresh: bool) -> None:
    if afresh or trend.readings == 0:
        trend.readings, trend.anchor = 0, value
        for index in range(TIERS):
            trend.tiers[index].filled = trend.tiers[index].kept = 0
    trend.readings, trend.time, trend.suspended = trend.readings + 1, time, False
    mean = high = low = min(max(value - trend.anchor, -LARGEST_SINGLE), LARGEST_SINGLE)
    for index in range(TIERS):
        tier = trend.tiers[index]
        block, tier.filled = tier.filling, tier.filled + 1
        if tier.filled > 1:
            mean, high, low = (
                block.mean + (mean - block.mean) / tier.filled,
                max(block.high, high),
                min(block.low, low),
            )
            time = tier.filling_at + (time - tier.filling_at) / tier.filled
        block.mean, block.high, block.low, tier.filling_at = mean, high, low, time
        if tier.filled < LENGTHS[index]:
            break
        _shelve(tier)
