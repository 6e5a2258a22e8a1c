import numpy as np
import pytest
from support.described import Plant
from support.series import START

from streamcast import load_config
from streamcast.engine.engine import Engine
from streamcast.model.actions import Answer, Verdict
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips


def live(arrivals, until, offline=range(0), **defaults):
    """Alerts as (second, state, asset), for {stream: arrival seconds} and a tick a second."""
    engine = Engine(load_config({"defaults": defaults}), ["alert"], Skips())
    due = sorted((at, name) for name, times in arrivals.items() for at in times if int(at) not in offline)
    found = []
    for second in range(until):
        while due and due[0][0] <= second:
            at, name = due.pop(0)
            engine.feed([Sample(name.split("/")[0], (name,), [1.0], None, START + at)])
        found += [
            (second, each.state, each.asset) for each in engine.tick(START + second, second not in offline)
        ]
    return found


def test_each_stream_goes_by_its_own_cadence():
    found = live({"quick": [*range(0, 600, 2), 700], "slow": range(0, 600, 60)}, 705 + 150)
    assert found[:2] == [(609, "firing", "quick"), (700, "resolved", "quick")]
    assert (841, "firing", "slow") in found


def test_an_assets_sensors_share_one_alert():
    assert live({"m/a": range(100), "m/b": range(100)}, 200) == [(105, "firing", "m")]


def test_a_steady_sparkplug_metric_is_silent_only_with_its_device():
    arrivals = {"spBv1.0/speed": range(100), "spBv1.0/temperature": [*range(200), 250]}
    assert live(arrivals, 252) == [(205, "firing", "spBv1.0"), (250, "resolved", "spBv1.0")]


@pytest.mark.parametrize("seed", range(3))
def test_report_on_change_is_not_silence(seed):
    changes = np.cumsum(np.random.default_rng(seed).exponential(10, 200))
    assert live({"door": changes}, 3000) == []


def test_bursts_do_not_shorten_the_cadence():
    assert live({"cached": [60 * i + j / 100 for i in range(20) for j in range(30)]}, 1250) == []


def test_a_broker_outage_is_one_alert():
    found = live({f"m{i}": range(300) for i in range(20)}, 300, offline=range(100, 200))
    assert found == [(110, "firing", "#"), (200, "resolved", "#")]


def test_a_dead_gateway_is_one_alert_and_whoever_stays_away_gets_their_own():
    arrivals = {f"m{i}": [*range(0, 100, 1 + i % 3), *range(200, 300)] for i in range(20)} | {
        "gone": range(100)
    }
    assert [each[1:] for each in live(arrivals, 300)] == [
        ("firing", "#"),
        ("resolved", "#"),
        ("firing", "gone"),
    ]


def test_silence_can_be_set_or_turned_off():
    assert live({"m": [0]}, 50, silence=30) == [(31, "firing", "m")]
    assert live({"m": range(20)}, 100, silence="off") == []


def test_a_reload_does_not_restart_the_wait():
    config = load_config({"defaults": {"silence": 100}})
    old, new = Engine(config, ["alert"], Skips()), Engine(config, ["alert"], Skips())
    for engine in (old, new):
        engine.feed([Sample("m", ("m/x",), [1.0], None, START)])
    old.tick(START, True)
    new.take_over(old)
    assert [each.kind for each in new.tick(START + 101, True)] == ["silence"]


def test_a_dead_sensor_does_not_hide_a_dead_machine():
    arrivals = {"m/a": range(50), "m/b": [*range(200), 300], "m/c": [*range(200), 300]}
    assert live(arrivals, 302) == [(55, "firing", "m"), (205, "firing", "m"), (300, "resolved", "m")]


def test_sensors_that_came_back_can_fall_silent_again():
    arrivals = {"m/a": range(50), "m/b": [*range(50), *range(70, 400)]}
    assert live(arrivals, 410) == [(55, "firing", "m"), (405, "firing", "m")]


def test_a_slow_sensor_of_a_dead_machine_joins_its_alert():
    assert live({"m/quick": range(600), "m/slow": range(0, 600, 60)}, 1200) == [(605, "firing", "m")]


def test_a_silence_that_outlasts_its_verdict_is_a_new_alert():
    plant = Plant()
    for second in range(400):
        if second < 50:
            plant.send("pump/flow", 1, second)
        if second == 100:
            plant.records += plant.engine.act(Verdict(plant.alerts[0].id, "normal", time=START + second))
        plant.tick(second)
    first, ended, again = plant.alerts
    assert first.id == ended.id != again.id
    assert plant.engine.ledger.answer(again.id) == Answer()
