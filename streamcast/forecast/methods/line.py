"""`4lsp`: a least-squares line through four readings, continued by one. Eqs. 8 to 13."""

from collections.abc import Sequence

from streamcast.forecast.methods.four_point import FourPoint


def line_forecast(values: Sequence[float]) -> float:
    first, _, third, last = values
    return last + (third - first) / 2


class Line(FourPoint):
    def extrapolate(self, values: Sequence[float]) -> float:
        return line_forecast(values)
