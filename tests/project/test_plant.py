import json

import numpy as np
from support.receivers import Listener
from support.series import START
from typer.testing import CliRunner

from streamcast import Monitor
from streamcast.cli.app import app
from streamcast.plant.plant import FAULTS, HEALTHY_STEPS, ROUND_STEPS, Plant
from streamcast.sinks.publisher import Publisher


def sensor(machine, name, seed=0):
    plant = Plant(seed)
    return np.array(
        [json.loads(dict(plant.step(i))[f"plant/{machine}"])[name] for i in range(HEALTHY_STEPS + 400)]
    )


def test_a_fault_begins_grows_and_is_repaired():
    wear, vibration = FAULTS[0], sensor("pump1", "vibration")
    usual, repair = vibration[:HEALTHY_STEPS].mean(), HEALTHY_STEPS + wear.repair
    assert 1 < vibration[HEALTHY_STEPS:][:20].mean() / usual < 1.15
    assert vibration[repair - 10 : repair].mean() / usual > 1.7
    assert abs(vibration[repair:].mean() / usual - 1) < 0.02


def test_the_compressor_switches_off_and_the_seed_decides_the_noise():
    current = sensor("compressor", "current")
    assert 0.3 < np.mean(current == 0) < 0.5
    assert np.array_equal(current, sensor("compressor", "current"))
    assert not np.array_equal(current, sensor("compressor", "current", seed=1))


def test_the_past_is_published_in_order_without_a_wait_for_each_step(broker, monkeypatch):
    waits, publish = [], Publisher.publish
    monkeypatch.setattr(Publisher, "publish", lambda *given, qos: waits.append(publish(*given, qos)))
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with Listener(broker, "plant/fan") as listener:
        assert CliRunner().invoke(app, ["simulate", "--mqtt", broker.url, "--steps", "130"]).exit_code == 0
        heard = [json.loads(each.payload) for each in listener.wait_for(130)]
    assert [each["current"] for each in heard] == sensor("fan", "current")[:130].tolist()
    assert set(np.diff([each["time"] for each in heard])) == {0.5}
    assert len(waits) <= 3


def test_each_fault_is_one_alert_even_in_a_cycle_or_with_a_slow_recovery():
    plant, monitor = Plant(), Monitor({"emit": ["alert"]})
    fired = [
        alert
        for step in range(HEALTHY_STEPS + ROUND_STEPS)
        for message in plant.step(START + step)
        for alert in monitor.feed_message(*message)
        if alert.state == "firing"
    ]
    assert [alert.asset for alert in fired] == [f"plant/{fault.machine}" for fault in FAULTS]
    for alert, fault in zip(fired, FAULTS, strict=True):
        assert abs(alert.onset.timestamp() - START - HEALTHY_STEPS - fault.onset) < 40
        assert (alert.kind == "noise") == (fault.kind == "looseness")
        assert (alert.kind == "relation") == (fault.kind == "slipping belt")


def test_the_slipping_belt_cannot_be_seen_in_the_pressure_alone():
    pressure = sensor("fan", "pressure")
    assert Monitor({"emit": ["alert"]}).feed_series("x", pressure, START + np.arange(len(pressure))) == []
