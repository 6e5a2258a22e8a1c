"""Exponential smoothing, with and without a trend."""

from streamcast.compiler.jit import State, kernel


class Smoother(State):
    level: float
    scale: float


class Trend(State):
    level: float
    slope: float


_SCALE_MEMORY = 30


@kernel
def smooth(smoother: Smoother, value: float, count: int, rate: float, clip: float) -> float:
    """The new level, after an error of at most `clip` usual ones; `count` 0 starts afresh."""
    if count == 0:
        smoother.level, smoother.scale = value, 0.0
    error = value - smoother.level
    smoother.scale += (abs(error) - smoother.scale) / min(count + 1, _SCALE_MEMORY)
    limit = clip * smoother.scale
    smoother.level += min(max(error, -limit), limit) * max(rate, 1 / (count + 1))
    return float(smoother.level)


@kernel
def confine(smoother: Smoother, low: float, high: float) -> float:
    """Keep a level within the recent range, so that a past regime is soon forgotten."""
    smoother.level = min(max(smoother.level, low), high)
    smoother.scale = min(smoother.scale, high - low)
    return float(smoother.level)


@kernel
def follow_trend(trend: Trend, value: float, count: int, rate: float, slope_rate: float) -> float:
    """Holt's forecast. At first it is the least-squares line through all the readings."""
    if count == 0:
        trend.level, trend.slope = value, 0.0
    else:
        pairs = (count + 1) * (count + 2)
        error = value - trend.level - trend.slope
        trend.level += trend.slope + error * max(rate, (4 * count + 2) / pairs)
        trend.slope += error * max(slope_rate, 6 / pairs)
    return float(trend.level + trend.slope)
