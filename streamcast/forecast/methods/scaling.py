"""Keeps forecasts and choices independent of a sensor's units."""

from collections.abc import Sequence

import numpy as np

from streamcast.compiler.jit import Floats
from streamcast.forecast.window import CLEAR_WIN, normalise


def unit_scaled(window: Floats) -> tuple[Floats, float, float]:
    """The window mapped onto [0, 1], its lowest value and its span."""
    scaled = np.empty(len(window))
    low, span = normalise(window, scaled)
    return scaled, low, span


def confined(forecast: float, window: Floats) -> float:
    """The forecast, no further outside the window than the window's own range."""
    low, high = float(window.min()), float(window.max())
    return min(max(forecast, 2 * low - high), 2 * high - low)


def first_best(losses: Sequence[float]) -> int:
    """The position of the first loss that only rounding error keeps from being the least."""
    enough = min(losses) / CLEAR_WIN + 1e-9
    return next(position for position, loss in enumerate(losses) if loss <= enough)
