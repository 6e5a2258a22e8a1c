"""`gm11`: the grey model GM(1,1), which fits an exponential to the running sum. Eqs. 1 to 7."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from statistics import linear_regression

from streamcast.forecast.methods.four_point import FourPoint


def grey_forecast(values: Sequence[float]) -> float:
    background = [(before + after) / 2 for before, after in pairwise(accumulate(values))]
    growth, control = linear_regression(background, values[1:])
    # Eq. 7, with a = −growth, arranged so that it holds as a goes to zero.
    first_step = math.expm1(growth) / growth if growth else 1.0
    return (control + growth * values[0]) * first_step * math.exp(growth * (len(values) - 1))


class GreyModel(FourPoint):
    def extrapolate(self, values: Sequence[float]) -> float:
        return grey_forecast(values)
