import numpy as np
from support.alerts import AFTER, ONSET, alerts, fired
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
    load = np.convolve(noise(2059, seed=9), np.hanning(60), "valid") * 3
    current, flow = load + noise(2000, 1) / 3, 2 * load + noise(2000, 2) / 3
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
