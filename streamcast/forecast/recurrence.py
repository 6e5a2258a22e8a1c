"""A linear recurrence fitted by robust least squares: the Hankel system, over-determined.

It predicts the next step from terms such as "an earlier reading minus the latest". Each
observation is weighted by the inverse of its error, which approaches a least-absolute-error fit,
and one Gauss–Seidel sweep a reading follows the solution as it moves.
"""

import math

import numpy as np

from streamcast.jit import Floats, Struct, layout, vector_kernel

_RIDGE = 5.0
_SMALLEST_ERROR = 0.5  # in usual errors
_LEVERAGE = 0.3
_SCALE_MEMORY = 50


def recurrence_layout(terms: int) -> np.dtype[np.void]:
    return layout(
        ("scale", "f8"),
        ("step", "f8"),  # as last forecast
        ("terms", "f8", terms),
        ("gram", "f4", (terms, terms)),
        ("moments", "f4", terms),
        ("weights", "f4", terms),
        ("row", "f4", terms),
    )


@vector_kernel
def _learn(fit: Struct, step: float, count: int, memory: int, span: float) -> None:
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
def recurrence_step(fit: Struct, step: float, terms: Floats, count: int, memory: int, span: float) -> float:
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
