"""The views of a stream that are each held against their own past."""

import math

from streamcast.jit import Struct, kernel, layout

VALUE = 0
ERROR = 1  # the size of the forecast error
FAST = 2  # the level, at three time scales
MEDIUM = 3
SLOW = 4
CYCLE = 5  # the departure from the cycle
BURST = 6  # the root of the error, at two time scales
NOISE = 7
RELATION = 8  # the departure from a related sensor
CHANNELS = 9

VIEWS = layout(("now", "f8", CHANNELS), ("earlier", "f8", (CHANNELS, 2)))

_FAST_MEMORY = 3.0
_MEDIUM_MEMORY = 6.7
_SLOW_MEMORY = 64.0
_DEPARTURE_MEMORY = 6.0
_BURST_MEMORY = 2.7
_NOISE_MEMORY = 32.0


@kernel
def _despiked(views: Struct, channel: int, value: float, afresh: bool) -> float:
    """The median of the last three, so that a lone spike never counts as a shift."""
    earlier = views.earlier
    if afresh:
        earlier[channel, 0] = earlier[channel, 1] = value
    last, before = earlier[channel, 0], earlier[channel, 1]
    earlier[channel, 0], earlier[channel, 1] = value, last
    return float(max(min(value, last), min(max(value, last), before)))


@kernel
def _follow_departure(views: Struct, channel: int, value: float, afresh: bool) -> None:
    now = views.now
    if afresh or math.isnan(value) or math.isnan(now[channel]):
        now[channel] = value if channel == RELATION or math.isnan(value) else 0.0
        views.earlier[channel, 0] = views.earlier[channel, 1] = now[channel]
    else:
        now[channel] += (_despiked(views, channel, value, False) - now[channel]) / _DEPARTURE_MEMORY


@kernel
def update_views(views: Struct, seen: Struct, error: float, count: int) -> None:
    """Take the `count`th reading since a restart. A channel with nothing to show is NaN."""
    now = views.now
    level = _despiked(views, FAST, seen.value, count == 1)
    if count == 1:
        now[FAST] = now[MEDIUM] = now[SLOW] = level
        now[BURST] = now[NOISE] = 0.0
    now[VALUE], now[ERROR] = seen.value, error
    now[FAST] += (level - now[FAST]) / min(count, _FAST_MEMORY)
    now[MEDIUM] += (level - now[MEDIUM]) / min(count, _MEDIUM_MEMORY)
    now[SLOW] += (level - now[SLOW]) / min(count, _SLOW_MEMORY)
    if not math.isnan(error):
        root = math.sqrt(error)
        now[BURST] += (root - now[BURST]) / min(count, _BURST_MEMORY)
        now[NOISE] += (root - now[NOISE]) / min(count, _NOISE_MEMORY)
    _follow_departure(views, CYCLE, seen.off_cycle, count == 1)
    _follow_departure(views, RELATION, seen.off_relation, count == 1 or seen.new_relation)
