import json

import pytest
from support.programs import need
from support.receivers import HookServer, Listener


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
