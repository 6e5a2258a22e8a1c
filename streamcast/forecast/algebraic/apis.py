"""APIS: algebraic prediction with internal smoothing.

Noise throws the direct prediction off, so APIS corrects the last 2m readings by small amounts ε
that bring it near their moving average. It minimises Σ λ|ε| + |direct(x − ε) − average|, where
the weights λ make recent readings dearer to change.

Linearised, that is a fractional knapsack: spend corrections in order of effect per cost until
the gap is closed. Doing so a few times over takes the place of the paper's particle swarm.

Palivonaite and Ragulskis, Neurocomputing 127 (2014), section 3.2, with a = b = 1 and s = m.
"""

import math
from typing import Annotated

import numpy as np

from streamcast.compiler.jit import Floats, State, kernel
from streamcast.config.streams import MAX_RANK
from streamcast.forecast.algebraic.hankel import HankelWork, direct, guarded
from streamcast.forecast.window import mean

# The largest correction, as a share of the window's range, wherever none is given or selected.
# The paper states none; at ten times this, APIS collapses into the moving average.
DEFAULT_BOUND = 0.02


class ApisWork(State):
    hankel: HankelWork
    corrected: Annotated[Floats, 2 * MAX_RANK]
    gradient: Annotated[Floats, 2 * MAX_RANK]
    merit: Annotated[Floats, 2 * MAX_RANK]


_RELINEARISATIONS = 4
_CLOSE_ENOUGH = 1e-4


def _correction_costs() -> Floats:
    costs = np.zeros((MAX_RANK + 1, 2 * MAX_RANK))
    for rank in range(1, MAX_RANK + 1):
        growth = np.exp(np.arange(2 * rank))
        costs[rank, : 2 * rank] = growth / growth.sum()
    return costs


COSTS = _correction_costs()


@kernel
def _spend_corrections(values: Floats, gap: float, bound: float, work: ApisWork) -> float:
    """Solve the problem as linearised at `work.corrected`, in place. Returns Σ λ|ε|."""
    count = len(values)
    rank = count // 2
    polynomial, gradient, merit = work.hankel.coefficients, work.gradient, work.merit
    polynomial[rank] = -1.0
    for k in range(count):
        slope = 0.0
        for i in range(max(0, k - rank), min(k, rank) + 1):
            slope -= polynomial[i] * polynomial[k - i]
        gradient[k] = slope
        merit[k] = abs(slope) / COSTS[rank, k]
        gap += slope * (values[k] - work.corrected[k])
        work.corrected[k] = values[k]
    cost = 0.0
    for _ in range(count):
        best = 0
        for k in range(1, count):
            if merit[k] > merit[best]:
                best = k
        if merit[best] <= 1.0:
            break
        merit[best] = 0.0
        correction = min(max(gap / gradient[best], -bound), bound)
        work.corrected[best] -= correction
        cost += COSTS[rank, best] * abs(correction)
        gap -= correction * gradient[best]
        if abs(correction) < bound:
            break
    return cost


@kernel
def solve_apis(values: Floats, bound: float, work: ApisWork) -> tuple[float, float]:
    """The forecast from 2m normalised values, and the objective that it reached."""
    count = len(values)
    average = mean(values[count // 2 :])
    for k in range(count):
        work.corrected[k] = values[k]
    best_forecast, best_objective, cost, previous = math.nan, math.inf, 0.0, math.inf
    for attempt in range(_RELINEARISATIONS + 1):
        forecast = direct(work.corrected[:count], work.hankel)
        if not math.isfinite(forecast):
            break
        gap = forecast - average
        if cost + abs(gap) < best_objective:
            best_forecast, best_objective = forecast, cost + abs(gap)
        if attempt == _RELINEARISATIONS or min(abs(gap), abs(forecast - previous)) < _CLOSE_ENOUGH:
            break
        previous = forecast
        cost = _spend_corrections(values, gap, bound, work)
    return guarded(best_forecast, average), best_objective
