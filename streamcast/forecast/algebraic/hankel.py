"""Direct algebraic prediction, and identification of the H-rank.

A sequence of H-rank m obeys a linear recurrence of order m. Its last 2m values fix the
coefficients c through the Hankel system H c = b, with b the last m values; the forecast is c·b.

Palivonaite and Ragulskis, "Short-term time series algebraic forecasting with internal
smoothing", Neurocomputing 127 (2014), sections 2 and 4.
"""

import math
from typing import Annotated

from streamcast.compiler.jit import Floats, State, kernel
from streamcast.config.streams import MAX_RANK
from streamcast.forecast.window import CLEAR_WIN, TRIAL_SHARE


class HankelWork(State):
    system: Annotated[Floats, (MAX_RANK, MAX_RANK + 1)]
    coefficients: Annotated[Floats, MAX_RANK + 1]


_SINGULAR = 1e-9
# Near a singular matrix the prediction explodes, so it may leave [0, 1] by this much only.
_OVERSHOOT = 0.5


@kernel
def direct(values: Floats, work: HankelWork) -> float:
    """The value that continues 2m values of order one; NaN if their Hankel matrix is singular.

    Leaves the recurrence's coefficients in `work.coefficients`.
    """
    rank = len(values) // 2
    system, coefficients = work.system, work.coefficients
    for row in range(rank):
        for column in range(rank + 1):
            system[row, column] = values[row + column]
    for step in range(rank):
        pivot = step
        for row in range(step + 1, rank):
            if abs(system[row, step]) > abs(system[pivot, step]):
                pivot = row
        if abs(system[pivot, step]) < _SINGULAR:
            return math.nan
        inverse = 1.0 / system[pivot, step]
        for column in range(step, rank + 1):
            lead = system[pivot, column]
            system[pivot, column] = system[step, column]
            system[step, column] = lead * inverse
        for row in range(step + 1, rank):
            factor = system[row, step]
            for column in range(step + 1, rank + 1):
                system[row, column] -= factor * system[step, column]
    forecast = 0.0
    for row in range(rank - 1, -1, -1):
        coefficient = system[row, rank]
        for column in range(row + 1, rank):
            coefficient -= system[row, column] * coefficients[column]
        coefficients[row] = coefficient
        forecast += coefficient * values[rank + row]
    return forecast


@kernel
def guarded(forecast: float, fallback: float) -> float:
    """A usable forecast on the normalised scale."""
    if not math.isfinite(forecast):
        return fallback
    return min(max(forecast, -_OVERSHOOT), 1 + _OVERSHOOT)


@kernel
def select_rank(scaled: Floats, lowest: int, highest: int, work: HankelWork) -> int:
    """The rank whose direct prediction errs least on the newest part of a normalised window."""
    count = len(scaled)
    trials = count // TRIAL_SHARE
    best_rank, best_loss = lowest, math.inf
    for rank in range(lowest, min(highest, (count - trials) // 2) + 1):
        loss = 0.0
        for target in range(count - 1, count - trials - 1, -1):
            forecast = guarded(direct(scaled[target - 2 * rank : target], work), scaled[target - 1])
            loss += (forecast - scaled[target]) ** 2
            if loss >= best_loss:
                break
        if loss < best_loss:
            best_rank, best_loss = rank, loss * CLEAR_WIN - 1e-12
    return best_rank
