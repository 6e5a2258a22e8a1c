"""What every method owes, whatever its accuracy."""

import numpy as np
import pytest
from support.series import START, column, noise, period_7, play, row, walk

from streamcast import Alert, Monitor
from streamcast.config.methods import METHODS
from streamcast.engine.snapshot import restore_asset, snapshot_asset

IN_KERNEL = ("auto", "apis", "abppms", "bppms")
SLOW_SOLVERS = [
    {"method": "apis", "solver": "pso", "rank": 1},
    {"method": "abppms", "solver": "ga", "degree": [2, 3]},
]


@pytest.fixture(
    params=[{"method": name} for name in METHODS] + SLOW_SOLVERS, ids=lambda s: s.get("solver", s["method"])
)
def settings(request):
    return request.param


@pytest.fixture
def length(settings):
    return 10 if "solver" in settings else 160 if settings["method"] in IN_KERNEL else 72


def test_forecasts_start_by_reading_40_and_are_never_revised(settings, length):
    records = play(walk(length), **settings)
    announced, expected = column(records, "next"), column(records, "expected")
    assert np.array_equal(announced[:-1], expected[1:], equal_nan=True)
    assert np.isfinite(announced[min(39, length - 1) :]).all()
    assert {each.method for each in records} == {settings["method"]}


def test_no_look_ahead(settings, length):
    values, fork = walk(length), length - 3
    forked = np.r_[values[:fork], values[fork:] + 50]
    first, second = (column(play(each, **settings), "expected") for each in (values, forked))
    assert np.array_equal(first[: fork + 1], second[: fork + 1], equal_nan=True)


@pytest.mark.parametrize(("scale", "offset"), [(1e3, 1e5), (1e-9, 0), (1, 1e8), (1e40, 0)])
def test_any_units(settings, length, scale, offset):
    plain = column(play(walk(length), **settings), "next")
    moved = column(play(offset + scale * walk(length), **settings), "next")
    assert np.nanmean(np.abs((moved - offset) / scale - plain)) < 0.01


def snapshot_of(monitor):
    fleet = monitor._engine.fleet
    return snapshot_asset(fleet, fleet.assets["x"])


def test_a_snapshot_resumes_exactly_and_never_grows(settings, length):
    values, config = period_7(length) + walk(length) / 50, {"defaults": settings | {"delta": 0.25}}
    times = range(START, START + len(values))
    unbroken = Monitor(config).feed_series("x", values, times)
    records, saved, sizes = [], None, set()
    for start in range(0, len(values), 7):
        monitor = Monitor(config)
        if saved:
            restore_asset(monitor._engine.fleet, saved)
        records += monitor.feed_series("x", values[start : start + 7], times[start : start + 7])
        saved = snapshot_of(monitor)
        sizes.add(len(saved.streams[0].hosted or b""))
    assert records == unbroken
    assert len(sizes) == 1


@pytest.mark.parametrize("method", METHODS)
def test_the_shortest_window_will_do(method):
    records = play(walk(45), method=method, window=6, rank=3)
    assert {each.method for each in records} == {method}
    assert np.isfinite(column(records, "next")[38:]).all()


def test_a_constant_is_forecast_as_itself(settings, length):
    assert play([21.5] * length, **settings)[-1].next == pytest.approx(21.5, abs=1e-9)


AWKWARD = {
    "zeros": lambda n: np.zeros(n),
    "quantised": lambda n: np.round(noise(n) / 2),
    "ramp": lambda n: np.arange(n, dtype=float),
    "alternating": lambda n: np.resize([1.0, -1.0], n),
    "huge offset": lambda n: 1e15 + np.round(noise(n)),
    "extremes": lambda n: np.resize([1.7e308, 0, -1.7e308, 5e-324, 1], n),
    "late extreme": lambda n: np.where(np.arange(n) == n * 3 // 4, 1e308, 1e-3 * noise(n)),
    "denormal": lambda n: 1e-320 * noise(n),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_output_stays_finite(settings, length, name):
    records = play(AWKWARD[name](length), **settings)
    # The engine would cover for a method that failed, under another name.
    assert {each.method for each in records} == {settings["method"]}
    for field in ("expected", "error", "next") + (("lower", "upper", "delta") if length > 50 else ()):
        assert np.isfinite(column(records, field)[min(50, length - 2) :]).all(), field


@pytest.mark.parametrize("method", METHODS)
def test_the_detector_is_quiet_until_a_fault(method):
    values = 20 + noise(420) + 12 * (np.arange(420) >= 400)
    assert 400 <= row(play(values, Alert, method=method)[0]) < 410
