"""Machines with a `role: mode` stream, read once a minute unless a test says otherwise."""

import numpy as np
import pytest
from support.alerts import alerts, fired
from support.series import START, noise, row
from support.works import smoothed

from streamcast import Monitor

MODE = [{"match": "m/recipe", "role": "mode"}]
LEVELS, SCATTERS = np.array([50.0, 80, 120, 20]), np.array([1, 0.5, 4, 2])


def recipes(seed, hours=6):
    """Three recipes in any order for 24 runs, and then a fourth among them."""
    rng = np.random.default_rng(seed)
    order = np.r_[0, 1, 2, rng.integers(3, size=21), 3, 0, 3, 2, 1, 0]
    recipe = np.repeat(order, 60 * hours)
    return {
        "recipe": recipe,
        "speed": LEVELS[recipe] + SCATTERS[recipe] * noise(len(recipe), seed),
        "temp": smoothed(LEVELS[recipe] / 2, 0.1) + 0.2 * noise(len(recipe), seed + 50),
    }


def minutes(sensors, found=fired):
    records = found(sensors, times=60 * np.arange(len(sensors["recipe"])), streams=MODE)
    return [(row(each) // 60, each) for each in records]


@pytest.mark.parametrize("hours", [2, 6, 12])
@pytest.mark.parametrize("seed", range(2))
def test_changes_and_a_new_recipe_are_quiet_and_a_step_within_one_is_told(seed, hours):
    sensors, onset = recipes(seed, hours), 60 * hours * 28 + 80
    sensors["speed"][onset : onset + 30] += 6
    [(minute, alert)] = minutes(sensors)
    assert onset <= minute < onset + 10
    assert (alert.stream, alert.kind) == ("m/speed", "shift")
    assert (alert.observed, alert.normal) == pytest.approx((86, 80), abs=1)


def test_another_recipes_level_is_a_fault():
    sensors, onset = recipes(0), 360 * 29
    sensors["speed"][onset:] += 30
    [(minute, _)] = minutes(sensors)
    assert onset <= minute < onset + 30


def test_a_fault_of_one_recipe_stays_open_while_another_runs():
    recipe = np.repeat(np.arange(30) % 3, 120)
    sensors = {"recipe": recipe, "speed": LEVELS[recipe] + noise(3600)}
    sensors["speed"] += 12 * (recipe == 1) * (np.arange(3600) > 2700)
    assert [each.state for _, each in minutes(sensors, alerts)] == ["firing"]


def test_the_weather_moves_a_recipe_that_is_not_running():
    recipe = np.repeat([0, 1, 0, *[2, 0] * 12, 1, 0], 720)
    outdoor = np.arange(len(recipe)) / 2000
    assert minutes({"recipe": recipe, "temp": LEVELS[recipe] + outdoor + 0.3 * noise(len(recipe))}) == []


@pytest.mark.parametrize("label_comes_last", [False, True])
def test_batch_phases_of_minutes_each_have_their_own_normal(label_comes_last):
    """Filling, heating, holding and cooling, read every ten seconds, with a topic for each sensor."""
    lengths = np.random.default_rng(0).integers(24, 48, 240)
    phase = np.repeat(np.arange(240) % 4, lengths)
    gone = np.concatenate([np.linspace(0, 1, each) for each in lengths])
    temp = np.choose(phase, [20, 20 + 60 * gone, 80, 80 - 60 * gone]) + 0.3 * noise(len(phase))
    onset = lengths[:234].sum() + 10
    temp[onset : onset + 12] -= 5
    stirrer = np.array([0, 30, 30, 10])[phase] * (1 + 0.01 * noise(len(phase), 1))
    sensors = [("recipe", phase), ("temp", temp), ("stirrer", stirrer)][:: -1 if label_comes_last else 1]
    monitor = Monitor({"emit": ["alert"], "streams": [*MODE, {"match": "m/+", "asset": "m"}]})
    found = [
        (i, each.stream)
        for i in range(len(phase))
        for name, values in sensors
        for each in monitor.feed(f"m/{name}", float(values[i]), START + 10.0 * i)
        if each.state == "firing"
    ]
    [(reading, stream)] = found
    assert (stream, onset <= reading < onset + 10) == ("m/temp", True)
