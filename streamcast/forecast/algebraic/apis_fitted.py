"""APIS with its Hankel system over-determined, which is what `bound: auto` runs.

The paper solves m equations for m coefficients, so all of the noise goes into them. Here every
recent reading gives an equation, and they are solved by robust least squares. Readings are
measured from the moving average, so that a recurrence that explains nothing forecasts the average.

The forecast is then linear in the last m readings, so APIS's objective has an exact minimum:
correct each reading whose coefficient exceeds its cost λ, until the average or the bound is met.
"""

import math
from typing import Annotated

from streamcast.config.streams import MAX_RANK
from streamcast.forecast.algebraic.apis import COSTS
from streamcast.forecast.algebraic.selection import Trials
from streamcast.forecast.window import CLEAR_WIN
from streamcast.jit import Floats, Singles, State, kernel

# A fit of rank m needs this many times m readings.
READINGS_PER_RANK = 3

# In usual errors, and that much again for each step back, as old readings seldom matter.
_RIDGE = 4.0
# One more coefficient must explain this many equations' worth of error.
_RANK_COST = 2.5
# No rank is added to explain less than this share of the whole.
_NEGLIGIBLE = 1e-4
_SMALLEST_ERROR = 0.5  # in usual errors
_LEVERAGE = 0.3
# After two passes, they go on only while the error falls to this share, as it does without noise.
_PROGRESS = 0.8
_MOST_PASSES = 12


class FitWork(State):
    row: Annotated[Floats, MAX_RANK + 1]
    system: Annotated[Floats, (MAX_RANK + 1, MAX_RANK + 1)]


@kernel
def extrapolate(values: Floats, end: int, average: float, coefficients: Singles, rank: int) -> float:
    """The value that follows `values[:end]`. Coefficients run from the newest reading back."""
    total = average
    for age in range(rank):
        total += coefficients[age] * (values[end - 1 - age] - average)
    return total


@kernel
def leverage_of(coefficients: Singles, rank: int) -> float:
    """How far corrections of size 1 can move the extrapolation, using only those that pay."""
    total = 0.0
    for age in range(rank):
        effect = abs(coefficients[age])
        total += effect if effect > COSTS[rank, 2 * rank - 1 - age] else 0.0
    return total


@kernel
def _gather_equations(trials: Trials, size: int, scale: float, work: FitWork) -> None:
    """The lower half of the normal equations, with their right side as row `size`.

    Each is weighted by the inverse of its last error, which approaches a least-absolute-error fit.
    """
    values, row, system = trials.values, work.row, work.system
    for i in range(size + 1):
        for j in range(i + 1):
            system[i, j] = _RIDGE * scale * (i + 1) if i == j < size else 0.0
    for target in range(trials.first, trials.count):
        energy = 0.0
        for age in range(size):
            row[age] = values[target - 1 - age] - trials.averages[target]
            energy += row[age] * row[age]
        row[size] = values[target] - trials.averages[target]
        error = abs(trials.extrapolations[target] - values[target])
        weight = 1 / max(error, _SMALLEST_ERROR * scale, _LEVERAGE * math.sqrt(energy / size))
        for i in range(size + 1):
            lead = weight * row[i]
            for j in range(i + 1):
                system[i, j] += lead * row[j]


@kernel
def _solve(work: FitWork, lowest: int, size: int, equations: int, coefficients: Singles) -> int:
    """Returns the best rank. One Cholesky factorisation gives the error left at each of them."""
    system = work.system
    left, best_rank, best_loss = system[size, size] * (1 + _NEGLIGIBLE), lowest, math.inf
    for j in range(size):
        least = 1e-9 * system[j, j]
        for i in range(j, size + 1):
            entry = system[i, j]
            for k in range(j):
                entry -= system[i, k] * system[j, k]
            system[i, j] = math.sqrt(max(entry, least)) if i == j else entry / system[j, j]
        left -= system[size, j] * system[size, j]
        loss = left * math.exp(_RANK_COST * j / equations)
        if j + 1 >= lowest and loss < best_loss:
            best_rank, best_loss = j + 1, loss * CLEAR_WIN
    for i in range(best_rank - 1, -1, -1):
        entry = system[size, i]
        for k in range(i + 1, best_rank):
            entry -= system[k, i] * coefficients[k]
        coefficients[i] = entry / system[i, i]
    return best_rank


@kernel
def fit_recurrence(trials: Trials, lowest: int, coefficients: Singles, work: FitWork) -> int:
    """Returns the rank, which is `trials.first` at most. Needs the averages; fills in the extrapolations."""
    values, equations = trials.values, trials.count - trials.first
    for age in range(MAX_RANK):
        coefficients[age] = 0.0
    rank, previous = lowest, math.inf
    for passes in range(_MOST_PASSES + 1):
        scale = 0.0
        for i in range(trials.first, trials.count):
            trials.extrapolations[i] = extrapolate(values, i, trials.averages[i], coefficients, rank)
            scale += abs(trials.extrapolations[i] - values[i]) / equations
        if scale < 1e-7 or passes == _MOST_PASSES or (passes >= 2 and scale > _PROGRESS * previous):
            break
        previous = scale
        _gather_equations(trials, trials.first, scale, work)
        rank = _solve(work, lowest, trials.first, equations, coefficients)
    return rank
