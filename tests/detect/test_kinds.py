import re

import numpy as np
import pytest
from support.alerts import AFTER, ONSET, SINCE, STEADY, fired, on_and_off, onset
from support.series import START, noise, row, walk

from streamcast import Monitor

WAVE = 10 * np.sin(np.arange(2000) / 6)
FAULTS = {
    "spike": (STEADY + 14 * (np.arange(2000) == ONSET), 1, 0),
    "shift": (STEADY + 5 * AFTER, 15, 2),
    "drift": (STEADY - 0.02 * SINCE, 150, 50),
    "noise": (230 + noise(2000) * (1 + 1.5 * AFTER), 60, 10),
    "stuck": (np.where(AFTER, STEADY[ONSET], STEADY), 25, 1),
    "pattern": (WAVE / 4 * ~AFTER + noise(2000) / 2, 60, 40),
}


@pytest.mark.parametrize("kind", FAULTS)
def test_each_fault_is_one_alert_of_its_kind_dated_near_its_onset(kind):
    values, deadline, slack = FAULTS[kind]
    [alert] = fired(values)
    assert alert.kind == kind
    assert ONSET <= row(alert) <= ONSET + deadline
    assert abs(onset(alert) - ONSET) <= slack


def test_the_message_says_what_where_and_since_when():
    [alert] = fired(10 + noise(2000) / 3 + 1.8 * AFTER)
    assert re.fullmatch(
        r"m/x is at 1[12]\.\d, [12]\.\d above the (9\.9|10\.0) that is normal, since 22:38 UTC\.",
        alert.message,
    )


def test_the_message_tells_the_time_in_the_plants_zone():
    monitor = Monitor({"emit": ["alert"], "input": {"timezone": "Asia/Tokyo"}})
    [alert] = monitor.feed_series("x", STEADY[:1600] + 6 * AFTER[:1600], START + np.arange(1600.0))
    assert alert.message.endswith("since 07:38 JST.")


@pytest.mark.parametrize("seed", range(4))
def test_the_forecasters_first_errors_do_not_hide_later_noise(seed):
    cycle = np.resize(np.random.default_rng(seed).uniform(0, 30, 11), 2000)
    first = fired(cycle + noise(2000, seed) * (1 + 2 * AFTER))[0]
    assert ONSET <= row(first) <= ONSET + 40


def test_a_step_hidden_in_a_cycle():
    [alert] = fired(WAVE + noise(2000) + 5 * AFTER)
    assert row(alert) <= ONSET + 15


def test_a_machine_that_switches_is_still_watched_while_it_runs():
    found = fired(on_and_off(2000) * (80 + noise(2000) + 20 * AFTER))
    assert any(ONSET <= row(alert) <= ONSET + 100 for alert in found)


@pytest.mark.parametrize("seed", [2, 9, 18])
def test_random_starts_and_stops_that_look_like_a_cycle_raise_nothing(seed):
    rng = np.random.default_rng(seed)
    running = np.repeat(np.arange(10_000) % 2, rng.integers(30, 90, 10_000))[:1500]
    assert [each for each in fired(running * (80 + rng.normal(size=1500))) if row(each) > 500] == []


def test_a_total_is_judged_by_its_rate():
    [alert] = fired(np.cumsum(5 + noise(2000) / 2 + 3 * AFTER))
    assert alert.message.startswith("the rate of m/x per second is at")


def test_it_is_armed_within_150_readings():
    assert row(fired(STEADY[:200] + 30 * (np.arange(200) >= 120))[0]) <= 122


def test_a_constant_may_move_by_a_unit_but_not_by_half():
    assert fired(21.0 + 0.5 * AFTER) == fired(5.0 + AFTER) == []
    assert len(fired(100.0 + 50 * AFTER)) == 1


TIME = np.arange(6000)
HEALTHY = {
    "noise": noise(6000),
    "heavy tails": np.random.default_rng(0).standard_t(5, 6000),
    "random walk": walk(6000),
    "warming up": 60 - 40 * np.exp(-TIME / 400) + noise(6000) / 5,
    "daily": 20 + 5 * np.sin(TIME / 229.2) + noise(6000) / 10,
    "on and off": on_and_off(6000) * (80 + noise(6000)),
    "coarse": np.round(2 * (21.3 + 0.12 * noise(6000))) / 2,
    "constant": np.full(6000, 0.1),
    "total with a reset": np.cumsum(np.random.default_rng(0).uniform(0.5, 1.5, 6000)) % 4000,
    "exact counter": 1e6 + 0.1 * TIME,
    "exact wave": 1e4 + np.sin(TIME / 5),
}


@pytest.mark.parametrize("name", HEALTHY)
def test_what_is_normal_is_quiet(name):
    assert [alert.message for alert in fired(HEALTHY[name]) if row(alert) > 500] == []


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1e30, 0), (1, 1e9)])
def test_units_do_not_matter(scale, offset):
    values = FAULTS["drift"][0]
    assert [row(each) for each in fired(offset + scale * values)] == [row(each) for each in fired(values)]


@pytest.mark.parametrize("method", ["apis", "abppms"])
def test_other_methods_alert_too(method):
    assert len(fired(FAULTS["shift"][0], method=method)) == 1


@pytest.mark.parametrize("step", [1, 300])
@pytest.mark.parametrize("size", [30, 1e4])
def test_a_large_step_is_a_shift(size, step):
    [alert] = fired(STEADY + size * AFTER, times=step * np.arange(2000))
    assert (alert.kind, onset(alert)) == ("shift", step * ONSET)


@pytest.mark.parametrize("seed", range(3))
def test_a_historians_held_and_interpolated_values_are_not_stuck(seed):
    rng = np.random.default_rng(seed)
    stored_at = np.cumsum(rng.integers(2, 40, 400))
    stored = np.repeat(rng.normal(50, 1, 200), 2)
    values = np.interp(TIME, stored_at, stored)
    values[5000:5200] = values[5000]
    assert "stuck" not in [each.kind for each in fired(values)]


def test_a_value_that_is_set_once_a_day_seldom_alerts_for_its_usual_step():
    """A dozen days of it are a dozen readings, so some records still surprise."""
    found = []
    for seed in range(12):
        power = 500 + 15 * noise(13 * 288, seed)
        energy = np.repeat((power.reshape(13, 288).sum(axis=1) / 12_000).round(3), 288)
        found += fired({"power": power, "energy": energy}, times=300 * np.arange(13 * 288))
    assert len(found) <= 4
