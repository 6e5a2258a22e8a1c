"""Whether forecast errors look like white noise, as they do when a method has left nothing unused."""

import math

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from streamcast.analysis.series import known, to_unit_size
from streamcast.compiler.jit import Floats

_FEWEST = 8
_MOST_LAGS = 20
_NORMAL_95 = 1.96


class Residuals(msgspec.Struct, frozen=True):
    """`acf` and `pacf` start at lag 1; for white noise, 95% of them lie within ± `bound`."""

    count: int
    mean: float
    acf: list[float]
    pacf: list[float]
    bound: float
    ljung_box_p: float
    jarque_bera: float
    jarque_bera_p: float


def _partial(acf: Floats) -> list[float]:
    """The Durbin-Levinson recursion."""
    partial, weights, unexplained = [], np.zeros(0), 1.0
    for lag in range(len(acf)):
        last = float(acf[lag] - weights @ acf[:lag][::-1]) / unexplained
        weights = np.append(weights - last * weights[::-1], last)
        unexplained *= 1 - last**2
        partial.append(last)
    return partial


def _chi_square_tail(statistic: float, even_freedom: int) -> float:
    half = statistic / 2
    return min(math.exp(-half) * sum(half**k / math.factorial(k) for k in range(even_freedom // 2)), 1.0)


def check_residuals(errors: ArrayLike) -> Residuals | None:
    """Autocorrelation and normality of forecast errors; None if they are fewer than 8 or all alike."""
    scaled, size = to_unit_size(known(errors))
    count = len(scaled)
    if count < _FEWEST or np.ptp(scaled) <= 1e-12:
        return None
    standard = (scaled - scaled.mean()) / scaled.std()
    lags = np.arange(1, min(_MOST_LAGS, count // 8 * 2) + 1)
    acf = np.array([standard[lag:] @ standard[:-lag] for lag in lags]) / count
    ljung_box = count * (count + 2) * float(np.sum(acf**2 / (count - lags)))
    jarque_bera = count / 6 * float(np.mean(standard**3) ** 2 + (np.mean(standard**4) - 3) ** 2 / 4)
    return Residuals(
        count=count,
        mean=size * float(scaled.mean()),
        acf=acf.tolist(),
        pacf=_partial(acf),
        bound=_NORMAL_95 / math.sqrt(count),
        ljung_box_p=_chi_square_tail(ljung_box, len(lags)),
        jarque_bera=jarque_bera,
        jarque_bera_p=_chi_square_tail(jarque_bera, 2),
    )
