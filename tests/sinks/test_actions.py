"""What people answer goes out as alerts do, to those who ask for it."""

import json

import pytest
from support.receivers import HookServer, Listener
from support.sharing import Store
from support.waiting import free_port, wait_for

from streamcast import ConfigError, load_config
from streamcast.cluster.worker_pipeline import WorkerPipeline
from streamcast.engine.engine import Engine
from streamcast.model.actions import Assign, Plan, Verdict
from streamcast.model.input_context import InputContext
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips
from streamcast.sinks.deliveries import configured_deliveries
from streamcast.sinks.text import describe

LIMITED = {"defaults": {"upper_limit": 5, "silence": "off"}}
NOW = 1_800_000_000.0


def breach(asset):
    return [Sample(asset, (asset,), [9.0], None, NOW)]


def test_a_confirmed_fault_reaches_each_sink_though_one_is_down_and_the_daemon_is_killed(
    broker, start, tmp_path
):
    port, both = free_port(), {"records": ["alert", "action"]}
    settings = LIMITED | {"publish": both, "webhook": both | {"url": f"http://127.0.0.1:{port}/"}}
    (config := tmp_path / "c.yaml").write_text(json.dumps(settings))
    flags = (
        "run",
        "-c",
        config,
        "--mqtt",
        broker.url,
        "--state-dir",
        tmp_path / "state",
        "--emit",
        "alert,action",
    )
    daemon = start(*flags, env={"STREAMCAST_OPERATOR_TOKEN": "operator-token"}).ready()
    with Listener(broker, "streamcast/actions") as listener:
        broker.publish([("pump", "9")])
        (alert,) = daemon.wait(daemon.records)
        for path, body in (
            ("ack", {}),
            ("verdict", {"verdict": "fault"}),
            ("assign", {"work_order": "WO-17"}),
        ):
            assert daemon.post(f"/api/alerts/{alert['id']}/{path}", "operator-token", **body)[0] == 200
        published = listener.wait_for(3)
    daemon.kill()
    actions = daemon.records("action")
    assert [(each["action"], each["alert"], each["verdict"], each["work_order"]) for each in actions] == [
        ("ack", alert["id"], None, None),
        ("verdict", alert["id"], "fault", None),
        ("assign", alert["id"], "fault", "WO-17"),
    ]
    assert [(json.loads(each.payload), each.qos) for each in published] == [(each, 1) for each in actions]
    with HookServer(port=port) as server:
        start(*flags).ready()
        wait_for(lambda: len(server.requests) >= 4)
    assert [each.record for each in server.requests] == [alert, *actions]


def worker(stores, **webhook):
    config = load_config(LIMITED | {"webhook": {"url": "http://127.0.0.1:9/"} | webhook})
    pipeline = WorkerPipeline(config, (), configured_deliveries(config), InputContext())
    pipeline.take_over(stores)
    return pipeline


def waiting(pipeline):
    records = map(json.loads, pipeline.deliveries.alert_outboxes["webhook"].pending())
    return [(each.get("action", each["type"]), each["asset"]) for each in records]


@pytest.mark.parametrize(
    ("webhook", "sent"),
    [
        ({}, ["alert"]),
        ({"records": ["action"]}, ["verdict"]),
        ({"records": ["action", "alert"]}, ["alert", "verdict"]),
    ],
)
def test_actions_wait_only_if_asked_for_and_move_with_their_partition(webhook, sent):
    first = worker(stores := {0: Store(), 1: Store()}, **webhook)
    for partition, asset in enumerate(("pump", "fan")):
        first.feed(partition, breach(asset), 1)
    for alert in list(first.engine.ledger.open.values()):
        first.apply(Verdict(alert=alert.id, verdict="fault", time=NOW))
    first.save(stores)
    assert waiting(worker({1: stores[1]}, **webhook)) == [(each, "fan") for each in sent]


def test_a_plan_that_waits_is_saved_once_though_it_is_about_no_one_machine():
    first = worker(stores := {0: Store(), 1: Store()}, records=["action"])
    first.apply(Plan(id="p1", match=("#",), start=NOW, end=NOW + 60, time=NOW))
    first.save(stores)
    assert waiting(worker(stores, records=["action"])) == [("plan", "#")]


@pytest.mark.parametrize("records", [[], ["forecast"]])
def test_the_webhook_takes_only_alerts_and_actions(records):
    with pytest.raises(ConfigError, match=r"webhook\.records"):
        load_config({"webhook": {"records": records}})


def test_a_terminal_shows_display_names_units_and_no_control_characters():
    names = {"match": "P1B", "display_name": "Flow", "asset_display_name": "Pump\x1b1B", "unit": "m³/h"}
    engine = Engine(load_config(LIMITED | {"streams": [names]}), {"forecast", "alert", "action"}, Skips())
    forecast, alert = engine.feed(breach("P1B"))
    (action,) = engine.act(Assign(alert=alert.id, assignee="fitter", author="day-shift", time=NOW))
    assert [" ".join(describe(each, engine.fleet).split()[2:]) for each in (forecast, action)] == [
        "Flow on Pump\\x1b1B 9 m³/h warming up, next 9",
        f"assign by day-shift: Pump\\x1b1B; alert {alert.id}; assignee fitter",
    ]
