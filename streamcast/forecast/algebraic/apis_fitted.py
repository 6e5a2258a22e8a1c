"""APIS with its Hankel system over-determined, which is what `bound: auto` runs.

The paper solves m equations for m coefficients, so all of the noise goes into them. Here every
recent reading gives an equation, and they are solved by robust least squares. Readings are
measured from the moving average, so that a recurrence that explains nothing forecasts the average.

The forecast is then linear in the last m readings, so APIS's objective has an exact minimum:
correct each reading whose coefficient exceeds its cost λ, until the average or the bound is met.
"""

import math
from typing import Annotated

from streamcast.compiler.jit import Floats, Singles, State, kernel, vector_kernel
from streamcast.config.streams import MAX_RANK, MAX_WINDOW
from streamcast.forecast.algebraic.apis import COSTS
from streamcast.forecast.algebraic.selection import Trials
from streamcast.forecast.window import CLEAR_WIN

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
    rows: Annotated[Floats, (MAX_RANK + 1, MAX_WINDOW)]
    energies: Annotated[Floats, MAX_WINDOW]
    errors: Annotated[Floats, MAX_WINDOW]
    weights: Annotated[Floats, MAX_WINDOW]
    weighted: Annotated[Floats, MAX_WINDOW]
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


@vector_kernel
def _lay_out_equations(trials: Trials, size: int, work: FitWork) -> None:
    """A row for each term and then the target, so that every later sum runs along one row."""
    averages, energies = trials.averages[trials.first : trials.count], work.energies
    for i in range(len(averages)):
        energies[i] = 0.0
    for term in range(size + 1):
        row, values = work.rows[term], trials.values[trials.first - (term + 1) % (size + 1) :]
        for i in range(len(averages)):
            row[i] = values[i] - averages[i]
            energies[i] += row[i] * row[i] * (term < size)


@vector_kernel
def _errors(work: FitWork, count: int, size: int, coefficients: Singles, rank: int) -> float:
    """Fill in each equation's error. Returns their mean size."""
    errors, total = work.errors, 0.0
    for i in range(count):
        errors[i] = -work.rows[size, i]
    for age in range(rank):
        row, coefficient = work.rows[age], coefficients[age]
        for i in range(count):
            errors[i] += coefficient * row[i]
    for i in range(count):
        total += abs(errors[i])
    return total / count


@vector_kernel
def _gather_equations(work: FitWork, count: int, size: int, scale: float) -> None:
    """The lower half of the normal equations, with their right side as row `size`.

    Each is weighted by the inverse of its last error, which approaches a least-absolute-error fit.
    """
    weights, weighted = work.weights, work.weighted
    for i in range(count):
        least = max(_SMALLEST_ERROR * scale, _LEVERAGE * math.sqrt(work.energies[i] / size))
        weights[i] = 1 / max(abs(work.errors[i]), least)
    for term in range(size + 1):
        for i in range(count):
            weighted[i] = weights[i] * work.rows[term, i]
        for other in range(term + 1):
            row, total = work.rows[other], _RIDGE * scale * (term + 1) if other == term < size else 0.0
            for i in range(count):
                total += weighted[i] * row[i]
            work.system[term, other] = total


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
    size, equations = trials.first, trials.count - trials.first
    _lay_out_equations(trials, size, work)
    for age in range(MAX_RANK):
        coefficients[age] = 0.0
    rank, previous = lowest, math.inf
    for passes in range(_MOST_PASSES + 1):
        scale = _errors(work, equations, size, coefficients, rank * (passes > 0))
        if scale < 1e-7 or passes == _MOST_PASSES or (passes >= 2 and scale > _PROGRESS * previous):
            break
        previous = scale
        _gather_equations(work, equations, size, scale)
        rank = _solve(work, lowest, size, equations, coefficients)
    for i in range(equations):
        trials.extrapolations[size + i] = trials.values[size + i] + work.errors[i]
    return rank
