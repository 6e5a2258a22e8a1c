"""`apes`: algebraic prediction with external smoothing.

The last 2m + 1 readings have H-rank m only if their Hankel determinant is zero. APES looks for
small corrections ε that nearly make it so, by minimising |determinant| + Σ λ|ε|. Many corrections
do about equally well, so it continues 100 of these skeletons and averages their forecasts.

The determinant is divided by its leading minor, which leaves the amount by which the recurrence
misses the last reading and keeps it comparable with ε at every rank. Each search starts from
random corrections and takes Newton steps, in place of the paper's genetic algorithm.

Lukoseviciute, Baubliene, Howard and Ragulskis, Applied Soft Computing 65 (2018), section 2.2.
"""

import math
from functools import lru_cache

import numpy as np

from streamcast.compiler.jit import Floats, kernel
from streamcast.config.streams import MAX_RANK
from streamcast.forecast.algebraic.hankel import HankelWork, direct, guarded
from streamcast.forecast.methods.ranked import Ranked

_SKELETONS = 100
_NEWTON_STEPS = 3


@lru_cache(maxsize=16)
def _starts(seed: int) -> Floats:
    """Corrections in [-1, 1], in opposite pairs so that their mean adds no bias."""
    half = np.random.default_rng(seed).uniform(-1, 1, (_SKELETONS // 2, 2 * MAX_RANK + 1))
    return np.vstack([half, -half])


@kernel
def _newton_step(
    values: Floats, trial: Floats, miss: float, bound: float, slopes: Floats, work: HankelWork
) -> None:
    """Move `trial` the least way that cancels the miss, with λ growing in step with the position."""
    rank, polynomial = len(values) // 2, work.coefficients
    polynomial[rank] = -1.0
    reach = 0.0
    for k in range(len(values)):
        slopes[k] = 0.0
        for i in range(max(0, k - rank), min(k, rank) + 1):
            slopes[k] -= polynomial[i] * polynomial[k - i]
        reach += slopes[k] ** 2 / (k + 1)
    for k in range(len(values)):
        moved = trial[k] - miss * slopes[k] / (k + 1) / reach
        trial[k] = min(max(moved, values[k] - bound), values[k] + bound)


@kernel
def find_skeleton(values: Floats, skeleton: Floats, bound: float, scratch: Floats, work: HankelWork) -> None:
    """Improve `skeleton`, a corrected copy of 2m + 1 values, in place."""
    count = len(values)
    trial, slopes = scratch[:count], scratch[count : 2 * count]
    for k in range(count):
        trial[k] = skeleton[k]
    least = math.inf
    for step in range(_NEWTON_STEPS + 1):
        miss = direct(trial[:-1], work) - trial[-1]
        if not math.isfinite(miss):
            return
        objective = abs(miss)
        for k in range(count):
            objective += abs(values[k] - trial[k]) * 2 * (k + 1) / (count * (count + 1))
        if objective < least:
            least = objective
            for k in range(count):
                skeleton[k] = trial[k]
        if step < _NEWTON_STEPS:
            _newton_step(values, trial, miss, bound, slopes, work)


@kernel
def _mean_forecast(
    values: Floats, skeletons: Floats, bound: float, scratch: Floats, work: HankelWork
) -> float:
    total = 0.0
    for i in range(len(skeletons)):
        find_skeleton(values, skeletons[i], bound, scratch, work)
        total += guarded(direct(skeletons[i][1:], work), values[-1])
    return total / len(skeletons)


class Apes(Ranked):
    default_bound = 0.2

    def extrapolate(self, scaled: Floats, rank: int) -> float:
        # A window of just 2m readings repeats its oldest, which counts least.
        values = np.r_[scaled[0], scaled][-2 * rank - 1 :]
        skeletons = values + self.bound * _starts(self.settings.seed)[:, : len(values)]
        return _mean_forecast(values, skeletons, self.bound, np.empty(2 * len(values)), self.work)
