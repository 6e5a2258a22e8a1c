"""`holt-winters`: exponential smoothing of a level, a trend and an additive season."""

from collections.abc import Sequence

import numpy as np

from streamcast.compiler.jit import Floats
from streamcast.forecast.methods.exponential import Exponential, Memory
from streamcast.forecast.methods.scaling import first_best

_PLAIN = [Memory(span, 199) for span in (1, 2, 4, 9, 29)] + [Memory(1, 5), Memory(3, 9)]
_SEASONAL_SPANS = (4, 19)
# A multiple of the period fits as well as the period, so a longer one must fit clearly better.
_LENGTH_PENALTY = 0.02


def _likeliest_period(scaled: Floats) -> int:
    """The lag, up to half the window, at which the steps repeat best."""
    steps, lags = np.diff(scaled), range(2, len(scaled) // 2 + 1)
    losses = [np.abs(steps[lag:] - steps[:-lag]).mean() * (1 + _LENGTH_PENALTY * lag) for lag in lags]
    return lags[first_best(losses)]


class HoltWinters(Exponential):
    def candidates(self, scaled: Floats) -> Sequence[Memory]:
        if len(scaled) < 12:
            return _PLAIN
        period = _likeliest_period(scaled)
        return _PLAIN + [Memory(span, 199, period) for span in _SEASONAL_SPANS]

    def choice(self) -> dict[str, int]:
        return self.memory._asdict()
