"""A linear recurrence fitted by robust least squares: the Hankel system, over-determined.

It predicts the next step from terms such as "an earlier reading minus the latest". Each
observation is weighted by the inverse of its error, which approaches a least-absolute-error fit,
and one Gauss–Seidel sweep a reading follows the solution as it moves.
"""

import math
from typing import Annotated

import numpy as np

from streamcast.compiler.jit import Floats, Singles, State, vector_kernel

_RIDGE = 5.0
_SMALLEST_ERROR = 0.5  # in usual errors
_LEVERAGE = 0.3
_SCALE_MEMORY = 50


class Recurrence(State):
    """Whoever holds one gives it its number of terms, with `sized`."""

    scale: float
    step: float  # as last forecast
    terms: Annotated[Floats, 1]
    gram: Annotated[Singles, (1, 1)]
    moments: Annotated[Singles, 1]
    weights: Annotated[Singles, 1]
    row: Annotated[Singles, 1]


@vector_kernel
def _learn(fit: Recurrence, step: float, count: int, memory: int, span: float) -> None:
    terms, row, gram, weights = fit.terms, fit.row, fit.gram, fit.weights
    size = len(terms)
    error = abs(step - fit.step)
    fit.scale += (error - fit.scale) / min(count, _SCALE_MEMORY)
    if span > 0:
        fit.scale = min(fit.scale, span)
    energy = 0.0
    for i in range(size):
        energy += terms[i] * terms[i]
    reach = math.sqrt(energy / size)
    # Both factors are in the sensor's units, so no observation, however wild, outweighs many others.
    doubt = max(error, _SMALLEST_ERROR * fit.scale, _LEVERAGE * reach) * max(fit.scale, 0.1 * reach)
    if reach < 1e-150 or doubt < 1e-300:
        return
    shrink = 1 / math.sqrt(doubt)
    for i in range(size):
        row[i] = terms[i] * shrink if abs(terms[i] * shrink) > 1e-6 else 0.0
    keep, target = np.float32(1 - 1 / memory), np.float32(step * shrink)
    # The tiny term keeps unused entries out of the slow subnormal range.
    tiny, ridge = np.float32(1e-15), np.float32(1 + _RIDGE / min(count, memory))
    for i in range(size):
        lead = row[i]
        fit.moments[i] = keep * fit.moments[i] + lead * target + tiny
        explained = np.float32(0)
        for j in range(size):
            gram[i, j] = keep * gram[i, j] + lead * row[j] + tiny
            explained += gram[i, j] * weights[j]
        own = gram[i, i]
        weights[i] = (fit.moments[i] - explained + own * weights[i]) / (own * ridge + np.float32(1e-3))


@vector_kernel
def recurrence_step(
    fit: Recurrence, step: float, terms: Floats, count: int, memory: int, span: float
) -> float:
    """Learn the step just taken, then forecast the next from new terms; `count` 0 starts afresh."""
    size = len(fit.terms)
    if count == 0:
        for i in range(size):
            fit.moments[i] = fit.weights[i] = 0.0
            for j in range(size):
                fit.gram[i, j] = 0.0
    else:
        _learn(fit, step, count, memory, span)
    forecast = 0.0
    for i in range(size):
        fit.terms[i] = terms[i]
        forecast += fit.weights[i] * terms[i]
    fit.step = forecast
    return forecast
