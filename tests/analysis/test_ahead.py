import numpy as np
import pytest
from support.series import PERIOD_7, START, noise, period_7, play, walk

from streamcast import ConfigError, Monitor, forecast_ahead
from streamcast.config.methods import METHODS


def covered(ahead, future):
    return (np.array(ahead.lower) <= future) & (future <= np.array(ahead.upper))


@pytest.mark.parametrize(("series", "method"), [(noise, "auto"), (walk, "auto"), (noise, "bppms")])
def test_the_band_for_18_from_102_covers_about_what_it_says(series, method):
    drawn = [series(120, seed) for seed in range(40)]
    hits = [covered(forecast_ahead(x[:102], method=method, coverage=0.8, paths=30), x[102:]) for x in drawn]
    assert 0.72 < np.mean(hits) < 0.9


def test_a_band_widens_on_a_walk_and_not_on_noise():
    def widening(values):
        ahead = forecast_ahead(values, 16)
        return (ahead.upper[-1] - ahead.lower[-1]) / (ahead.upper[0] - ahead.lower[0])

    assert 3 < widening(walk(600)) < 5.5
    assert 0.7 < widening(noise(600)) < 1.4


def test_a_cycle_is_carried_on():
    assert forecast_ahead(period_7(280), 14).expected == pytest.approx(PERIOD_7 * 2, abs=0.1)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_starts_from_its_own_next_forecast(method):
    values = period_7(60)
    ahead = forecast_ahead(values, 2, coverage=0.5, paths=4, method=method)
    assert ahead.expected[0] == pytest.approx(play(values, method=method)[-1].next)
    assert ahead.lower[1] < ahead.expected[1] < ahead.upper[1]


def test_the_seed_decides_the_paths():
    first, again, other = (forecast_ahead(walk(100), 3, paths=20, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_a_running_stream_is_forecast_from_its_state_and_left_alone():
    rows = np.column_stack([np.sin(np.arange(901) * np.pi / 75) + 0.05 * noise(901), walk(901)]).tolist()
    asked, untouched = Monitor(), Monitor()
    for second, (level, other) in enumerate(rows[:-1]):
        for monitor in (asked, untouched):
            records = monitor.feed_asset("tank", {"other": other, "level": level}, START + 60 * second)
    ahead = asked.forecast_ahead("tank/level", 40, paths=100)
    assert ahead.expected[0] == pytest.approx(records[1].next)
    # The cycle is longer than the window, so only the stream's own state can know it.
    assert ahead.expected == pytest.approx(np.sin(np.arange(900, 940) * np.pi / 75), abs=0.2)
    assert 0.12 < ahead.upper[0] - ahead.lower[0] < 0.3
    last = ("tank", {"other": rows[-1][1], "level": rows[-1][0]}, START + 60 * 900)
    assert asked.feed_asset(*last) == untouched.feed_asset(*last)


def test_a_total_goes_on_at_its_rate_per_reading():
    monitor = Monitor()
    monitor.feed_series("kwh", np.cumsum(10 + noise(200)), range(START, START + 200 * 60, 60))
    assert np.diff(monitor.forecast_ahead("kwh", 5, paths=40).expected) == pytest.approx([10] * 4, abs=1)


def test_there_is_nothing_to_say_in_warm_up():
    monitor = Monitor()
    monitor.feed_series("x", [1, 2, 3])
    assert monitor.forecast_ahead("x") is forecast_ahead([1, 2, 3]) is forecast_ahead([]) is None


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"steps": 0}, ValueError, "steps"),
        ({"coverage": 90}, ValueError, "between 0 and 1"),
        ({"coverage": 0.999}, ValueError, "2000 paths"),
        ({"method": "guess"}, ConfigError, "method"),
    ],
)
def test_bad_arguments_are_named(arguments, error, words):
    with pytest.raises(error, match=words):
        forecast_ahead(noise(50), **arguments)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_to_a_cycle_however_far_it_is_asked(method):
    cycle = np.resize(np.repeat([20.0, 60.0], [6, 10]), 5064)
    ahead = forecast_ahead(cycle[:64] + noise(64), 5000, coverage=0.5, paths=4, method=method)
    assert min(ahead.lower[1:]) > -50 and max(ahead.upper[1:]) < 130
    assert np.abs(ahead.expected - cycle[64:])[48:].mean() < 3


def test_a_band_far_ahead_covers_about_what_it_says():
    drawn = [series(700, seed) for series in (noise, walk, period_7) for seed in range(8)]
    hits = [covered(forecast_ahead(x[:600], 100, paths=20), x[600:]) for x in drawn]
    assert 0.82 < np.mean(hits) < 0.97


def test_a_running_stream_is_forecast_by_its_calendar_beyond_what_its_method_remembers():
    times = 120 * np.arange(19 * 720) + 4 * 86_400
    values = np.where((times // 86_400 % 7 + 3) % 7 < 5, 40 - 20 * np.cos(times * np.pi / 43_200), 20)
    monitor, known = Monitor({"emit": []}), 18 * 720
    monitor.feed_series("x", (values + noise(len(times)))[:known], times[:known] + 2800 * 7 * 86_400)
    # It is Thursday night, and the weekend begins after 720 steps.
    ahead = monitor.forecast_ahead("x", 1440, paths=20)
    assert np.abs(ahead.expected - np.append(values[known:], np.full(720, 20))).mean() < 2


@pytest.mark.parametrize("kind", ["total", "angle"])
def test_totals_and_angles_are_forecast_by_their_calendar_too(kind):
    times = 300 * np.arange(20 * 288) + 4 * 86_400
    use = np.where((times // 86_400 % 7 + 3) % 7 < 5, 40 - 20 * np.cos(times * np.pi / 43_200), 20)
    values = use + noise(len(times))
    values = np.cumsum(values) if kind == "total" else (values - 30) % 360
    monitor, known = Monitor({"emit": [], "defaults": {"kind": kind}}), 18 * 288
    monitor.feed_series("x", values[:known], times[:known] + 2800 * 7 * 86_400)
    # Friday and Saturday.
    errors = monitor.forecast_ahead("x", 576, paths=20).expected - values[known:]
    if kind == "total":
        assert np.abs(errors).max() < 0.03 * use[known:].sum()
    else:
        assert np.abs((errors + 180) % 360 - 180).mean() < 2


def test_an_angle_is_carried_on_round_north():
    ahead = forecast_ahead(3 * noise(200) % 360, 60, paths=20, kind="angle")
    assert all(0 <= each < 5 or 355 < each < 360 for each in ahead.expected)
    assert np.subtract(ahead.upper, ahead.lower).max() < 25
