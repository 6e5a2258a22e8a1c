import json
import threading

import pytest
from support.receivers import Listener
from support.series import START, noise

from streamcast import Monitor
from streamcast.web.stream_metrics import StreamMetrics

READINGS = [
    json.dumps({"time": START + 3600 * hour, "a": value, "b": -value})
    for hour, value in enumerate(noise(75).tolist())
]


def test_the_outlook_is_printed_published_and_exported_where_asked_for(start, broker, tmp_path):
    (tmp_path / "c.yaml").write_text(
        "{publish: {records: [outlook]}, streams: [{match: m/b, metrics: full}]}"
    )
    daemon = start("run", "-c", tmp_path / "c.yaml", "--mqtt", broker.url, "--emit", "outlook")
    daemon.wait(lambda: daemon.get("/readyz")[0] == 200)
    with Listener(broker, "streamcast/outlooks/m/b") as listener:
        broker.publish([("m", each) for each in READINGS])
        published = json.loads(listener.wait_for(3)[-1].payload)
    assert daemon.wait(lambda: daemon.records("outlook")[5:]) == [published]
    for name in ("expected", "lower", "upper"):
        assert daemon.metric(f"outlook_{name}", stream="m/b", hours_ahead="8") == published[name][7]
    assert 'stream="m/a",hours_ahead' not in daemon.get("/metrics")[1]


def test_scrapes_take_turns_over_many_outlooks_and_follow_each_hour(monkeypatch):
    monkeypatch.setattr("streamcast.web.outlook_metrics._MOST_A_SCRAPE", 1)
    monitor = Monitor({"defaults": {"metrics": "full"}})
    metrics = StreamMetrics(lambda: monitor._engine.fleet, threading.Lock())

    def scrape():
        lines = b"".join(metrics.render()).decode().splitlines()
        return [float(each.split()[-1]) for each in lines if "outlook_expected{" in each]

    for reading in READINGS[:-1]:
        monitor.feed_message("m", reading)
    assert [len(scrape()), len(scrape())] == [24, 48]
    monitor.feed_message("m", READINGS[-1])
    scrape()
    assert scrape() == pytest.approx([*monitor.outlook("m/a").expected, *monitor.outlook("m/b").expected])
