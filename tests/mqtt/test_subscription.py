import signal
import sys

import pytest
from support.programs import Broker, need
from support.running import streamcast
from support.scripted_broker import ScriptedBroker
from support.waiting import wait_for

from streamcast.config.schema import MqttSettings
from streamcast.model.skips import Skips
from streamcast.sources.inbox import Inbox
from streamcast.sources.mqtt.subscriber import MqttSource


@pytest.fixture
def subscribe():
    sources = []

    def begin(url, inbox=None, **settings):
        skips = Skips()
        sources.append(MqttSource(MqttSettings(url=url, **settings), inbox or Inbox(), skips))
        sources[-1].start()
        return sources[-1], skips

    yield begin
    for source in sources:
        source.stop_intake()
        source.close()


@pytest.mark.parametrize("version", ["5", "3.1.1"])
def test_filters_retained_and_unusable_messages(broker, start, tmp_path, version):
    if version == "5":
        need("mosquitto")
    broker.publish([("plant/old", "99")], retain=True)
    (tmp_path / "c.yaml").write_text(f"mqtt: {{version: {version}, qos: 1}}")
    filters = ["--topic", "plant/#", "--topic", "plant/+/t", "--topic", "lab/+"]
    daemon = start(
        "run", "-c", tmp_path / "c.yaml", "--mqtt", broker.url, *filters, "--emit", "forecast"
    ).ready()
    # More unusable messages than the broker lets go unacknowledged.
    broker.publish([("plant/state", "offline")] * 60 + [("plant/a/t", "1"), ("office/t", "2")])
    broker.publish([("lab/t", "3")], retain=True)
    daemon.wait_for_metric("readings_total", 2)
    assert daemon.metric("skipped_total", reason="retained") == 1
    assert daemon.metric("skipped_total", reason="not a number") == 60
    assert daemon.stop() == 0
    assert [(each["stream"], each["value"]) for each in daemon.records()] == [("plant/a/t", 1), ("lab/t", 3)]
    assert f"(MQTT {version})" in daemon.log()
    assert daemon.log().count("skipped plant/state") == 1


def test_it_starts_before_its_broker_and_outlives_a_restart(tmp_path, start):
    broker = Broker(tmp_path / "broker")
    daemon = start("run", "--mqtt", broker.url)
    for readings in (1, 2):
        daemon.wait(lambda: "no connection" in daemon.get("/readyz")[1])
        assert daemon.get("/healthz")[0] == 200
        assert daemon.metric("source_connected") == 0
        with broker:
            daemon.ready()
            broker.publish([("t", "1")])
            daemon.wait_for_metric("readings_total", readings)
            assert daemon.metric("source_connected") == 1
    assert daemon.stop(signal.SIGINT) == 0


def test_it_falls_back_to_3_1_1_on_an_older_broker(tmp_path, subscribe):
    with Broker(tmp_path, amqtt=True) as broker:
        source, _ = subscribe(broker.url)
        wait_for(lambda: source.problem is None)
        broker.publish([("t", "1")])
        assert wait_for(lambda: source.inbox.take(0.1))[0].messages[0][:2] == ("t", b"1")


def test_a_refused_subscription_is_reported(start):
    with ScriptedBroker(grants=b"\0\x80") as broker:
        daemon = start("run", "--mqtt", broker.url, "--topic", "a/#", "--topic", "secret/#")
        daemon.wait(lambda: "refused the subscription to 'secret/#'" in daemon.get("/readyz")[1])
        assert daemon.get("/readyz")[0] == 503
        assert "access rules" in daemon.log()


def test_being_dropped_again_and_again_names_the_likely_cause(subscribe, caplog):
    with ScriptedBroker(drops=True) as broker:
        subscribe(broker.url, version="3.1.1", client_id="twin")
        assert wait_for(lambda: "client id 'twin' in use twice" in caplog.text)


def test_a_full_queue_drops_and_counts_without_blocking_the_network(broker, subscribe):
    source, skips = subscribe(broker.url, Inbox(capacity=1), keepalive=1)
    wait_for(lambda: source.problem is None)
    for _ in range(3):
        broker.publish([("t", "1")] * 100)
    wait_for(lambda: source.inbox.length + skips.counts["queue full"] == 300)
    assert skips.counts["queue full"] > 0
    assert source.connected


def test_a_dead_network_thread_ends_the_daemon(broker, start):
    sabotage = (
        "from streamcast.sources.mqtt.subscriber import MqttSource; from streamcast.cli.app import main;"
        "MqttSource._deliver = lambda *_: 1 / 0; main()"
    )
    daemon = start("run", "--mqtt", broker.url, command=[sys.executable, "-c", sabotage]).ready()
    broker.publish([("t", "1")])
    assert daemon.process.wait(20) == 1
    assert "no more readings can arrive" in daemon.log()


@pytest.mark.long
def test_the_simulator_publishes_what_the_daemon_reads(broker, start):
    daemon = start("run", "--mqtt", broker.url, "--topic", "plant/#").ready()
    assert streamcast("simulate", "--mqtt", broker.url, "--steps", 20).returncode == 0
    daemon.wait_for_metric("readings_total", 20 * 5 * 4)
    assert daemon.metric("streams") == 20
