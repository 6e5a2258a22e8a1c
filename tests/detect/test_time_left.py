import numpy as np
import pytest
from support import works
from support.alerts import ONSET, SINCE, STEADY, fired
from support.series import START, noise
from support.works import DAY, Works

from streamcast import Monitor
from streamcast.alerts.limit_alerts import time_to_limit
from streamcast.rules.time_left import times_left
from streamcast.rules.trend import LENGTHS, POINTS


def fed(values, step=60, **settings):
    monitor = Monitor({"emit": ["alert"], "defaults": settings})
    monitor.feed_series("x", values, START + step * np.arange(len(values)))
    return monitor


@pytest.mark.parametrize(("sign", "limit"), [(1, "upper_limit"), (-1, "lower_limit")])
def test_time_to_limit(sign, limit):
    monitor = Monitor({"emit": ["alert"], "defaults": {limit: sign * 50}})
    values = sign * (noise(2000) + 0.05 * SINCE)
    monitor.feed_series("x", values[:ONSET], START + 60 * np.arange(ONSET))
    assert monitor.time_to_limit("x") is None
    monitor.feed_series("x", values[ONSET:], START + 60 * np.arange(ONSET, 2000))
    left = monitor.time_to_limit("x")
    assert left.seconds == pytest.approx(450 * 60, rel=0.2)
    assert left.earliest < 500 * 60 < left.latest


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


def test_blocks_hold_the_means_extremes_and_times_of_their_readings():
    values = 1e6 + noise(1000)
    trend = fed(values, upper_limit=2e6)._state("x").trend
    for tier, length in zip(trend.tiers[:4], np.cumprod(LENGTHS), strict=False):
        rows = np.arange(len(values) // length * length).reshape(-1, length)[-POINTS:]
        for field, reduce in (("mean", np.mean), ("high", np.max), ("low", np.min)):
            assert tier.points[field] == pytest.approx(reduce(values[rows], axis=1) - values[0], abs=1e-4)
        assert tier.newest - tier.points["age"].astype(float) == pytest.approx(
            START + 60 * rows.mean(1), abs=1
        )


def test_wear_that_speeds_up_is_not_carried_on_in_a_straight_line():
    values = 10 + 0.02 * noise(2000) + 0.5 * np.expm1(SINCE / 250)
    truth = 250 * np.log(41) - 500
    straight = (30 - values[-1]) / (0.5 * np.exp(2) / 250)
    seconds = fed(values, upper_limit=30).time_to_limit("x").seconds
    assert truth / 1.6 < seconds / 60 < truth * 1.6 < straight


@pytest.mark.parametrize(
    "rise", [20.0 * (SINCE > 400), 20 * -np.expm1(-SINCE / 60)], ids=["step", "settling"]
)
def test_a_level_that_has_moved_and_stays_is_not_on_its_way(rise):
    assert fed(noise(2000) + rise, upper_limit=30).time_to_limit("x") is None


def test_there_is_none_in_maintenance_or_past_the_limit():
    monitor = fed(noise(2000) + 0.05 * SINCE, upper_limit=50)
    for row, (pause, value, expected) in enumerate([(600, 25, False), (0, 25, True), (0, 51, False)]):
        monitor.maintenance("x", pause)
        monitor.feed("x", value, START + 60 * (2000 + row))
        assert bool(monitor.time_to_limit("x")) == expected


def test_a_pump_on_shifts_has_an_estimate_only_once_it_wears_and_then_one_alert():
    plant = Works(63)
    sensors = {f"pump/{name}": each for name, each in plant.pump(heat=1.0 * plant.since(28)).items()}
    engine, samples = works.engine({"match": "pump/temp", "upper_limit": 75}), works.samples(sensors)
    crossing, step = np.argmax(sensors["pump/temp"] > 75), DAY // 8
    records, ratios = [], []
    for end in range(step, 63 * DAY, step):
        records += engine.feed(samples[len(sensors) * (end - step) : len(sensors) * end])
        left = time_to_limit(engine.fleet, engine.fleet.streams["pump/temp"])
        assert not left or end > 28 * DAY
        if crossing - 7 * DAY < end < crossing - 2 * DAY:
            ratios.append(left.seconds / (works.STEP * (crossing - end)))
            assert np.nanmin(times_left(engine.fleet.states.table).seconds) == left.seconds
    assert np.mean(np.abs(np.log2(ratios)) < 1) > 0.8
    assert [each.state for each in records if each.kind == "limit"] == ["firing"]
