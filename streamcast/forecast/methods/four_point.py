"""What the methods of the grey hybrid's paper have in common.

Chang and Tsai, "An intelligent prediction method for short-term time series forecast on
engineering education".
"""

import math
from abc import abstractmethod
from collections.abc import Sequence

from streamcast.compiler.jit import Floats
from streamcast.forecast.contract import Forecaster
from streamcast.forecast.methods.scaling import unit_scaled


class FourPoint(Forecaster):
    """Forecasts from the last four readings. The grey model needs them positive, so they lie in [1, 2]."""

    def forecast(self, window: Floats) -> float:
        if len(window) < 4:
            return math.nan
        scaled, low, span = unit_scaled(window)
        return low + span * (self.extrapolate((1 + scaled[-4:]).tolist()) - 1)

    @abstractmethod
    def extrapolate(self, values: Sequence[float]) -> float:
        """The value that follows four positive ones."""
