import json
from urllib.parse import unquote

import pytest
from support.programs import Broker, need
from support.receivers import Listener
from support.waiting import wait_for

from streamcast import ConfigError, Monitor, load_config
from streamcast.sinks.deliveries import configured_deliveries


def forecasts(*streams):
    monitor = Monitor({"emit": ["forecast"]})
    return [record for stream in streams for record in monitor.feed(stream, 1.0)]


def test_by_default_only_alerts_are_published_at_qos_1_and_not_retained(broker, deliver, alerts):
    with Listener(broker, "#") as listener:
        deliver(mqtt={"url": broker.url}).send([*forecasts("t"), *alerts(25)])
        heard = [(each.topic, each.qos, json.loads(each.payload)["id"]) for each in listener.wait_for(25)]
    assert heard == [("streamcast/alerts", 1, str(number)) for number in range(25)]
    with Listener(broker, "#") as latecomer:
        broker.publish([("marker", "")])
        assert latecomer.wait_for(1)[0].topic == "marker"


def test_any_stream_name_makes_a_topic_that_the_broker_takes_and_that_gives_it_back(broker, deliver):
    need("mosquitto")
    names = [
        "a/t",
        "a+#",
        "%2B",
        "\n\x7f\x85",
        "\ufdd0\uffff\U0010fffe",
        "/" * 1024,
        "$SYS/é °C",
        "\x01" * 1024,
    ]
    with Listener(broker, "site/forecasts/#") as listener:
        publish = {"topic": "site", "records": ["forecast"]}
        deliver(mqtt={"url": broker.url}, publish=publish).send(forecasts(*names))
        messages = listener.wait_for(len(names))
    assert [unquote(each.topic.removeprefix("site/forecasts/")) for each in messages] == names
    assert (messages[0].topic, messages[0].qos) == ("site/forecasts/a/t", 0)


def test_alerts_outlast_an_outage_and_a_flood_of_forecasts(tmp_path, deliver, alerts):
    broker = Broker(tmp_path)
    deliveries = deliver(mqtt={"url": broker.url}, publish={"records": ["alert", "forecast"], "outbox": 5})
    deliveries.send([*alerts(3), *forecasts(*["t"] * 100)])
    for_alerts, for_forecasts = deliveries.outboxes
    wait_for(lambda: for_alerts.counts["retried"])
    with broker:
        wait_for(lambda: not for_alerts.length)
    assert (for_alerts.counts["delivered"], for_forecasts.counts["dropped"]) == (3, 95)


@pytest.mark.parametrize("config", [{}, {"mqtt": {"url": "mqtt://127.0.0.1"}, "publish": {"records": []}}])
def test_nothing_is_published_without_a_broker_or_without_records(config):
    assert configured_deliveries(load_config(config)).outboxes == []


@pytest.mark.parametrize("topic", ["", "a/#", "a/+/b", "a/", "a\n"])
def test_a_topic_that_cannot_be_published_to_is_refused(topic):
    with pytest.raises(ConfigError, match=r"publish\.topic"):
        load_config({"publish": {"topic": topic}})


def test_only_our_own_subtopics_are_left_unread():
    monitor = Monitor({"publish": {"topic": "site"}, "emit": ["forecast"]})
    others = ["site", "site/pump", "site/alerts2", "streamcast/alerts"]
    topics = ["site/alerts", "site/forecasts/a/t", "site/reselections/t", *others]
    assert [record.stream for topic in topics for record in monitor.feed_message(topic, "1")] == others
    assert monitor.skipped == {"own output": 3}
