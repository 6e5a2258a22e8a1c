"""Averages that shrug off a bad hour or day. Weights are 0 wherever a value is missing."""

import numpy as np

from streamcast.compiler.jit import Floats


def zeroed(values: Floats) -> Floats:
    """With 0 for what is missing. `np.nan_to_num` takes several times as long."""
    return np.where(np.isfinite(values), values, 0.0)


def middle_mean(values: Floats, weights: Floats) -> Floats:
    """Of each row, without the quarter of its weight at either end; NaN if it has none."""
    shape, values = values.shape[:-1], zeroed(values).reshape(-1, values.shape[-1])
    order = np.arange(len(values))[:, None], values.argsort(axis=1)
    weights = weights.reshape(values.shape)[order]
    upto = weights.cumsum(axis=1)
    whole = upto[:, -1:]
    inside = np.maximum(np.minimum(upto, 0.75 * whole) - np.maximum(upto - weights, 0.25 * whole), 0.0)
    return np.asarray(2 * (inside * values[order]).sum(axis=1) / whole[:, 0]).reshape(shape)


def quantiles(values: Floats, shares: tuple[float, ...], weights: Floats | None = None) -> Floats:
    """Of all that are not missing, of which there must be one."""
    known = ~np.isnan(values) if weights is None else weights > 0
    if weights is None:
        ranked = np.sort(values[known])
        return np.asarray(ranked[(np.array(shares) * (len(ranked) - 1) + 0.5).astype(int)])
    order = values[known].argsort()
    weights = weights[known][order]
    upto = weights.cumsum()
    return np.asarray(np.interp(np.array(shares) * upto[-1], upto - weights / 2, values[known][order]))
