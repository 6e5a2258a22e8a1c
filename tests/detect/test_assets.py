import numpy as np
import pytest
from support.alerts import AFTER, ONSET, alerts, fired, related_pair
from support.series import START, noise, row

from streamcast import Monitor


def machine(sensors, count=2000):
    return {f"s{i}": noise(count, seed=i) for i in range(sensors)}


def test_one_fault_is_one_alert_that_names_its_sensors():
    sensors = machine(6)
    for name in ("s1", "s4"):
        sensors[name] += 8 * AFTER
    sensors["s5"] += 8 * (np.arange(2000) >= ONSET + 50)
    first, last = alerts({name: np.r_[values, values[:200]] for name, values in sensors.items()})
    assert (first.asset, set(first.streams)) == ("m", {"m/s1", "m/s4"})
    assert set(last.streams) == {"m/s1", "m/s4", "m/s5"}


def test_50_sensors_stay_quiet_and_one_of_them_is_still_heard():
    sensors = machine(50, 4000)
    sensors["s7"][3900:] += 5
    [alert] = fired(sensors)
    assert alert.stream == "m/s7"
    assert 3900 <= row(alert) < 3920


def test_evidence_adds_up():
    def delay(affected):
        sensors = machine(4)
        for name in list(sensors)[:affected]:
            sensors[name] += 0.01 * np.maximum(np.arange(2000) - ONSET, 0)
        return row(fired(sensors)[0])

    assert delay(4) < delay(1) - 10


def test_a_broken_relation_counts_though_each_sensor_looks_normal():
    current, flow = related_pair(2000)
    flow -= np.clip(np.arange(2000) - ONSET, 0, 60) / 8
    assert fired(flow) == []
    [alert] = fired({"current": current, "flow": flow})
    assert (alert.kind, set(alert.streams)) == ("relation", {"m/current", "m/flow"})


def test_topics_can_be_grouped_into_an_asset():
    monitor = Monitor({"emit": ["alert"], "streams": [{"match": "plant/+/+", "asset": "{2}"}]})
    sensors = machine(3)
    found = [
        alert
        for i in range(1600)
        for name, values in sensors.items()
        for alert in monitor.feed(f"plant/pump/{name}", values[i] + 8 * (i >= ONSET), START + i)
    ]
    assert [alert.asset for alert in found] == ["pump"]


def test_a_distinct_event_is_announced_while_another_alert_is_open():
    sensors = machine(4, 2400)
    sensors["s0"][1500:] += 6
    sensors["s2"][1750:1800] += 25
    first, second, end = alerts(sensors)[:3]
    assert (first.stream, second.stream, second.state) == ("m/s0", "m/s2", "firing")
    assert (end.id, end.reason) == (second.id, "recovered")


def test_the_record_has_the_observed_and_normal_values_and_each_sensors_share():
    sensors = machine(3)
    sensors["s0"] += 50 + 30 * AFTER
    sensors["s1"] -= 20 * AFTER
    [alert] = fired(sensors)
    assert (alert.observed, alert.normal) == pytest.approx((80, 50), abs=2)
    assert list(alert.shares) == ["m/s0", "m/s1"]
    assert sum(alert.shares.values()) == pytest.approx(1, abs=0.01)


def test_a_sensor_may_follow_an_input_to_where_it_has_never_been():
    setpoint = np.repeat(np.random.default_rng(0).uniform(40, 60, 100), 20) + 40 * AFTER
    sensors = {"setpoint": np.convolve(setpoint, np.ones(9) / 9)[8:1900]}
    sensors["speed"] = 2 * sensors["setpoint"] + noise(1892) / 2
    told = [{"match": "m/setpoint", "role": "input"}]
    assert fired(sensors) != []
    assert fired(sensors, streams=told) == []
    sensors["speed"][1300:1400] -= 10
    assert [each.stream for each in fired(sensors, streams=told)] == ["m/speed"]


def test_a_slowly_read_machine_learns_its_stops_from_the_first():
    """Each stop is longer than the one before, and they come in a burst."""
    sensors = machine(3, 15 * 144)
    for start, length in ((1300, 3), (1350, 12), (1480, 40), (1900, 150)):
        sensors["s0"][start : start + length] += 45
    assert [row(each) // 600 for each in fired(sensors, times=600 * np.arange(15 * 144))] == [1301]


def test_a_reviewed_machine_leaves_a_small_blip_alone_but_not_a_large_one():
    def told(day, size):
        sensors = machine(3, day * 48 + 30)
        sensors["s0"][day * 48 : day * 48 + 6] += size
        return any(
            row(each) >= day * 86_400 for each in fired(sensors, times=1800 * np.arange(day * 48 + 30))
        )

    assert (told(12, 4), told(50, 4), told(50, 10)) == (True, False, True)


def test_a_whole_young_machine_that_moves_at_once_is_soon_taken_as_a_new_way_of_running():
    def lasted(moved):
        sensors = machine(12, 1400)
        for name in list(sensors)[:moved]:
            sensors[name][700:] += 30
        began, ended = alerts(sensors)[:2]
        return row(ended) - row(began)

    assert lasted(12) < 200 < 450 < lasted(2)
