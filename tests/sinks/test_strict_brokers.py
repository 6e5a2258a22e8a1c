"""Mosquitto with the policies that plants and cloud brokers have."""

import json
import signal

import pytest
from msgspec.structs import replace
from paho.mqtt import publish
from support.connected import connected
from support.programs import Broker
from support.receivers import Listener
from support.running import streamcast
from support.series import START
from support.waiting import wait_for

from streamcast import Monitor, load_config
from streamcast.sinks.publisher import Publisher
from streamcast.sinks.shortening import shortened

pytestmark = pytest.mark.long

HOT = "streams: [{match: 'plant/#', upper_limit: 5}]\n"


def mosquitto(folder, *lines):
    return Broker(folder / "broker", "\n".join(["allow_anonymous true", *lines]))


def drained(outbox):
    wait_for(lambda: not outbox.length)
    return outbox.counts["delivered"], outbox.counts["rejected"]


def outage(alert):
    return replace(alert, streams=tuple(f"plant/line/machine{number}/vibration" for number in range(1500)))


def test_an_alert_that_the_account_may_not_write_is_not_delivered_and_shows(tmp_path, start):
    (rules := tmp_path / "acl").write_text("topic readwrite plant/#\n")
    (tmp_path / "c.yaml").write_text(HOT)
    with mosquitto(tmp_path, f"acl_file {rules}") as broker:
        daemon = start("run", "-c", tmp_path / "c.yaml", "--mqtt", broker.url).ready()
        broker.publish([("plant/a", "9")] * 5)
        daemon.wait_for_metric("deliveries_total", 1, outcome="rejected")
        assert (daemon.metric("deliveries_total", outcome="delivered"), daemon.metric("sink_ok")) == (0, 0)
        for text in (daemon.log(), json.loads(daemon.get("/api/fleet")[1])["problem"]):
            assert "refused a message to 'streamcast/alerts' (Not authorized)" in text
        rules.write_text("topic readwrite #\n")
        broker.process.send_signal(signal.SIGHUP)
        wait_for(lambda: "Reloading config" in (broker.folder / "log").read_text())
        # This mosquitto hangs up after a refusal, so the first of these may find nobody subscribed.
        daemon.wait(lambda: broker.publish([("plant/b", "9")]) or daemon.metric("sink_ok"))
        assert "lost in the last hour" in daemon.get("/api/fleet")[1]


def test_commands_without_a_subscription_hear_the_refusal_too(tmp_path):
    (tmp_path / "acl").write_text("topic read #\n")
    with mosquitto(tmp_path, f"acl_file {tmp_path / 'acl'}") as broker:
        done = streamcast("simulate", "--mqtt", broker.url, "--steps", 1)
    assert (done.returncode, "Not authorized" in done.stderr) == (1, True)


@pytest.mark.parametrize(
    ("limit", "version", "told"),
    [
        ("max_packet_size 32768", "5", True),
        ("max_packet_size 32768", "3.1.1", False),
        ("message_size_limit 32768", "5", False),
    ],
)
def test_a_large_alert_is_shortened_and_holds_up_no_other(tmp_path, alerts, limit, version, told):
    first, second = alerts(2)
    with (
        mosquitto(tmp_path, limit) as broker,
        Listener(broker, "streamcast/alerts") as listener,
        connected(broker.url, version=version) as (_, deliveries),
    ):
        deliveries.send([outage(first), second])
        assert drained(deliveries.outboxes[0]) == (2, 0)
        large, small = (json.loads(each.payload) for each in listener.wait_for(2))
    kept = len(large["streams"])
    assert (large["streams"], large["streams_omitted"]) == (list(outage(first).streams[:kept]), 1500 - kept)
    assert (kept > 800, deliveries.outboxes[0].counts["retried"]) == ((True, 0) if told else (False, 2))
    assert (small["id"], "streams_omitted" in small) == ("1", False)


def test_fields_that_are_keyed_by_stream_are_shortened_too():
    names = [f"stream{number}" for number in range(100)]
    alert = {"streams": names, "shares": dict.fromkeys(names, 0.01), "time_to_limit": {"limit": 7}}
    short = shortened(json.dumps(alert).encode(), 500)
    assert 470 < len(short) <= 500
    assert list(json.loads(short)["shares"]) == json.loads(short)["streams"]
    assert json.loads(short)["time_to_limit"] == {"limit": 7}


@pytest.mark.parametrize("version", ["5", "3.1.1"])
def test_an_alert_that_can_never_fit_is_given_up(tmp_path, alerts, version, caplog):
    first, second = alerts(2)
    with (
        mosquitto(tmp_path, "max_packet_size 1000") as broker,
        connected(broker.url, version=version) as (_, deliveries),
    ):
        deliveries.send([replace(first, message="x" * 1000), second])
        assert drained(deliveries.outboxes[0]) == (1, 1)
    assert ("at most 1,000 bytes" if version == "5" else "hung up 4 times") in caplog.text
    assert "in use twice" not in caplog.text


def test_a_broker_without_qos_1_gets_alerts_at_qos_0(tmp_path, alerts, caplog):
    with (
        mosquitto(tmp_path, "max_qos 0") as broker,
        Listener(broker, "streamcast/alerts") as listener,
        connected(broker.url) as (_, deliveries),
    ):
        deliveries.send(alerts(3))
        assert drained(deliveries.outboxes[0]) == (3, 0)
        assert len(listener.wait_for(3)) == 3
    assert "allows only QoS 0" in caplog.text


def test_forecasts_that_end_the_connection_are_not_delivered_and_then_rest(tmp_path, alerts):
    forecast = Monitor({"emit": ["forecast"]}).feed("t" * 900, 1.0)
    with (
        mosquitto(tmp_path, "max_packet_size 1000") as broker,
        connected(broker.url, version="3.1.1", publish={"records": ["alert", "forecast"]}) as (_, deliveries),
    ):
        for_alerts, for_forecasts = deliveries.outboxes
        deliveries.send(forecast)
        assert drained(for_forecasts) == (0, 1)
        deliveries.send([*forecast, *alerts(5)])
        assert drained(for_alerts) == (5, 0)
        assert (for_forecasts.length, for_forecasts.counts["retried"]) == (1, 3)


def test_with_one_session_a_login_neither_an_alert_nor_check_loses_a_reading(tmp_path, start):
    (tmp_path / "c.yaml").write_text(HOT + "mqtt: {username: monitor, topics: ['plant/#']}")

    def send(rows):
        messages = [("plant/a", json.dumps({"time": START + row, "value": 9}), 1) for row in rows]
        publish.multiple(messages, "127.0.0.1", broker.port, auth={"username": "sensor"})

    with mosquitto(tmp_path, "use_username_as_clientid true") as broker:
        flags = ("-c", tmp_path / "c.yaml", "--mqtt", broker.url)
        daemon = start("run", *flags, "--state-dir", tmp_path / "state").ready()
        send(range(600))
        daemon.wait_for_metric("readings_total", 600)
        daemon.wait(lambda: daemon.metric("deliveries_total", outcome="delivered"))
        assert (broker.folder / "log").read_text().count(" as monitor ") == 1
        assert daemon.stop() == 0
        send(range(600, 650))
        checked = streamcast("check", *flags, "--seconds", 1)
        assert (checked.returncode, "use another login" in checked.stderr) == (1, True)
        assert streamcast("simulate", *flags, "--steps", 1).returncode == 0
        daemon = start("run", *flags, "--state-dir", tmp_path / "state", "--emit", "forecast")
        daemon.wait(lambda: sum(each["stream"] == "plant/a" for each in daemon.records()) == 50)
        assert daemon.metric("session_problems_total") == 0


def test_every_connection_has_the_prefix_that_the_broker_wants(tmp_path, alerts):
    with mosquitto(tmp_path, "clientid_prefixes works-") as broker:
        with connected(broker.url, client_id="works-1") as (_, deliveries):
            deliveries.send(alerts(1))
            assert drained(deliveries.outboxes[0]) == (1, 0)
            with connected(broker.url, "guest", client_id="works-1") as (guest, _):
                assert guest.problem is None
            publisher = Publisher(load_config({"mqtt": {"url": broker.url, "client_id": "works-1"}}).mqtt)
            assert publisher.publish([("a", b"1")], qos=1) == []
            publisher.close()
        with connected(broker.url) as (source, _):
            assert "mqtt.client_id" in source.problem
    assert (broker.folder / "log").read_text().count(" as works-1 ") == 1
