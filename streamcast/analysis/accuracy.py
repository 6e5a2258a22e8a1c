"""Measures of forecast error."""

import msgspec
import numpy as np

from streamcast.analysis.series import root_mean_square
from streamcast.compiler.jit import Floats

_LARGEST_RATIO = 1e300


class Accuracy(msgspec.Struct, frozen=True):
    rmse: float
    mae: float
    # In per cent, from 0 to 200.
    smape: float
    # The MAE over that of repeating the last value; None where that never errs.
    relative: float | None


def accuracy(values: Floats, expected: Floats, previous: Floats) -> Accuracy:
    """`expected` holds the forecast of each value, and `previous` the value before it."""
    misses, sizes = np.abs(values - expected), np.abs(values) + np.abs(expected)
    mae, naive = float(misses.mean()), float(np.abs(values - previous).mean())
    return Accuracy(
        rmse=root_mean_square(misses),
        mae=mae,
        smape=200 * float(np.mean(misses / np.where(sizes > 0, sizes, 1.0))),
        relative=min(mae / naive, _LARGEST_RATIO) if naive else None,
    )
