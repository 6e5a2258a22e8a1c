import numpy as np
import pytest
from support.series import column, noise, play

RNG = np.random.default_rng(0)
ERRORS = {
    "gaussian": noise(8000),
    "uniform": RNG.uniform(size=8000),
    "heavy": RNG.standard_t(2, 8000),
    "skewed": RNG.lognormal(size=8000),
    "bursts": noise(8000) * np.repeat(RNG.lognormal(size=40), 200),
}


@pytest.mark.parametrize("name", ERRORS)
@pytest.mark.parametrize("coverage", [0.8, 0.99])
def test_the_band_holds_its_share_whatever_the_distribution(name, coverage):
    records = play(ERRORS[name], coverage=coverage)[300:]
    value, lower, upper = (column(records, field) for field in ("value", "lower", "upper"))
    assert np.mean((lower <= value) & (value <= upper)) == pytest.approx(coverage, abs=0.003)
    assert np.allclose(column(records, "delta"), (upper - lower) / 2)


def test_the_band_is_never_narrower_than_the_resolution():
    values = np.r_[21.0, 21.5, np.full(2000, 21.0), 21.5]
    last = play(values)[-1]
    assert last.lower <= 20.5 and last.upper >= 21.5
    assert last.delta < 0.6
