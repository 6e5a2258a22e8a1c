import time

from support.series import noise


def test_a_short_alert_stays_visible_in_the_metrics(start):
    daemon = start("run", "--emit", "alert")
    daemon.write("".join(f"t {value}\n" for value in [*noise(400), 50]))
    daemon.wait_for_metric("alert_firing", 1, asset="t", kind="spike")
    assert daemon.metric("score") > 1
    daemon.write("".join(f"t {value}\n" for value in noise(60)))
    daemon.wait_for_metric("alert_firing", 0)
    assert daemon.metric("alerts_total") == daemon.metric("warmup_ratio") == 1
    assert time.time() - daemon.metric("last_alert_timestamp_seconds") < 60


def test_a_stream_that_stops_is_reported(start, tmp_path):
    (tmp_path / "c.yaml").write_text("defaults: {silence: 0.5}")
    daemon = start("run", "-c", tmp_path / "c.yaml")
    daemon.write("t 1\n")
    assert daemon.wait(lambda: daemon.records("alert"))[0]["kind"] == "silence"
    daemon.write("t 1\n")
    assert daemon.wait(lambda: daemon.records("alert")[1:])[0]["reason"] == "recovered"


def test_the_demo_finds_the_worn_bearing_first(start):
    daemon = start("demo")
    first = daemon.wait(lambda: daemon.records("alert"), seconds=90)[0]
    assert first["stream"] == "plant/pump1/vibration"
