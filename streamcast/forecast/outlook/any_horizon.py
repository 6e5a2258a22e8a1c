"""Any number of steps ahead of a plain series, by rules that cannot run away.

The rules are tried from past readings, the better ones get more weight, and their errors give the band.
"""

import numpy as np

from streamcast.compiler.jit import Floats, Table
from streamcast.forecast.outlook.ranges import Course, quantiles

FEWEST_VALUES = 8

_MOST_TRIALS = 200
_MOST_HORIZONS = 24
_RECENT = 16
_CYCLES = 3
_SHARPNESS = 15
_WIDENING = 1.1
# A multiple of the cycle is preferred to it only if it fits this much better.
_CLEARLY = 0.8
_SHARP = 0.3


def find_cycle(values: Floats) -> tuple[int, bool]:
    """The lag after which the series is most like itself, compared with shorter lags; and whether by far."""
    count, values = len(values), (values - values.mean()) / (np.ptp(values) or 1.0)
    lags = np.arange(1, count // 2 + 1)
    products = np.fft.irfft(np.abs(np.fft.rfft(values, 2 * count)) ** 2)[lags]
    squares = np.cumsum(values**2)
    apart = (squares[count - 1 - lags] + squares[-1] - squares[lags - 1] - 2 * products) / (count - lags)
    apart = np.maximum(apart, 0) + 1e-9
    unlike = apart * lags / np.cumsum(apart)
    best = int(unlike.argmin()) + 1
    period = next(
        lag
        for lag in range(1, best + 1)
        if best % lag == 0 and _CLEARLY * unlike[lag - 1] <= unlike[best - 1]
    )
    return period, bool(unlike[period - 1] < _SHARP)


def _rules(values: Floats, period: int, origins: Table, ahead: Table) -> Floats:
    """What each rule says, for each horizon and origin."""
    ahead, last, sums = ahead[:, None], values[origins], np.append(0, np.cumsum(values))
    recent = np.minimum(origins + 1, _RECENT)
    turns = -(-ahead // period)
    latest = origins + ahead - turns * period
    earlier = latest[..., None] - period * np.arange(_CYCLES)
    said = (
        last,
        sums[origins + 1] / (origins + 1),
        (sums[origins + 1] - sums[origins + 1 - recent]) / recent,
        last + ahead * (last - values[0]) / origins,
        quantiles(np.where(earlier >= 0, values[np.maximum(earlier, 0)], np.nan), 0.5)[0],
        values[latest] + turns * (last - values[origins - period]),
    )
    return np.array(np.broadcast_arrays(*said))


def _growth(tried: Table, widths: Floats, ahead: Table) -> Floats:
    """Beyond the horizons that could be tried, a band goes on widening as it did, at most like a walk's."""
    power = np.polyfit(np.log(tried), np.log(widths + 1e-12), 1)[0] if len(tried) > 1 else 0.5
    return np.asarray(np.maximum(ahead / tried[-1], 1) ** np.clip(power, 0, 0.5))


def any_horizon(past: Floats, steps: int, coverage: float) -> Course:
    """`past` has no gaps, and at least FEWEST_VALUES."""
    origin, unit = float(past[-1]), float(np.ptp(past)) or 1.0
    values, count, ahead = (past - origin) / unit, len(past), np.arange(1, steps + 1)
    period, _ = find_cycle(values)
    tried = np.unique(np.geomspace(1, min(steps, count // 4), _MOST_HORIZONS).round().astype(int))
    origins = np.unique(np.linspace(max(period, count // 4), count - 2, _MOST_TRIALS).astype(int))
    truth = np.append(values, np.full(tried[-1], np.nan))[origins + tried[:, None]]
    errors = _rules(values, period, origins, tried) - truth
    own = np.nanmean(np.abs(errors), axis=-1) + 1e-12
    weights = (own.min(axis=0) / own) ** _SHARPNESS
    weights /= weights.sum(axis=0)
    widths = _WIDENING * quantiles(np.abs(np.einsum("rh,rho->ho", weights, errors)), coverage)[0]
    shares = np.array([np.interp(ahead, tried, each) for each in weights])
    expected = (shares * _rules(values, period, np.array([count - 1]), ahead)[..., 0]).sum(axis=0)
    # Few trials reach far, so a band that narrows there does so by luck.
    widths = np.maximum.accumulate(widths)
    width = np.interp(ahead, tried, widths) * _growth(tried, widths, ahead)
    return Course(expected, expected - width, expected + width).scaled(unit, origin)
