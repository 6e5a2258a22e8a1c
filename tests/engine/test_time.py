import numpy as np
import pytest
from support.alerts import fired
from support.series import START, noise

from streamcast import Monitor


def accepted(times, values=None):
    monitor = Monitor({"emit": ["forecast"]})
    values = noise(len(times)) if values is None else values
    return len(monitor.feed_series("x", values, [START + time for time in times])), monitor.skipped


def test_duplicates_and_late_readings_are_counted_and_not_learned():
    assert accepted([0, 1, 1, 2, 3, 4, 2.5, 5], [1, 2, 2, 3, 4, 5, 9, 6]) == (6, {"duplicate": 1, "late": 1})


def test_a_backlog_sent_twice_is_no_clock_reset():
    times, values = [*range(500), *range(100, 600)], noise(600)
    assert accepted(times, values[times]) == (600, {"duplicate": 400})


def test_equal_values_without_a_time_and_other_values_at_one_time_are_readings():
    assert len(Monitor({"emit": ["forecast"]}).feed_series("x", [1.0] * 5)) == 5
    assert accepted([0, 0, 0, 0], [1, 2, 3, 1]) == (3, {"duplicate": 1})


@pytest.mark.parametrize("position", [1, 50])
def test_one_reading_from_the_future_mutes_nothing(position):
    times = list(range(100))
    times[position] += 10**8
    assert accepted(times) == (100, {})


@pytest.mark.parametrize("times", [[10**8, *range(99)], [*range(10**6, 10**6 + 50), *range(50)]])
def test_a_clock_that_is_set_back_costs_four_readings(times):
    assert accepted(times) == (96, {"late": 4})


@pytest.mark.parametrize("cadence", [1, 300, 3600])
def test_the_repeated_hour_in_autumn(cadence):
    times = [cadence * i - 3600 * (i >= 50) for i in range(100)]
    assert accepted(times) == (100, {})


TIME = np.arange(4000)
SIGNALS = {
    "wave": 10 * np.sin(TIME / 7) + noise(4000),
    "machine cycle": np.resize(30 * noise(11, 1), 4000) + noise(4000),
    "total": np.cumsum(5 + noise(4000) / 2),
}
KEPT = {
    "one missing": TIME != 2500,
    "a long gap": (TIME < 2500) | (TIME > 2840),
    "lossy": np.random.default_rng(0).random(4000) > 0.01,
    "uneven": np.random.default_rng(0).random(4000) > 0.4,
}


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("kept", KEPT)
def test_gaps_cause_no_alerts(signal, kept):
    assert [each.message for each in fired(SIGNALS[signal][KEPT[kept]], TIME[KEPT[kept]])] == []


def test_a_fast_stream_can_be_averaged():
    monitor, values = Monitor({"emit": ["forecast"], "defaults": {"interval": 10}}), noise(305)
    times = START + np.arange(305) / 10
    sent = np.r_[0:150, 149, 140, 150:305]
    records = monitor.feed_series("x", values[sent], times[sent])
    assert [each.value for each in records] == pytest.approx(values[:300].reshape(3, 100).mean(axis=1))
    assert [each.time.timestamp() - START for each in records] == [10, 20, 30]
    assert monitor.skipped == {"duplicate": 1, "late": 1}
