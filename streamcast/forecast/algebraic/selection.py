"""Chooses what both papers leave open: the average's length, and the bound on corrections.

Candidates are tried on the values from position `first` on, and judged by their absolute error,
since the reading that called for the selection would rule a squared one.
"""

import math
from typing import Annotated

import numpy as np

from streamcast.compiler.jit import Floats, State, kernel, vector_kernel
from streamcast.config.streams import MAX_WINDOW
from streamcast.forecast.window import CLEAR_WIN

# As shares of the window's range. The first lets a forecast reach the average from anywhere.
BOUNDS = np.array([1.0, 0.2, 0.05, 0.02, 0.0])


class Trials(State):
    """Normalised values, and beside each what was expected of it."""

    count: int
    first: int
    range_share: float  # the window's range, on the scale of these values
    values: Annotated[Floats, MAX_WINDOW]
    averages: Annotated[Floats, MAX_WINDOW]
    extrapolations: Annotated[Floats, MAX_WINDOW]


@kernel
def corrected(extrapolation: float, average: float, reach: float) -> float:
    """The forecast, once corrections have moved it towards the average by `reach` at most."""
    return extrapolation + min(max(average - extrapolation, -reach), reach)


@kernel
def try_average(trials: Trials, length: int) -> float:
    """Fill in the moving average before each value. Returns its error."""
    values, total, loss = trials.values, 0.0, 0.0
    for i in range(trials.count):
        if i >= trials.first:
            trials.averages[i] = total / min(i, length)
            loss += abs(trials.averages[i] - values[i])
        total += values[i] - (values[i - length] if i >= length else 0.0)
    return loss


@kernel
def select_average(trials: Trials, longest: int) -> int:
    """The best of 1, 2, 4 and so on. A finer choice would only follow the noise."""
    best_length, best_loss, length = 1, math.inf, 1
    while length <= longest:
        loss = try_average(trials, length)
        if loss < best_loss:
            best_length, best_loss = length, loss * CLEAR_WIN - 1e-12
        length *= 2
    return best_length


@vector_kernel
def select_bound(trials: Trials, leverage: float, given: float, handicap: float) -> tuple[float, float]:
    """The best bound for the extrapolations that are filled in, and its error.

    Corrections of size 1 move an extrapolation by `leverage`. `given` is the one candidate unless
    it is NaN. Otherwise the errors of all but the widest bound are multiplied by `handicap`.
    """
    first, best_bound, best_loss = trials.first, 0.0, math.inf
    values, averages = trials.values[first : trials.count], trials.averages[first:]
    extrapolations = trials.extrapolations[first:]
    for place in range(len(BOUNDS) if math.isnan(given) else 1):
        bound = BOUNDS[place] if math.isnan(given) else given
        reach, loss = bound * leverage * trials.range_share, 0.0
        for i in range(len(values)):
            loss += abs(corrected(extrapolations[i], averages[i], reach) - values[i])
        loss *= handicap if place else 1.0
        if loss < best_loss * CLEAR_WIN - 1e-12:
            best_bound, best_loss = bound, loss
    return best_bound, best_loss
