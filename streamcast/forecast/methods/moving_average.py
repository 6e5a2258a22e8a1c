"""`ma`: the mean of the last few readings."""

import numpy as np

from streamcast.compiler.jit import Floats, State
from streamcast.forecast.contract import Forecaster
from streamcast.forecast.methods.scaling import first_best, unit_scaled


class _AverageState(State):
    length: int


class MovingAverage(Forecaster):
    """Averages up to a third of the window: as many readings as would have erred least on the rest."""

    state: _AverageState
    state_layout = _AverageState.dtype

    def select(self, window: Floats) -> None:
        scaled, longest = unit_scaled(window)[0], max(len(window) // 3, 1)
        sums, targets = np.r_[0, scaled.cumsum()], np.arange(longest, len(window))
        losses = [
            np.abs((sums[targets] - sums[targets - length]) / length - scaled[targets]).sum()
            for length in range(1, longest + 1)
        ]
        self.state.length = 1 + first_best(losses)

    def choice(self) -> dict[str, int]:
        return {"window": int(self.state.length)}

    def forecast(self, window: Floats) -> float:
        return float(window[-self.state.length :].mean())
