"""`ipa`: the grey hybrid, in its non-momentum form.

At a turning point the grey model overshoots and the cumulative line lags. The hybrid weighs each
by its nearness to a target, which it picks from the last steps and from the four-point line.
"""

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

from streamcast.forecast.methods.cumulative_line import cumulative_forecast
from streamcast.forecast.methods.four_point import FourPoint
from streamcast.forecast.methods.gm11 import grey_forecast
from streamcast.forecast.methods.line import line_forecast

# The paper's "very close", as a share of the four readings' range. It gives no figure.
_CLOSE = 0.1


def weigh(target: float, first: float, second: float) -> float:
    """Eq. 19: each forecast counts by the other's distance from the target."""
    to_first, to_second = abs(target - first), abs(target - second)
    if to_first + to_second == 0:
        return first
    return (to_second * first + to_first * second) / (to_first + to_second)


def _turns(values: Sequence[float]) -> tuple[float, float]:
    """For the older and the newer pair of steps, a number that is negative if the direction changed."""
    first, second, third = (after - before for before, after in pairwise(values))
    return first * second, second * third


class GreyHybrid(FourPoint):
    def extrapolate(self, values: Sequence[float]) -> float:
        grey, damped, reference = grey_forecast(values), cumulative_forecast(values), line_forecast(values)
        # The slack keeps rounding error from deciding a tie, which coarse sensors often produce.
        close = _CLOSE * (max(values) - min(values)) * (1 + 1e-6)
        if abs(reference - damped) <= close:
            return (grey + damped) / 2
        # The paper leaves its "validation region" undefined. Here it is what lies between or close to both.
        if not min(grey, damped) - close <= reference <= max(grey, damped) + close:
            return weigh(fmean(values if min(_turns(values)) > 0 else values[-2:]), grey, damped)
        return self.validated(values, grey, damped, reference)

    def validated(self, values: Sequence[float], grey: float, damped: float, reference: float) -> float:
        """The forecast when the four-point line lies in the validation region."""
        older, newer = _turns(values)
        if newer < 0 and older != 0:
            return weigh((reference + fmean(values)) / 2, grey, damped)
        if newer > 0 and older < 0:
            return weigh((reference + fmean(values[-3:])) / 2, grey, damped)
        return (grey + damped) / 2
