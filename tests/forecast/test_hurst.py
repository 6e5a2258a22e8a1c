import math

import numpy as np
import pytest
from support.series import noise, walk

from streamcast.forecast.methods.hurst import hurst_exponent


def fractional_motions(hurst, length, count):
    """Exact paths, from the covariance of the increments."""
    lags = np.abs(np.subtract.outer(np.arange(length), np.arange(length)))
    covariance = ((lags + 1) ** (2 * hurst) - 2 * lags ** (2 * hurst) + np.abs(lags - 1) ** (2 * hurst)) / 2
    draws = np.random.default_rng(0).normal(size=(count, length))
    return (draws @ np.linalg.cholesky(covariance).T).cumsum(axis=1)


@pytest.mark.parametrize("hurst", [0.1, 0.3, 0.5, 0.7, 0.9])
@pytest.mark.parametrize(("length", "bias", "spread"), [(102, 0.05, 0.13), (512, 0.015, 0.06)])
def test_a_known_exponent_is_found(hurst, length, bias, spread):
    estimates = [hurst_exponent(path) for path in fractional_motions(hurst, length, 100)]
    assert np.mean(estimates) == pytest.approx(hurst, abs=bias)
    assert np.std(estimates) < spread


def test_units_and_a_trend_make_no_difference():
    moved = 1e6 + 1e3 * walk(300) + 50 * np.arange(300)
    assert hurst_exponent(moved) == pytest.approx(hurst_exponent(walk(300)))


def test_noise_is_roughest_and_a_wave_smoothest():
    assert hurst_exponent(noise(2000)) < 0.03
    assert hurst_exponent(np.sin(np.arange(300) / 20)) == 1


@pytest.mark.parametrize("values", [[], walk(15), np.full(50, 3.0), np.arange(50) / 7])
def test_no_estimate_without_anything_to_go_on(values):
    assert math.isnan(hurst_exponent(values))
