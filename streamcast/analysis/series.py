"""Plain arrays of readings and errors, made safe to compute with."""

import numpy as np
from numpy.typing import ArrayLike

from streamcast.compiler.jit import Floats
from streamcast.model.samples import LARGEST


def as_series(values: ArrayLike) -> Floats:
    """One row of floats no larger than the engine models. NaN stands for None and for infinities."""
    series = np.asarray(values, np.float64)
    if series.ndim != 1:
        raise ValueError(f"expected one sequence of numbers, not an array of shape {series.shape}")
    return np.where(np.isfinite(series), series.clip(-LARGEST, LARGEST), np.nan)


def known(values: ArrayLike) -> Floats:
    """The series without its missing values."""
    series = as_series(values)
    return series[~np.isnan(series)]


def to_unit_size(values: Floats) -> tuple[Floats, float]:
    """The values within ±1, where their powers neither overflow nor vanish, and the divisor."""
    size = float(np.abs(values).max(initial=0.0)) or 1.0
    return values / size, size


def root_mean_square(values: Floats) -> float:
    scaled, size = to_unit_size(values)
    return size * float(np.sqrt(np.mean(scaled**2)))
