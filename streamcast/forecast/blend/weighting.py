"""Combines forecasts by their recent skill."""

from typing import Annotated

import numpy as np

from streamcast.compiler.jit import Floats, State, vector_kernel

_SHORT_MEMORY = 12
_LONG_MEMORY = 160
_SCALE_MEMORY = 100
# One miss costs a member at most this many usual errors more than it costs the best.
_CLIP = 8.0
# Losses this many times the recent range belong to a regime that has passed.
_STALE = 30.0


class Panel(State):
    """Whoever holds one gives it its number of members, with `sized`."""

    scale: float
    forecasts: Annotated[Floats, 1]
    short_losses: Annotated[Floats, 1]
    long_losses: Annotated[Floats, 1]
    weights: Annotated[Floats, 1]


@vector_kernel
def _lowest(values: Floats) -> float:
    lowest = values[0]
    for i in range(len(values)):
        lowest = values[i] if values[i] < lowest else lowest
    return float(lowest)


@vector_kernel
def reweigh(panel: Panel, value: float, error: float, count: int, span: float) -> None:
    """Score the panel's forecasts against the `count`th value since the first; `error` is the blend's."""
    short, long, weights = panel.short_losses, panel.long_losses, panel.weights
    size = len(weights)
    if count == 0:
        panel.scale = 0.0
        for i in range(size):
            short[i] = long[i] = 0.0
            weights[i] = 1 / size
        return
    panel.scale += (abs(error) - panel.scale) / min(count, _SCALE_MEMORY)
    for i in range(size):
        weights[i] = abs(value - panel.forecasts[i])
    worst = _lowest(weights) + _CLIP * panel.scale
    short_rate, long_rate = 1 / min(count, _SHORT_MEMORY), 1 / min(count, _LONG_MEMORY)
    for i in range(size):
        loss = min(weights[i], worst) + 1e-300
        short[i] += (loss - short[i]) * short_rate
        long[i] += (loss - long[i]) * long_rate
    best_short, best_long = _lowest(short), _lowest(long)
    if 0 < _STALE * span < best_long:
        panel.scale = span
        for i in range(size):
            short[i] = long[i] = span
        best_short = best_long = span
    # Padding softens the weights while there is little to judge by, and hides rounding error.
    short_pad = best_short * (short_rate * _SHORT_MEMORY - 1) + 1e-6 * panel.scale
    long_pad = best_long * ((long_rate * _LONG_MEMORY) ** 0.5 - 1) + 1e-6 * panel.scale
    total = 1e-300
    for i in range(size):
        lately = (best_short + short_pad) / (short[i] + short_pad)
        overall = (best_long + long_pad) / (long[i] + long_pad)
        weights[i] = max(lately * overall**2, 1e-30) ** 4
        total += weights[i]
    for i in range(size):
        weights[i] /= total


@vector_kernel
def weighted_mean(panel: Panel) -> float:
    origin, shift = panel.forecasts[0], 0.0
    for i in range(len(panel.weights)):
        shift += panel.weights[i] * (panel.forecasts[i] - origin)
    return float(origin + shift)


@vector_kernel
def weighted_median(panel: Panel) -> float:
    forecasts, weights = panel.forecasts, panel.weights
    answer = np.inf
    for i in range(len(weights)):
        below = 0.0
        for j in range(len(weights)):
            # A product, since a choice would compile to branches that cannot be predicted.
            below += weights[j] * (forecasts[j] <= forecasts[i])
        answer = min(answer, forecasts[i] if below >= 0.499 else np.inf)
    return float(answer)
