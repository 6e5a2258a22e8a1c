import json
import subprocess

import pytest
from support.programs import Prometheus, need
from support.series import START, noise
from support.waiting import wait_for

AWKWARD = ['quote"d', "back\\slash", "new\nline", "<script>", "Δp 100%", "a,b=c{d}"]


def test_the_scrape_agrees_with_the_records(start):
    daemon = start("run")
    daemon.write("".join(f"t {value}\n" for value in noise(500)))
    last = daemon.wait(lambda: daemon.records("forecast")[499:])[0]
    for name in ("value", "expected", "lower", "upper", "delta"):
        assert daemon.metric(name, stream="t") == last[name]
    assert daemon.metric("forecast") == last["next"]
    reselections = daemon.records("reselect")
    assert daemon.metric("reselections_total") == len(reselections) > 0
    assert daemon.metric("hankel_rank") == reselections[-2]["after"]["rank"]
    assert daemon.metric("bernstein_degree") == reselections[-1]["after"]["degree"]
    assert daemon.get("/other")[0] == 404


def test_awkward_names_and_values_pass_promtool(start):
    promtool, daemon = need("promtool"), start("run")
    for value in [*noise(60), 1e308, -1e308, 1e-320]:
        daemon.write(f"m {json.dumps(dict.fromkeys(AWKWARD, value))}\n")
    daemon.write('m {"\\ud800": 1}\nm offline\nnew 1\n')
    daemon.wait_for_metric("value", 1, stream="new")
    assert all(daemon.metric("value", stream=f"m/{name}") == 1e-320 for name in AWKWARD)
    checked = subprocess.run(
        [promtool, "check", "metrics"], input=daemon.get("/metrics")[1].encode(), capture_output=True
    )
    assert (checked.returncode, checked.stderr) == (0, b"")


def test_series_can_be_limited_by_pattern(start, tmp_path):
    (tmp_path / "c.yaml").write_text(
        "streams: [{match: a, metrics: none}, {match: b, metrics: score}, {match: c, metrics: full}]"
    )
    daemon = start("run", "-c", tmp_path / "c.yaml")
    daemon.write("a 1\nb 2\nc 4\n")
    daemon.wait_for_metric("streams", 3)
    assert daemon.metric("value") == 4
    assert daemon.metric("member_weight") == pytest.approx(1)
    assert daemon.metric("last_seen_timestamp_seconds", stream="b")
    assert 'stream="a"' not in daemon.get("/metrics")[1]


@pytest.mark.long
def test_from_a_broker_to_prometheus(broker, start, tmp_path):
    daemon = start("run", "--mqtt", broker.url).ready()
    with Prometheus(tmp_path / "prometheus", daemon.port) as prometheus:
        rows = noise(8 * 400).reshape(400, 8)
        broker.publish(
            ("rig", json.dumps({"time": START + i} | {f"s{j}": x for j, x in enumerate(row)}))
            for i, row in enumerate(rows)
        )
        wait_for(lambda: prometheus.query("streamcast_readings_total == 3200"))
        assert len(prometheus.query("streamcast_forecast")) == 8
        assert prometheus.query("sum(streamcast_reselections_total) > 0")


def test_topic_levels_become_labels_and_assets(start, tmp_path):
    (tmp_path / "c.yaml").write_text('defaults: {labels: {site: "{1}", sensor: "{-1}"}, asset: "{2}"}')
    daemon = start("run", "-c", tmp_path / "c.yaml")
    daemon.write('no"rth/pump/temp 7\n')
    daemon.wait_for_metric("value", 7, site='no"rth', sensor="temp")
    assert daemon.metric("stream_info", asset="pump") == 1


def test_a_stream_has_no_value_until_its_first_interval_closes(start, tmp_path):
    (tmp_path / "c.yaml").write_text("streams: [{match: averaged, interval: 60}]")
    daemon = start("run", "-c", tmp_path / "c.yaml")
    daemon.write("averaged 230\nplain 5\n")
    daemon.wait_for_metric("value", 5, stream="plain")
    for name in ("value", "expected", "lower", "upper", "forecast", "delta", "last_seen_timestamp_seconds"):
        assert daemon.metric(name, stream="averaged") is None
    assert daemon.metric("warmup_ratio", stream="averaged") == 0
