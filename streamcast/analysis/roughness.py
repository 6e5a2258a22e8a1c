"""The Hurst exponent of any series, by the estimator that `hurst-nar` uses."""

import math

from numpy.typing import ArrayLike

from streamcast.analysis.series import known
from streamcast.forecast.methods import hurst


def hurst_exponent(values: ArrayLike) -> float | None:
    """0 for noise round a level, 0.5 for a random walk, 1 if smooth; None for a line or under 16 values."""
    exponent = hurst.hurst_exponent(known(values))
    return None if math.isnan(exponent) else exponent
