"""`3clsp`: a least-squares line through the running sum of three readings. Eqs. 14 to 18."""

from collections.abc import Sequence

from streamcast.forecast.methods.four_point import FourPoint


def cumulative_forecast(values: Sequence[float]) -> float:
    """The line's slope, which comes to the mean of the last two readings."""
    return (values[-2] + values[-1]) / 2


class CumulativeLine(FourPoint):
    def extrapolate(self, values: Sequence[float]) -> float:
        return cumulative_forecast(values)
