import json
import math

import msgspec
import numpy as np
import pytest
from scipy import linalg, signal, stats
from support.running import strict_json_lines
from support.series import column, noise, period_7, play, row, walk

from streamcast import Reselect, analyse, check_residuals, h_spectrum, hurst_exponent
from streamcast.analysis.summary import analyse_stream
from streamcast.config.streams import StreamSettings


def roots(spectrum):
    return np.array([complex(root.real, root.imaginary) for root in spectrum.roots])


def test_the_papers_period_3_example_has_the_cube_roots_of_one():
    for spectrum in (h_spectrum([-1, 1, 2] * 2, rank=3), h_spectrum([-1, 1, 2] * 20)):
        assert sorted(roots(spectrum), key=np.imag) == pytest.approx(
            np.exp(np.array([-2j, 0, 2j]) * np.pi / 3)
        )


@pytest.mark.parametrize("unit", [1e-100, 1, 1e100])
def test_roots_are_told_as_periods_and_growth(unit):
    steps = np.arange(60)
    spectrum = h_spectrum(unit * (1.02**steps + 0.95**steps * np.sin(math.tau * steps / 12)))
    assert [root.growth for root in spectrum.roots] == pytest.approx([0.02, -0.05, -0.05])
    assert [root.period for root in spectrum.roots] == [None, pytest.approx(12), pytest.approx(12)]


def test_a_period_is_found_through_noise_and_an_offset():
    spectrum = h_spectrum(500 + np.sin(math.tau * np.arange(400) / 24) + 0.1 * noise(400))
    assert next(root.period for root in spectrum.roots if root.period) == pytest.approx(24, rel=0.03)


def test_the_pseudospectrum_shrinks_onto_the_roots_with_epsilon():
    def reach(epsilon):
        spectrum = h_spectrum([-1, 1, 2] * 2, rank=3, epsilon=epsilon)
        points = np.array([complex(*point) for point in spectrum.pseudospectrum])
        return np.abs(points[:, None] - roots(spectrum)).min(axis=1).max()

    assert reach(0.1) == pytest.approx(100 * reach(0.001), rel=0.2)
    assert 0.01 < reach(0.1) < 0.2


def test_residual_checks_agree_with_scipy():
    errors = signal.lfilter([1], [1, -0.15], noise(300, 3)) + 2
    checks, centred = check_residuals([None, *errors]), errors - errors.mean()
    acf = signal.correlate(centred, centred)[299:320] / (centred @ centred)
    assert checks.acf == pytest.approx(acf[1:])
    assert checks.pacf == pytest.approx(
        [linalg.solve_toeplitz(acf[:n], acf[1 : n + 1])[-1] for n in range(1, 21)]
    )
    assert (checks.jarque_bera, checks.jarque_bera_p) == pytest.approx(tuple(stats.jarque_bera(errors)))
    ljung_box = 300 * 302 * np.sum(acf[1:] ** 2 / (300 - np.arange(1, 21)))
    assert checks.ljung_box_p == pytest.approx(stats.chi2.sf(ljung_box, 20))
    assert (checks.count, checks.mean) == (300, pytest.approx(errors.mean()))


def test_segments_run_from_one_reselection_to_the_next():
    values = np.concatenate([period_7(150), 5 * np.resize([-1, 1, 2], 150) + 0.1 * noise(150)])
    found, reselections = analyse(values, method="apis").segments, play(values, Reselect, method="apis")
    assert [each.start for each in found] == [0, *(row(each) + 1 for each in reselections)]
    assert [each.stop for each in found] == [*(each.start for each in found[1:]), 300]
    assert [each.choice for each in found] == [reselections[0].before, *(each.after for each in reselections)]
    errors = column(play(values, method="apis"), "error")[found[-1].start :]
    assert found[-1].rmse == pytest.approx(np.sqrt(np.mean(errors**2)))


def test_a_reports_recent_values_take_their_choice_from_earlier_reselections():
    values = walk(600)
    records = [(row(each) - 400, each) for each in play(values, Reselect, delta=2.5)]
    errors = [each.error for each in play(values, delta=2.5)]
    analysis = analyse_stream(values[400:], errors[400:], records, StreamSettings())
    earlier = [record for position, record in records if position < 0]
    assert analysis.segments[0].choice == earlier[-2].after | earlier[-1].after
    assert (analysis.segments[0].start, analysis.segments[-1].stop) == (0, 200)
    assert len(analysis.ahead.expected) == 18


def test_the_hurst_exponent_tells_a_walk_from_noise():
    assert analyse(walk(2000)).hurst == hurst_exponent(walk(2000)) == pytest.approx(0.5, abs=0.05)
    assert hurst_exponent(noise(2000)) < 0.05
    assert hurst_exponent(range(100)) is None


AWKWARD = {
    "empty": [],
    "one": [1.0],
    "short": noise(7),
    "constant": [3.0] * 100,
    "zero": [0.0] * 100,
    "huge": 1.7e308 * np.sin(np.arange(100)),
    "tiny": 1e-310 * noise(100),
    "one spike": [0.0] * 99 + [1e300],
    "holes": [1.0, math.nan, 2.0, math.inf, None, 4.0] * 20,
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", AWKWARD)
def test_any_series_gives_finite_numbers_or_none(name):
    analysis = analyse(AWKWARD[name])
    (plain,) = strict_json_lines(json.dumps(msgspec.to_builtins(analysis)) + "\n")
    assert (plain["ahead"] is None) == (name in ("empty", "one", "short"))
    if name in ("empty", "one", "constant", "zero"):
        assert analysis.spectrum is analysis.residuals is analysis.hurst is None
