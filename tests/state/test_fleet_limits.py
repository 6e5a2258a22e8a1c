from support.series import START

from streamcast import Monitor


def test_streams_beyond_the_limit_are_refused_and_their_neighbours_kept():
    monitor = Monitor({"limits": {"streams": 2}, "emit": ["forecast"]})
    records = monitor.feed_asset("m", {"a": 1, "b": 2, "c": 3}) + monitor.feed("other", 4)
    assert [each.stream for each in records] == ["m/a", "m/b"]
    assert monitor.skipped == {"too many streams": 2}


def test_an_idle_stream_makes_room_and_its_alerts_end(start, tmp_path):
    (tmp_path / "c.yaml").write_text("limits: {streams: 1, idle_seconds: 1}\ndefaults: {upper_limit: 5}")
    daemon = start("run", "-c", tmp_path / "c.yaml")
    daemon.write(f'old {{"time": {START}, "value": 9}}\n')
    daemon.wait_for_metric("evictions_total", 1)
    assert '"old"' not in daemon.get("/metrics")[1]
    daemon.write("new 1\n")
    assert daemon.wait(lambda: daemon.records("forecast")[1:])[0]["expected"] is None
    assert [each["state"] for each in daemon.records("alert")] == ["firing", "resolved"]
