import numpy as np
import pytest
from support.alerts import AFTER, ONSET, SINCE, STEADY, fired
from support.series import START, noise, row

from streamcast import Monitor

BUMP = AFTER & (SINCE < 100)


def test_sensitivity():
    drifting = STEADY + 0.01 * SINCE
    keen, usual, calm = (row(fired(drifting, sensitivity=each)[0]) for each in (2, 1, 0.5))
    assert ONSET < keen < usual < calm


@pytest.mark.parametrize("size", [6, 40])
@pytest.mark.parametrize(("direction", "sign"), [("up", 1), ("down", -1)])
def test_direction(direction, sign, size):
    assert len(fired(STEADY + sign * size * BUMP, direction=direction)) == 1
    assert fired(STEADY - sign * size * BUMP, direction=direction) == []


@pytest.mark.parametrize("smallest", [23, "10%"])
def test_min_deviation(smallest):
    assert fired(STEADY + 15 * BUMP, min_deviation=smallest) == []
    assert len(fired(STEADY + 30 * BUMP, min_deviation=smallest)) == 1


def test_mute_covers_limits_too():
    assert fired(STEADY + 30 * BUMP, mute=True, upper_limit=240) == []


def test_a_run_state_stream_gates_its_asset():
    running = ~BUMP
    sensors = {"speed": running * STEADY + 30 * (SINCE >= 300), "running": running * 1.0}
    gate = [{"match": "m/running", "running_above": 0.5}, {"match": "m/speed", "lower_limit": 100}]
    assert [row(each) for each in fired(sensors, streams=gate)] == [ONSET + 301]
    assert row(fired(sensors)[0]) == ONSET + 1


@pytest.mark.parametrize(("sign", "limit"), [(1, "upper_limit"), (-1, "lower_limit")])
def test_time_to_limit(sign, limit):
    monitor = Monitor({"emit": ["alert"], "defaults": {limit: sign * 50}})
    values = sign * (noise(2000) + 0.05 * SINCE)
    monitor.feed_series("x", values[:ONSET], START + 60 * np.arange(ONSET))
    assert monitor.time_to_limit("x") is None
    monitor.feed_series("x", values[ONSET:], START + 60 * np.arange(ONSET, 2000))
    outlook = monitor.time_to_limit("x")
    assert outlook.seconds == pytest.approx(450 * 60, rel=0.2)
    assert outlook.earliest < 500 * 60 < outlook.latest


def test_a_repair_ends_the_countdown_at_once():
    monitor = Monitor({"emit": ["alert"], "defaults": {"upper_limit": 80}})
    monitor.feed_series("x", noise(2000) + 0.1 * SINCE, START + np.arange(2000))
    assert monitor.time_to_limit("x")
    monitor.feed_series("x", noise(24), START + np.arange(2000, 2024))
    assert monitor.time_to_limit("x") is None


def test_the_alert_carries_the_time_to_limit():
    [alert] = fired(STEADY + 0.05 * SINCE, upper_limit=260, min_deviation=10)
    assert alert.time_to_limit.limit == 260
    assert "reaches its limit of 260 in about" in alert.message
