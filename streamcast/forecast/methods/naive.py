"""`naive`: the next value is the last."""

from streamcast.forecast.contract import Forecaster
from streamcast.jit import Floats


class Naive(Forecaster):
    def forecast(self, window: Floats) -> float:
        return float(window[-1])
