"""`hurst-nar`: the net of `nar`, with its training and its delay line set by the series' roughness.

"High roughness time series forecasting based on energy associated of series", section 4.
"""

import math

from streamcast.compiler.jit import Floats
from streamcast.forecast.methods.hurst import hurst_exponent, scaling_exponent
from streamcast.forecast.methods.nar import FIRST_DELAYS, MOST_DELAYS, Nar
from streamcast.forecast.methods.network import train
from streamcast.forecast.methods.scaling import unit_scaled

_HORIZON = 18
_THRESHOLD = 0.01
_FEWEST_DELAYS = 8


def effort(delays: int, hurst: float) -> tuple[int, int]:
    """Patterns and iterations, each from `delays` to twice that (Eqs. 9 and 10).

    A rough series gets more patterns, to average its noise out; a smooth one is fitted for longer.
    """
    hurst = 0.5 if math.isnan(hurst) else hurst
    return round(delays * (2 - hurst)), round(delays * (1 + hurst))


def delay_change(area_hurst: float, series_hurst: float) -> int:
    """Eq. 15. No change if either is NaN."""
    difference = area_hurst - series_hurst
    return int(difference > _THRESHOLD) - int(difference < -_THRESHOLD)


class HurstNar(Nar):
    def plan(self, history: Floats) -> tuple[int, int, int]:
        delays, hurst = int(self.state.delays) or FIRST_DELAYS, hurst_exponent(history)
        delays += self._compare_integrals(history, delays, hurst)
        delays = min(max(delays, _FEWEST_DELAYS), MOST_DELAYS, len(history) // 2)
        return delays, *effort(delays, hurst)

    def _compare_integrals(self, history: Floats, delays: int, hurst: float) -> int:
        """The forecast of the running integral should be as rough as the integral of the forecast."""
        series = unit_scaled(history)[0]
        series -= series.mean()
        area, training = series.cumsum(), (delays, *effort(delays, hurst), self.settings.seed)
        forecast_of_area = train(area, *training).continued(area, _HORIZON)
        area_of_forecast = train(series, *training).continued(series, _HORIZON).cumsum()
        return delay_change(scaling_exponent(forecast_of_area), scaling_exponent(area_of_forecast))
