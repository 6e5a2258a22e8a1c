"""The Hurst exponent H, estimated by wavelets.

The wavelet coefficients of fractional Brownian motion have a variance that grows as scale^2H.
Stretching one filter by spreading its taps, instead of cascading it, keeps that law exact down to
the finest scale, which is where a short series has most of its information.
"""

import math

import numpy as np

from streamcast.compiler.jit import Floats

# Daubechies' four-tap wavelet, which is blind to a level and to a straight trend.
_WAVELET = np.array([1 - 3**0.5, -3 + 3**0.5, 3 + 3**0.5, -1 - 3**0.5])
_SCALES = np.array([1, 2, 4, 8])
_FEWEST_VALUES = 16
_ROUNDING = 1e-24


def scaling_exponent(values: Floats) -> float:
    """H before it is held to [0, 1]. A series smoother than any such motion gives up to 2."""
    if len(values) < _FEWEST_VALUES or not (span := float(np.ptp(values))) > 1e-300:
        return math.nan
    path = (values - values[0]) / span
    scales = _SCALES[len(path) >= 8 * _SCALES]
    variances = [
        np.mean(
            sum(tap * path[i * scale : len(path) - (3 - i) * scale] for i, tap in enumerate(_WAVELET)) ** 2
        )
        for scale in scales
    ]
    if not max(variances) > _ROUNDING:
        return math.nan
    # A coarse scale has fewer independent coefficients, so it counts for less.
    weights = 1 / scales
    octaves = np.log2(scales) - np.average(np.log2(scales), weights=weights)
    slope = (weights * octaves) @ np.log2(np.maximum(variances, _ROUNDING)) / (weights @ octaves**2)
    return float(slope / 2)


def hurst_exponent(values: Floats) -> float:
    """The H of a series taken as a path: 0 for noise round a level, 0.5 for a random walk, 1 if smooth.

    NaN for fewer than 16 values, and for a constant or a straight line.
    """
    return float(np.clip(scaling_exponent(np.asarray(values, np.float64)), 0.0, 1.0))
