"""What every look ahead gives, and the bounds that it keeps to."""

from typing import NamedTuple

import numpy as np

from streamcast.compiler.jit import Floats


class Course(NamedTuple):
    """What is expected at each step ahead, and a band round it."""

    expected: Floats
    lower: Floats
    upper: Floats

    def within(self, low: float | Floats, high: float | Floats) -> "Course":
        return Course(*np.clip(self, low, high))

    def scaled(self, unit: float, origin: float | Floats) -> "Course":
        return Course(*(np.array(self) * unit + origin))


def plausible(past: Floats, margin: float) -> tuple[float, float]:
    """The past's range, and `margin` times as much on each side. What was never negative stays so."""
    low, high = float(np.nanmin(past)), float(np.nanmax(past))
    reach = margin * (high - low)
    return low - reach if low < 0 else max(low - reach, 0.0), high + reach


def quantiles(table: Floats, *shares: float) -> Floats:
    """Along the last axis, without NaN, for each share. np.nanquantile takes twenty times as long."""
    ordered = np.sort(table.reshape(-1, table.shape[-1]))
    counts = (ordered == ordered).sum(axis=1)
    # A new value falls below the k-th of n with a chance of k / (n + 1).
    places = np.maximum(np.minimum(np.multiply.outer(shares, counts + 1), counts), 1) - 1
    rows, below = np.arange(len(ordered)), places.astype(np.intp)
    low, high = ordered[rows, below], ordered[rows, np.ceil(places).astype(np.intp)]
    found: Floats = low + (high - low) * (places - below)
    return found.reshape(len(shares), *table.shape[:-1])
