import json
import random

import pytest
from support.programs import need
from support.receivers import HookServer, Listener
from support.running import streamcast


@pytest.mark.parametrize("version", ["5", "3.1.1"])
def test_published_forecasts_need_no_emit_and_are_not_read_back(broker, start, tmp_path, version):
    need("mosquitto")
    (tmp_path / "c.yaml").write_text(f"mqtt: {{version: {version}}}\npublish: {{records: [alert, forecast]}}")
    daemon = start("run", "-c", tmp_path / "c.yaml", "--mqtt", broker.url, "--emit", "none").ready()
    with Listener(broker, "streamcast/#") as listener:
        broker.publish([("plant/t", str(value)) for value in range(5)])
        assert [json.loads(each.payload)["value"] for each in listener.wait_for(5)] == [0, 1, 2, 3, 4]
    daemon.wait_for_metric("skipped_total", 5, reason="own output")
    daemon.wait_for_metric("deliveries_total", 5, sink="mqtt_forecasts", outcome="delivered")
    assert daemon.metric("readings_total") == 5
    assert daemon.metric("outbox_length", sink="mqtt_alerts") == 0
    assert "own output" not in daemon.log()
    assert daemon.stop() == 0
    assert daemon.records() == []


def test_the_webhook_flag_adds_a_sink_and_its_url_stays_secret(start):
    with HookServer() as server:
        daemon = start("run", "--webhook", f"{server.url}/s3cret").ready()
        assert daemon.metric("outbox_length", sink="webhook") == 0
        assert "s3cret" not in daemon.get("/metrics")[1] + daemon.log()


def test_the_demo_has_no_sinks_whatever_the_config_says(broker, start, tmp_path):
    with HookServer() as server:
        (tmp_path / "c.yaml").write_text(f"mqtt: {{url: '{broker.url}'}}\nwebhook: {{url: '{server.url}'}}")
        assert start("demo", "-c", tmp_path / "c.yaml").ready().metric("outbox_length") is None


def readings_with_a_step():
    noise = random.Random(0)
    values = [noise.gauss(20 if row < 600 else 60, 1) for row in range(630)]
    return [json.dumps({"time": 1_700_000_000 + row, "value": value}) for row, value in enumerate(values)]


def test_alerts_reach_the_webhook_before_the_end_of_stdin_ends_the_daemon():
    lines = "".join(f"pump {payload}\n" for payload in readings_with_a_step())
    replayed = streamcast("replay", "-", "--emit", "alert", stdin=lines).records
    with HookServer(503) as server:
        done = streamcast("run", "--listen", "off", "--emit", "none", "--webhook", server.url, stdin=lines)
    assert (done.returncode, done.stdout) == (0, "")
    assert replayed
    assert [request.record for request in server.requests] == [replayed[0], *replayed]


def test_an_alert_is_published_by_default_and_not_read_back(broker, start):
    daemon = start("run", "--mqtt", broker.url).ready()
    with Listener(broker, "streamcast/alerts") as listener:
        broker.publish([("pump", payload) for payload in readings_with_a_step()])
        published = json.loads(listener.wait_for(1)[0].payload)
    assert published == daemon.wait(daemon.records)[0]
    daemon.wait(lambda: daemon.metric("skipped_total", reason="own output"))
