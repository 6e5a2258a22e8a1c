"""`naive`: the next value is the last."""

from streamcast.compiler.jit import Floats
from streamcast.forecast.contract import Forecaster


class Naive(Forecaster):
    def forecast(self, window: Floats) -> float:
        return float(window[-1])
