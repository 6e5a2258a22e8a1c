import numpy as np
import pytest
from support.series import period_7

from benchmarks.reproduction import periodic, recorded
from benchmarks.reproduction.forecasts import fixed_bppms, moving_average
from benchmarks.reproduction.mackey_glass import mackey_glass
from streamcast.forecast.algebraic.abppms import solve_bppms


@pytest.mark.parametrize("noise", ["uniform", "Gaussian"])
def test_the_period_7_series_meets_its_floors(noise):
    table = periodic.experiment(noise, 40, ("apis", periodic.PAPERS_APIS, "direct", "moving average of 7"))
    assert list(table.floors.values()) == [True] * 6, table


def test_the_moving_average_uses_only_earlier_values():
    assert moving_average(np.array([1.0, 3.0, 8.0, 0.0]), 2)[2:].tolist() == [2.0, 5.5]


def test_bppms_keeps_the_parameters_that_it_is_given():
    values = period_7(9)
    expected = fixed_bppms(values, degree=6, smoothing=3)
    assert np.isnan(expected).sum() == 7
    span = np.ptp(values[:7])
    exact = [solve_bppms(values[:end], 6, 3, 0.2 * span)[0] for end in (7, 8)]
    assert expected[7:] == pytest.approx(exact, abs=0.1 * span)


def test_mackey_glass_settles_under_a_short_delay_and_swings_under_a_long_one():
    assert mackey_glass(200, 0.1, 0.2, delay=2) == pytest.approx(1)
    chaotic = mackey_glass(1000, 0.1, 0.2, delay=17)
    assert (chaotic.min(), chaotic.max()) == pytest.approx((0.42, 1.32), abs=0.03)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("other.csv", "value\n1\n", "holds none of"),
        ("odonovan1.csv", "value\n1\n2\n", "at least 60"),
        ("sp500_daily.csv", "date,value\n2013-01-02,closed\n", "a number at the end"),
    ],
)
def test_a_wrong_folder_is_explained(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=words):
        recorded.load(tmp_path)
