"""Two ways to say what a sensor's hourly means should have been, from days that are known to be normal.

Arrays have a row for each day and a column for each hour. Every reference day is predicted without
itself and its neighbours, so its residuals show how wrong the model is on a healthy day.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamcast.detect.state import PARTNERS
from streamcast.detect.wear.hourly import LEAD_IN
from streamcast.jit import Floats

Mask = NDArray[np.bool_]

_FOLDS = 4
_RIDGE = 1e-3
_ALIKE = 3
_NEIGHBOURS = 2  # days
_ANGLES = np.arange(24)[:, None] * np.array([1, 2]) * 2 * np.pi / 24
_CLOCK = np.column_stack([np.ones(24), np.sin(_ANGLES), np.cos(_ANGLES)])


class Implied(NamedTuple):
    expected: Floats
    by_sensors: Floats
    # How much less sure the last day's is, for lying far from the days that were fitted.
    doubt: float


def zeroed(values: Floats) -> Floats:
    """With 0 for what is missing. `np.nan_to_num` takes several times as long."""
    return np.where(np.isnan(values), 0.0, values)


def explaining_terms(means: Floats) -> Floats:
    """What a standardised sensor offers for each hour: its value, its square, and two lags for heat."""
    now = means[..., LEAD_IN:]
    lags = [means[..., LEAD_IN - 1 : -1], (means[..., LEAD_IN - 2 : -2] + means[..., :-LEAD_IN]) / 2]
    # A curve is not carried far beyond where it was seen.
    return np.stack([now, np.minimum(now**2, 4.0), *(np.where(np.isnan(lag), now, lag) for lag in lags)], -1)


def best_partners(correlations: Floats, sensor: int, usable: Mask) -> list[int]:
    """Forward selection of the sensors that explain this one."""
    left, shared = usable * (1 + _RIDGE), correlations[sensor].copy()
    left[sensor] = 0.0
    chosen: list[int] = []
    factors: list[Floats] = []
    while len(chosen) < PARTNERS and (left > 0).any():
        best = int(np.argmax(np.where(left > 0, shared**2 / np.maximum(left, _RIDGE), -1.0)))
        factor = (correlations[best] - sum(each * each[best] for each in factors)) / np.sqrt(left[best])
        shared -= factor * shared[best] / np.sqrt(left[best])
        left = left - factor**2
        left[best] = 0.0
        chosen.append(best)
        factors.append(factor)
    return chosen


def implied(values: Floats, terms: Floats, reference: Mask) -> Implied:
    """A ridge regression on other sensors' terms and the time of day."""
    clock = np.broadcast_to(_CLOCK, (len(values), *_CLOCK.shape))
    design = np.concatenate([clock, *terms, values[..., None]], axis=-1)
    known = design[reference]
    known[np.isnan(known.sum(axis=-1))] = 0.0
    folds = [fold.reshape(-1, known.shape[-1]) for fold in np.array_split(known, _FOLDS)]
    grams = np.array([fold.T @ fold for fold in folds])
    grams = grams.sum(axis=0) - np.concatenate([grams, np.zeros_like(grams[:1])])
    ridge = _RIDGE * (1 + grams[:, :1, :1]) * np.eye(known.shape[-1] - 1)
    weights = np.linalg.solve(grams[:, :-1, :-1] + ridge, grams[:, :-1, -1:])
    left_out = np.full(len(values), _FOLDS)
    left_out[reference] = np.repeat(np.arange(_FOLDS), [len(fold) // 24 for fold in folds])
    whole = (design[..., :-1] @ weights[left_out])[..., 0]
    by_clock = (clock @ weights[left_out, : _CLOCK.shape[1]])[..., 0]
    last_day = zeroed(design[-1, :, :-1]).mean(axis=0)
    leverage = 24 * last_day @ np.linalg.solve(grams[-1, :-1, :-1] + ridge[-1], last_day)
    return Implied(whole, whole - by_clock, float(np.sqrt(1 + leverage)))


def like_days(values: Floats, days: Floats, reference: Mask, hour: int) -> Floats:
    """The mean of the most similar reference days, so that weekends and holidays need no calendar.

    The last 24 hours are parts of two days, which meet at `hour`. Each part is matched by itself.
    """
    expected, near = np.full_like(values, np.nan), np.abs(days[:, None] - days[reference]) <= _NEIGHBOURS
    for part in (slice(0, hour), slice(hour, 24)):
        present = 1.0 * ~np.isnan(values[:, part])
        own = zeroed(values[:, part])
        past, known = own[reference], present[reference]
        shared = present @ known.T
        distance = (own**2 @ known.T + present @ past.T**2 - 2 * own @ past.T) / np.maximum(shared, 1)
        distance[near | (2 * shared <= present.sum(axis=1, keepdims=True))] = np.inf
        alike = np.argsort(distance, axis=1, kind="stable")[:, :_ALIKE]
        counted = known[alike] * np.isfinite(np.take_along_axis(distance, alike, 1))[..., None]
        counts = counted.sum(axis=1)
        expected[:, part] = (past[alike] * counted).sum(axis=1) / np.where(counts, counts, np.nan)
    return expected
