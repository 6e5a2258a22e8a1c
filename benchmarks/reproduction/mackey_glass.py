"""The Hurst paper's experiment: 18 values of a Mackey-Glass series from the 102 before them."""

from collections.abc import Iterator

import numpy as np

from benchmarks.reproduction.table import Table
from streamcast import forecast_ahead, hurst_exponent
from streamcast.analysis.accuracy import accuracy
from streamcast.compiler.jit import Floats

# β, α and the delay, with the paper's H, and its sMAPE where that is legible.
_CASES = [
    (1.6, 20, 100, 0.002, None),
    (1.8, 40, 100, 0.022, None),
    (1.9, 30, 100, 0.242, 1.16e-10),
    (2.1, 40, 100, 0.142, None),
    # The textbook series, which is not in the paper: its delay is short enough to learn from 102 values.
    (0.1, 0.2, 17, None, None),
]
_POWER = 10
_KNOWN, _AHEAD = 102, 18
# The paper gives neither its step, nor its sampling interval, nor its start.
_STEP, _INTERVAL, _START, _SETTLING = 0.1, 1.0, 1.2, 3000
_STRETCHES = 10
_METHODS = ("hurst-nar", "nar", "arima", "naive", "auto")


def mackey_glass(count: int, decay: float, gain: float, delay: float) -> Floats:
    """Solves y' = gain·y(t − delay) / (1 + y(t − delay)^10) − decay·y by fourth-order Runge-Kutta."""
    lag, stride = round(delay / _STEP), round(_INTERVAL / _STEP)
    path = [_START] * (lag + 1)

    def slope(now: float, before: float) -> float:
        return gain * before / (1 + before**_POWER) - decay * now

    for _ in range((_SETTLING + count) * stride):
        now, early, late = path[-1], path[-1 - lag], path[-lag]
        first = slope(now, early)
        second = slope(now + _STEP / 2 * first, (early + late) / 2)
        third = slope(now + _STEP / 2 * second, (early + late) / 2)
        fourth = slope(now + _STEP * third, late)
        path.append(now + _STEP / 6 * (first + 2 * second + 2 * third + fourth))
    return np.array(path[::stride][-count:])


def _trial(values: Floats, method: str) -> tuple[float, float, float]:
    """The sMAPE, the MAE, and the share that the band held."""
    ahead, future = forecast_ahead(values[:_KNOWN], _AHEAD, paths=40, method=method), values[_KNOWN:]
    errors = accuracy(future, np.array(ahead.expected), np.full(_AHEAD, values[_KNOWN - 1]))
    return errors.smape, errors.mae, float(np.mean((ahead.lower <= future) & (future <= ahead.upper)))


def tables() -> Iterator[Table]:
    for decay, gain, delay, hurst, smape in _CASES:
        stretches = mackey_glass(_STRETCHES * (_KNOWN + _AHEAD), decay, gain, delay).reshape(_STRETCHES, -1)
        ours = np.mean([hurst_exponent(each[:_KNOWN]) for each in stretches])
        table = Table(
            f"Mackey-Glass, β={decay}, α={gain}, τ={delay}: {_AHEAD} from {_KNOWN}, "
            f"means of {_STRETCHES} stretches; H {ours:.2f} (paper {hurst or '-'})",
            ("paper sMAPE", "sMAPE", "MAE", "in 90% band"),
        )
        for method in _METHODS:
            means = np.mean([_trial(each, method) for each in stretches], axis=0).tolist()
            table.rows[method] = (smape if method == "hurst-nar" else None, *means)
        yield table
