"""`apms`: algebraic prediction with mixed smoothing.

The corrections ε minimise Σ|ε| + a·E + b·|forecast − moving average|, where E is the root mean
square distance of the last 2m + 1 readings from the skeleton. The newest 2m corrected readings
fix the skeleton, which is continued one step back to meet the oldest, and one step forward.

A compass search of fixed length takes the place of the paper's evolutionary search.

Lukoseviciute, Baubliene, Howard and Ragulskis, Applied Soft Computing 65 (2018), section 2.4.
"""

import math

import numpy as np

from streamcast.compiler.jit import Floats, kernel
from streamcast.forecast.algebraic.abppms import select_smoothing
from streamcast.forecast.algebraic.hankel import HankelWork, direct, guarded
from streamcast.forecast.methods.ranked import Ranked, RankedState
from streamcast.forecast.methods.scaling import unit_scaled
from streamcast.forecast.window import CLEAR_WIN

# The a and b of the objective.
_FIT_WEIGHT = 1.0
_AVERAGE_WEIGHT = 2.0
_HALVINGS = 7


@kernel
def objective(values: Floats, corrected: Floats, average: float, mirrored: Floats, work: HankelWork) -> float:
    """`values` are 2m + 1 readings, and `corrected` stands for the newest 2m."""
    count, spent, squares = len(corrected), 0.0, 0.0
    for k in range(count):
        mirrored[count - 1 - k] = corrected[k]
        spent += abs(values[k + 1] - corrected[k])
        squares += (values[k + 1] - corrected[k]) ** 2
    squares += (guarded(direct(mirrored, work), corrected[0]) - values[0]) ** 2
    forecast = direct(corrected, work)
    gap = abs(forecast - average) if math.isfinite(forecast) else 0.0
    return spent + _FIT_WEIGHT * math.sqrt(squares / (count + 1)) + _AVERAGE_WEIGHT * gap


@kernel
def correct(
    values: Floats, corrected: Floats, average: float, bound: float, mirrored: Floats, work: HankelWork
) -> None:
    """Try each reading a step up and a step down, keep what helps, and halve the step."""
    least, step = objective(values, corrected, average, mirrored, work), bound
    for _ in range(_HALVINGS):
        step /= 2
        for k in range(len(corrected) - 1, -1, -1):
            kept = corrected[k]
            for trial in (kept + step, kept - step):
                best, corrected[k] = corrected[k], trial
                reached = objective(values, corrected, average, mirrored, work)
                if reached < least * CLEAR_WIN:
                    least = reached
                else:
                    corrected[k] = best


class _ApmsState(RankedState):
    smoothing: int


class Apms(Ranked):
    state: _ApmsState
    state_layout = _ApmsState.dtype
    default_bound = 0.2

    def select(self, window: Floats) -> None:
        super().select(window)
        self.state.smoothing = select_smoothing(unit_scaled(window)[0])

    def choice(self) -> dict[str, int]:
        return super().choice() | {"window": int(self.state.smoothing)}

    def extrapolate(self, scaled: Floats, rank: int) -> float:
        values = np.r_[scaled[0], scaled][-2 * rank - 1 :]
        corrected, average = values[1:].copy(), float(scaled[-self.state.smoothing :].mean())
        correct(values, corrected, average, self.bound, np.empty(2 * rank), self.work)
        return guarded(direct(corrected, self.work), average)
