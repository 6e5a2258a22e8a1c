"""BPPMS and its adaptive form ABPPMS: Bernstein prediction with mixed smoothing.

The last n + 1 readings are corrected by small amounts that bring their Bernstein extrapolation
near the moving average of the last s. ABPPMS chooses s, n and the bound on the
corrections again after an error above δ.

The extrapolation is linear in the corrections, so the F-measure's recall term, which dominates
it, has an exact minimum: correct the most heavily weighted readings first, while their weight
exceeds the cost α. That takes the place of the paper's genetic algorithm.

Lukoseviciute, Baubliene, Howard and Ragulskis, Applied Soft Computing 65 (2018), section 3.5.
"""

import math

import numpy as np

from streamcast.compiler.jit import Floats, kernel, vector_kernel
from streamcast.config.streams import MAX_DEGREE
from streamcast.forecast.algebraic.bernstein import CORRECTION_COST, extrapolation_weights
from streamcast.forecast.algebraic.selection import Trials, select_bound
from streamcast.forecast.window import CLEAR_WIN, TRIAL_SHARE, mean

# The largest correction, as a share of the window's range; the paper's limit on a gene.
DEFAULT_BOUND = 0.2


def _weight_table() -> Floats:
    table = np.zeros((MAX_DEGREE + 1, MAX_DEGREE + 1))
    for degree in range(2, MAX_DEGREE + 1):
        table[degree, : degree + 1] = extrapolation_weights(degree)
    return table


_WEIGHTS = _weight_table()
# How far corrections of size 1 can move the extrapolation, using only those that pay.
_REACH = np.where(np.abs(_WEIGHTS) > CORRECTION_COST, np.abs(_WEIGHTS), 0).sum(axis=1)


# An extrapolation must beat the plain average by this many readings' worth of error.
_HANDICAP = 3.0


@kernel
def _extrapolate(values: Floats, end: int, degree: int) -> float:
    total = 0.0
    for k in range(degree + 1):
        total += _WEIGHTS[degree, k] * values[end - degree - 1 + k]
    return total


@kernel
def solve_bppms(values: Floats, degree: int, smoothing: int, bound: float) -> tuple[float, float]:
    """The forecast that follows normalised values, and how far it moved from the extrapolation."""
    count = len(values)
    extrapolation, reach = _extrapolate(values, count, degree), bound * _REACH[degree]
    pull = min(max(mean(values[count - smoothing :]) - extrapolation, -reach), reach)
    return extrapolation + pull, pull


@vector_kernel
def _try_degree(trials: Trials, degree: int) -> None:
    """`_extrapolate` for every trial, a weight at a time, so that the inner loop is the long one."""
    extrapolations = trials.extrapolations[trials.first : trials.count]
    for i in range(len(extrapolations)):
        extrapolations[i] = 0.0
    for k in range(degree + 1):
        weight, values = _WEIGHTS[degree, k], trials.values[trials.first - degree - 1 + k :]
        for i in range(len(extrapolations)):
            extrapolations[i] += weight * values[i]


@kernel
def select_degree_and_bound(trials: Trials, lowest: int, given_bound: float) -> tuple[int, float]:
    """The pair that errs least, with a degree below `trials.first`. Needs the averages."""
    handicap = 1 + _HANDICAP / max(trials.count - trials.first, 1)
    best_degree, best_bound, best_loss = lowest, DEFAULT_BOUND, math.inf
    for degree in range(lowest, trials.first):
        _try_degree(trials, degree)
        bound, loss = select_bound(trials, _REACH[degree], given_bound, handicap)
        if loss < best_loss:
            best_degree, best_bound, best_loss = degree, bound, loss * CLEAR_WIN - 1e-12
    return best_degree, best_bound


@kernel
def select_smoothing(scaled: Floats) -> int:
    """The paper's choice of s: the least squared error on the newest part of the window."""
    count = len(scaled)
    trials = count // TRIAL_SHARE
    best_length, best_loss = 1, math.inf
    for length in range(1, count - trials + 1):
        total = length * mean(scaled[count - trials - length : count - trials])
        loss = 0.0
        for target in range(count - trials, count):
            loss += (total / length - scaled[target]) ** 2
            total += scaled[target] - scaled[target - length]
        if loss < best_loss:
            best_length, best_loss = length, loss * CLEAR_WIN - 1e-12
    return best_length


@kernel
def select_degree(scaled: Floats, smoothing: int, lowest: int, highest: int, bound: float) -> int:
    """The paper's choice of n, made in the same way for a given bound.

    Degrees that all reach the moving average forecast alike; the least corrected of them wins.
    """
    count = len(scaled)
    trials = count // TRIAL_SHARE
    best_degree, best_loss = lowest, math.inf
    for degree in range(lowest, min(highest, count - trials - 1) + 1):
        loss = 0.0
        for target in range(count - trials, count):
            forecast, pull = solve_bppms(scaled[:target], degree, smoothing, bound)
            loss += (forecast - scaled[target]) ** 2 + 1e-3 * pull**2
        if loss < best_loss:
            best_degree, best_loss = degree, loss * CLEAR_WIN - 1e-12
    return best_degree
