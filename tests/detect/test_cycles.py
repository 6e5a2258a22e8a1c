"""Loads that switch on and off, and flows that come in bursts."""

import numpy as np
import pytest
from support.alerts import alerts, fired, onset
from support.series import noise, row


def compressor(seed, stays=(8, 14, 12, 23), count=6000):
    rng = np.random.default_rng(seed)
    lengths = np.column_stack([rng.integers(*stays[:2], count), rng.integers(*stays[2:], count)]).ravel()
    running = np.repeat(np.arange(len(lengths)) % 2 == 0, lengths)[:count]
    return np.where(running, 950 + 15 * noise(count, seed), 12 + 0.5 * noise(count, seed))


@pytest.mark.parametrize(("level", "scatter"), [(12, 0.5), (950, 15)], ids=["off", "on"])
def test_a_compressor_that_stops_switching_is_told_within_hours(level, scatter):
    power = compressor(0)
    power[5000:5200] = level + scatter * noise(200)
    began, ended = [each for each in alerts(power, times=120 * np.arange(6000)) if row(each) > 120 * 1000]
    assert (began.kind, ended.reason) == ("pattern", "recovered")
    assert row(began) < 120 * 5110
    assert abs(onset(began) / 120 - 5000) < 25


def test_one_that_switches_by_chance_may_pause():
    lengths = np.random.default_rng(0).geometric(0.2, 1000)
    lengths[900] = 6 * lengths.max()
    values = np.repeat(np.arange(1000) % 2, lengths)
    assert "pattern" not in [each.kind for each in fired(values + 0.01 * noise(len(values)))]


@pytest.mark.parametrize("seed", range(3))
def test_random_draws_are_quiet_and_a_small_leak_is_told(seed):
    rng, step = np.random.default_rng(seed), np.arange(15 * 288)
    hour, leaks = step % 288 / 12, step >= 14 * 288
    chance = np.select([(hour > 17) & (hour < 22), hour > 6], [0.4, 0.1], 0.01)
    flow = (rng.random(len(step)) < chance) * rng.uniform(1, 10, len(step))
    flow += leaks * rng.normal(0.5, 0.02, len(step))
    rows = [row(each) // 300 for each in fired(flow.round(2), times=300 * step)]
    *early, told = rows
    assert len(early) <= 2
    assert all(each < 7 * 288 for each in early)
    assert 14 * 288 < told < 14 * 288 + 72
