"""Things that look like faults and are not. Each series ends in a real fault, which must still be told."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from support.series import START, noise

from streamcast import Monitor
from streamcast.prepare.local_time import Zone, fill_zone, offset_at

FAULT = 50


def faulty(count):
    return np.arange(count) >= count - FAULT


def false_alerts(values, times, after=300, **config):
    found = Monitor({"emit": ["alert"]} | config).feed_series("x", values, times)
    fired = [each for each in found if each.state == "firing" and each.time.timestamp() > times[after]]
    assert any(each.time.timestamp() >= times[-FAULT] for each in fired)
    return [each.message for each in fired if each.time.timestamp() < times[-FAULT]]


def every(seconds, count):
    return START + seconds * np.arange(count, dtype=float)


@pytest.mark.parametrize("name", ["UTC", "America/Chicago", "Australia/Lord_Howe", "Asia/Kolkata"])
def test_the_table_of_offsets_agrees_with_the_zone(name):
    fill_zone(table := Zone.blank(), zone := ZoneInfo(name))
    edges = table.starts[1 : table.count]
    for time in [*np.random.default_rng(0).uniform(1e6, 4e9, 200), *edges, *(edges - 1)]:
        assert offset_at(table, time) == datetime.fromtimestamp(time, zone).utcoffset().total_seconds()


@pytest.mark.parametrize(("month", "step"), [(2, 600), (10, 900), (10, 300)])
def test_a_timer_that_follows_the_clocks(month, step):
    times = datetime(2025, month, 3, tzinfo=UTC).timestamp() + np.arange(0, 50 * 86_400, step)
    local = [datetime.fromtimestamp(time, ZoneInfo("America/Chicago")) for time in times]
    running = np.array([7 <= each.hour < 17 for each in local])
    values = 10 + 40 * running + noise(len(times)) + 70 * faulty(len(times))
    assert false_alerts(values, times, len(times) // 3, input={"timezone": "America/Chicago"}) == []


def consumption(count):
    return (1 + noise(count) / 20) * (1 + 5 * faulty(count))


@pytest.mark.parametrize("readings", [32, 288])
def test_a_total_that_starts_again(readings):
    used = consumption(11 * 288).reshape(-1, readings)
    assert false_alerts(used.cumsum(axis=1).ravel()[5:], every(900, used.size - 5)) == []


@pytest.mark.parametrize("boot", [1, 6])
def test_a_total_that_reads_0_while_a_gateway_boots(boot):
    total = 5000 + consumption(2000).cumsum()
    total[700 : 700 + boot] = total[1400 : 1400 + boot] = 0
    assert false_alerts(total, every(60, 2000)) == []


@pytest.mark.parametrize("first_digits", [1, 4])
def test_a_total_whose_last_digit_becomes_coarse(first_digits):
    steps = np.where(np.arange(2400) < 1200, 600.0, 15.0)
    exact = 900 + (consumption(2400) * steps).cumsum() / 100
    # A gateway that was replaced may round otherwise.
    total = np.r_[np.round(exact[:300], first_digits), np.round(exact[300:], 1)]
    assert false_alerts(total, START + steps.cumsum()) == []


def test_a_burst_of_cached_repeats():
    values, copies = np.round(noise(900) + 20 * faulty(900), 2), np.where(np.arange(900) % 300 == 299, 60, 1)
    copies[-1] = 1
    times = np.concatenate(
        [time + np.arange(count) / 30 for time, count in zip(every(30, 900), copies, strict=True)]
    )
    assert false_alerts(np.repeat(values, copies), times) == []


def test_equal_readings_a_second_apart_are_all_forecast():
    times = np.r_[every(300, 50), START + 300 * 50 + np.arange(12)]
    assert len(Monitor({"emit": ["forecast"]}).feed_series("x", np.zeros(62), times)) == 62


@pytest.mark.parametrize("lowest", [0, -180])
def test_an_angle_passes_its_seam(lowest):
    values = (-12 + 8 * (np.arange(1500) > 5) + 4 * noise(1500) + 120 * faulty(1500)) % 360 + lowest
    assert false_alerts(values, every(60, 1500), defaults={"kind": "angle"}) == []


@pytest.mark.parametrize("method", ["auto", "ses"])
def test_an_angles_forecasts_go_the_short_way_round_and_are_never_revised(method):
    values = (3 * np.arange(500) + noise(500)) % 360
    config = {"emit": ["forecast"], "defaults": {"kind": "angle", "method": method}}
    records = Monitor(config).feed_series("x", values, every(1, 500))
    assert [each.value for each in records] == values.tolist()
    assert [each.next for each in records[:-1]] == [each.expected for each in records[1:]]
    assert all(abs(each.error) < 40 and 0 <= each.next < 360 for each in records[50:])


def test_angles_are_averaged_as_directions():
    config = {"emit": ["forecast"], "defaults": {"kind": "angle", "interval": 10}}
    records = Monitor(config).feed_series("x", np.resize([358.0, 4.0], 40), every(1, 40))
    assert [each.value for each in records] == pytest.approx([1, 1, 1])


@pytest.mark.parametrize("sign", [1, -1])
def test_refills_and_backwashes_become_routine(sign):
    rng = np.random.default_rng(0)
    rounds = [np.linspace(rng.uniform(0, 5), 60, rng.integers(450, 650)) for _ in range(14)]
    level = np.concatenate(rounds)
    values = sign * (level + noise(len(level)) / 10 + 150 * faulty(len(level)))
    assert len(false_alerts(values, every(600, len(level)), after=0)) <= 4


def test_a_valve_at_its_end_stop():
    demand = (
        70
        + 25 * np.sin(np.arange(3000) / 40)
        + noise(3000)
        + 60 * np.exp(-(((np.arange(3000) - 2000) / 90) ** 2))
    )
    values = np.minimum(demand, 100) - 150 * faulty(3000)
    assert not [each for each in false_alerts(values, every(10, 3000)) if "stuck" in each]


@pytest.mark.parametrize("seed", range(20))
def test_the_harmless_direction_and_the_way_back(seed):
    values = noise(1200, seed) - 20 * (abs(np.arange(1200) - 800) < 60) + 30 * faulty(1200)
    assert false_alerts(values, every(60, 1200), after=700, defaults={"direction": "up"}) == []
