import numpy as np
import pytest
from support.series import START, column, noise, period_7, play, relative_error, row, walk

from streamcast import Monitor, Reselect


def errors(values, **settings):
    return np.abs(column(play(values, **settings), "error"))


def test_a_random_walk_costs_next_to_nothing_over_naive():
    assert relative_error(walk(3000)) < 1.03


def test_noise_is_smoothed_almost_perfectly():
    assert relative_error(noise(3000)) < 1.03 / np.sqrt(2)


def test_the_period_7_series_is_forecast_near_its_noise():
    assert np.sqrt(np.mean(errors(period_7(200))[150:] ** 2)) < 0.11


@pytest.mark.parametrize("period", [7, 96, 1440])
def test_a_cycle_is_found_by_itself(period):
    count = 4 * period + 600
    values = np.resize(10 * noise(period, seed=1), count) + 0.1 * noise(count)
    assert errors(values)[-500:].mean() < 0.13


def test_a_job_that_keeps_to_the_clock_is_foreseen_despite_lost_readings():
    times = START + 300 * np.flatnonzero(np.random.default_rng(0).random(3000) > 0.15)
    values = noise(len(times)) + 4 * (times % 3600 < 300)
    records = Monitor({"emit": ["forecast"]}).feed_series("x", values, times.tolist())
    missed, on_the_hour = np.abs(column(records, "error"))[1500:], (times % 3600 < 300)[1500:]
    assert missed[on_the_hour].mean() < 0.8 * errors(values)[1500:][on_the_hour].mean()


def test_a_wave_whose_period_is_no_whole_number():
    assert errors(10 * np.sin(np.arange(2000) / 3.3) + noise(2000))[1000:].mean() < 0.92


def test_on_and_off_and_spikes_are_not_smeared():
    rng = np.random.default_rng(0)
    switching = 80.0 * np.repeat(np.arange(60) % 2, rng.integers(30, 90, 60))
    assert relative_error(switching) < 1.05
    assert relative_error(noise(3000) + 200 * (rng.random(3000) < 0.03)) < 0.56


@pytest.mark.parametrize("slope", [-1.0, 1.0])
def test_a_trend_is_followed_within_15_readings(slope):
    assert errors(100 + slope * np.arange(30) + 0.05 * noise(30))[15:].mean() < 0.2


@pytest.mark.parametrize("wild", [100, 1e9, -1e308])
def test_one_wild_value_leaves_no_trace(wild):
    clean = np.sin(np.arange(800) / 4) + 0.05 * noise(800)
    records = play(np.where(np.arange(800) == 500, wild, clean))
    assert np.abs(column(records, "error"))[502:560].mean() < 1.3 * errors(clean)[502:560].mean()
    assert column(records, "delta")[540] < 2 * column(play(clean), "delta")[540]


@pytest.mark.parametrize(("scale", "offset"), [(1, 50), (1e6, 0), (1e-6, 0), (1, 1e9)])
def test_it_recovers_after_a_change_of_regime(scale, offset):
    later = np.resize([4.0, -3.0, 1.0], 400) + 0.1 * noise(400)
    assert errors(np.r_[walk(1000), offset + scale * later])[1200:].mean() < 0.2 * scale


def test_a_wild_first_value_is_forgotten():
    assert relative_error(np.r_[1e300, period_7(900)], first=600) < 0.25


def test_a_total_is_forecast_through_its_rate_and_a_reset_is_no_error():
    rate = np.resize([1.0, 5.0, 2.0, 0.0], 600)
    total = 1e9 + np.cumsum(rate)
    total[400:] -= total[400]
    assert errors(total)[np.r_[300:400, 401:600]].max() < 0.5
    assert 400 not in [row(each) for each in play(total, Reselect, delta=10)]
    assert 400 in [row(each) for each in play(total, Reselect, delta=10, kind="gauge")]


def test_a_wave_that_starts_by_rising_is_no_total():
    assert errors(100 + 50 * np.sin(np.arange(1500) / 40) + 0.01 * noise(1500))[700:].mean() < 0.05


def test_the_weights_show_what_carries_a_stream():
    monitor = Monitor({"streams": [{"match": "other", "method": "apis"}]})
    monitor.feed_series("cycle", np.resize(10 * noise(50), 900) + 0.1 * noise(900, seed=1))
    monitor.feed_series("other", noise(50))
    weights = monitor.weights("cycle")
    assert sum(weights.values()) == pytest.approx(1)
    assert weights["cycle"] > 100 * weights["naive"]
    assert monitor.weights("other") == {}


@pytest.mark.parametrize("missed", [1, 3, 250])
def test_lost_readings_do_not_put_a_cycle_out_of_step(missed):
    step = np.delete(np.arange(6000), range(4000, 4000 + missed))
    series = 16 * (step % 72 < 6) + 0.2 * noise(len(step))
    records = Monitor({"emit": ["forecast"]}).feed_series("x", series, START + 300.0 * step)
    assert max(abs(each.error) for each in records[4002:]) < 4
