import json

from support.connected import connected
from support.dialogue import PUBLISH, SUBSCRIBE, Dialogue
from support.programs import Broker
from support.waiting import wait_for

from streamcast.daemon.exposition import broker_metrics


def gauges(source):
    return {
        (each.name, *each.labels.values()): each.value for m in broker_metrics(source) for each in m.samples
    }


def test_a_refused_filter_is_counted_and_asked_for_again():
    with Dialogue() as broker, connected(broker.url, wait=False, topics=["#"]) as (source, _):
        broker.accept()
        broker.grant(0x87)
        wait_for(lambda: "--topic" in source.problem)
        assert gauges(source)["streamcast_subscriptions_refused",] == 1
        assert broker.grant() == ["#"]
        wait_for(lambda: source.problem is None)
        assert gauges(source)["streamcast_subscriptions_refused",] == 0


def test_filters_go_in_eights():
    topics = [f"line{number}/#" for number in range(19)]
    with Dialogue() as broker, connected(broker.url, wait=False, topics=topics) as (source, _):
        broker.accept()
        assert [broker.grant() for _ in range(3)] == [topics[:8], topics[8:16], topics[16:]]
        wait_for(lambda: source.problem is None)


def test_a_broker_that_hangs_up_on_kept_births_is_not_asked_again():
    with (
        Dialogue() as broker,
        connected(broker.url, wait=False, topics=["spBv1.0/#"]) as (source, deliveries),
    ):
        broker.accept()
        broker.grant()
        assert b"$sparkplug/certificates/#" in broker.expect(SUBSCRIBE)
        broker.accept()
        broker.grant()
        wait_for(lambda: source.problem is None)
        deliveries.outboxes[0].put([b"{}"])
        assert broker.acknowledge() == b"{}"


def test_a_full_quota_or_a_shutdown_never_costs_an_alert(monkeypatch):
    monkeypatch.setattr("streamcast.sinks.outbox._RETRY_SECONDS", (0.01, 0.01))
    monkeypatch.setattr("streamcast.sources.mqtt.subscriber._RETRY_SECONDS", (0.01, 0.01))
    with Dialogue() as broker, connected(broker.url, wait=False) as (_, deliveries):
        [outbox] = deliveries.outboxes
        outbox.put([b"1", b"2"])
        for _ in range(5):
            broker.accept()
            broker.grant()
            broker.expect(PUBLISH)
            broker.say(0xE0, b"\x8b\0")
        broker.accept()
        broker.grant()
        assert [json.loads(broker.acknowledge(code)) for code in (0x97, 0, 0x10)] == [1, 1, 2]
        wait_for(lambda: not outbox.length)
        assert (outbox.counts["delivered"], outbox.counts["rejected"]) == (2, 0)


def test_mqtt_5_is_kept_over_a_hang_up_but_not_over_a_refusal():
    with Dialogue() as broker, connected(broker.url, wait=False):
        broker.accept()
        broker.grant()
        assert [broker.next_version(), broker.next_version()] == [5, 5]
        broker.say(0x20, b"\0\x01")
        assert broker.next_version() == 4


def test_the_brokers_keep_alive_and_session_expiry_are_heeded(caplog):
    with Dialogue() as broker, connected(broker.url, "kept", wait=False, keepalive=600) as (source, _):
        broker.accept(b"\x11" + (3600).to_bytes(4) + b"\x13\0\x01")
        broker.grant(1)
        assert broker.expect(12) == b""
        assert gauges(source)["streamcast_session_problems_total", "shortened"] == 1
    assert "only 3,600 s" in caplog.text


def test_a_session_that_the_broker_lost_is_counted(tmp_path, caplog):
    broker, lost = Broker(tmp_path, "allow_anonymous true"), []
    for runs in (2, 1):
        with broker:
            for _ in range(runs):
                with connected(broker.url, "kept", tmp_path / "marker", client_id="one") as (source, _):
                    lost.append(gauges(source)["streamcast_session_problems_total", "lost"])
    assert lost == [0, 0, 1]
    assert caplog.text.count("lost our session") == 1


def test_a_websocket_query_is_sent_and_never_logged(caplog):
    with Dialogue() as broker, connected(f"ws://{broker.address}/in?key=s3cret", wait=False) as (source, _):
        broker.pick_up()
        assert broker.incoming.readline() == b"GET /in?key=s3cret HTTP/1.1\r\n"
        broker.hang_up()
        wait_for(lambda: "no connection" in caplog.text)
        assert "s3cret" not in caplog.text + source.problem
