"""Machines that work shifts, read once a minute from a Monday on."""

import numpy as np
import pytest
from support.alerts import alerts, fired, onset
from support.series import START, noise, row
from support.works import smoothed

from streamcast import Monitor

DAY = 1440
MINUTE = np.arange(24 * DAY)
# Each day's start is a few minutes early or late.
CLOCK = MINUTE % DAY + 9 * noise(24, 1)[MINUTE // DAY]
DAILY = (CLOCK > 6 * 60) & (CLOCK < 22 * 60)
WEEKDAYS = DAILY & (MINUTE // DAY % 7 < 5)
FAULT = 23 * DAY + 600


def punctual_shifts(days):
    """Every fifth minute, and whether a weekday's shift is on."""
    step = np.arange(0, days * DAY, 5)
    return step, (step % DAY >= 6 * 60) & (step % DAY < 22 * 60) & (step // DAY % 7 < 5)


@pytest.mark.parametrize("running", [DAILY, WEEKDAYS], ids=["daily", "weekdays"])
def test_shifts_are_learned_for_good_and_an_overload_is_still_caught(running):
    current = np.round(running * (20 + noise(len(MINUTE)) + 15 * (MINUTE >= FAULT)), 1)
    records = Monitor({"emit": ["alert"]}).feed_series("x", current, START + 60 * MINUTE)
    minutes = [row(each) // 60 for each in records if each.state == "firing"]
    assert len(minutes) < 9
    assert FAULT <= min(each for each in minutes if each > 9 * DAY) < FAULT + 30


def test_a_gated_machine_is_not_judged_by_the_stops_that_its_forecast_expects():
    running, step = WEEKDAYS[::5], MINUTE[::5]
    # Bounded, since at this slow pace a Gaussian tail raises an alert of its own every month or two.
    scatter = np.random.default_rng(0).uniform(-0.15, 0.15, len(step))
    vibration = running * (2 + scatter + 0.6 * (step >= FAULT))
    gate = [{"match": "m/running", "running_above": 0.5}]
    found = fired({"vibration": vibration, "running": running * 1.0}, times=60 * step, streams=gate)
    [alert] = [each for each in found if row(each) > 60 * 6 * DAY]
    assert abs(onset(alert) - 60 * FAULT) <= 900
    assert alert.observed > alert.normal


def test_a_cycle_that_swells_slowly_is_quiet_but_a_new_level_is_not():
    step = np.arange(2600)
    swing = (8 + 6 * np.minimum(step, 2000) / 2000) * np.sin(step / 21)
    noisy = 0
    for seed in range(8):
        series = 50 + swing + 1.7 * noise(len(step), seed) + 60 * (step >= 2500)
        rows = [row(each) // 600 for each in fired(series, times=600 * step)]
        assert any(2500 <= each < 2510 for each in rows)
        noisy += min(rows) < 2500
    assert noisy <= 2


@pytest.mark.parametrize("seed", range(3))
def test_a_cycle_that_replays_the_first_weekend_raises_no_alert(seed):
    """At five minutes a reading, the second week looks for a while as if it repeated every five days."""
    step, running = punctual_shifts(14)
    load = np.repeat(np.random.default_rng(seed).uniform(15, 25, len(step) // 24), 24)
    sensors = {
        name: running * (level + load + 0.5 * noise(len(step), seed + level))
        for name, level in {"current": 10, "shake": 30, "pressure": 60}.items()
    }
    found = fired(sensors, times=60 * step)
    assert [each.message for each in found if row(each) > 60 * 8 * DAY] == []


def test_a_mended_sensor_raises_no_alert_for_its_old_routine():
    step = np.arange(40 * 288)
    series = -8 + 16 * (step % 72 < 6) + 0.2 * noise(len(step))
    series[25 * 288 + 30 : 35 * 288 + 30] = series[25 * 288 + 30]
    began, ended = [each for each in alerts(series, times=300 * step) if row(each) > 300 * 288 * 14]
    assert (began.kind, ended.reason) == ("stuck", "recovered")


def test_a_lagging_sensor_does_not_stand_in_for_one_in_alert():
    step, running = punctual_shifts(35)
    load = running * np.repeat(np.random.default_rng(0).uniform(20, 25, len(step) // 24), 24)
    sensors = {
        "current": load + 0.1 * noise(len(step), 1),
        "temp": 20 + 2 * smoothed(load, 0.25) + 0.1 * noise(len(step), 2),
        "flow": load * (1 - 0.2 * (step >= 24.5 * DAY)) + 0.1 * noise(len(step), 3),
        "shake": load + 0.6 * running * noise(len(step), 4),
    }
    found = fired(sensors, times=60 * step)
    assert [each.stream for each in found if row(each) > 60 * 14 * DAY] == ["m/flow"]


@pytest.mark.parametrize("missed", [1, 250])
@pytest.mark.parametrize("paused", [False, True])
def test_a_gap_does_not_turn_routine_jumps_into_alerts(missed, paused):
    """The cycle does not divide the day, or a pause would also move its schedule, which is news."""
    step = np.delete(np.arange(11_000), range(8000, 8000 + missed))
    phase = np.arange(len(step)) if paused else step
    series = -8 + 16 * (phase % 67 < 6) + 0.2 * noise(len(step)) + 40 * (step == 9040)
    assert [row(each) // 300 for each in fired(series, times=300 * step) if row(each) > 300 * 5000] == [9041]


@pytest.mark.parametrize(("day", "stream"), [(22.4, None), (21.5, "m/shake"), (27.0, "m/shake")])
def test_a_relearned_sensor_is_not_surprised_by_its_second_weekend(day, stream):
    step, running = punctual_shifts(40)
    load = running * np.repeat(np.random.default_rng(0).uniform(20, 25, len(step) // 24), 24)
    shake = running * (2 + 0.03 * load + 0.07 * noise(len(step), 2)) + 0.01 * noise(len(step), 3)
    rows = np.column_stack([load + 0.1 * noise(len(step), 1), shake + (step < day * DAY)])
    monitor, found = Monitor({"emit": ["alert"]}), []
    for minute, values in zip(step.tolist(), rows.tolist(), strict=True):
        if 0 <= minute - day * DAY < 5:
            monitor.relearn("m", stream=stream)
            found.clear()
        found += monitor.feed_asset(
            "m", dict(zip(("current", "shake"), values, strict=True)), START + 60.0 * minute
        )
    assert [each.message for each in found] == []
