"""A stream's past, through a pipeline, in memory and in a state folder."""

import shutil
import signal
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from support.pipelines import feed_stream, quiet_pipeline
from support.running import streamcast
from support.series import START, noise
from support.waiting import wait_for

from streamcast.history import on_disk
from streamcast.history.tiers import CHUNK
from streamcast.model.errors import RunError

TIMES = START + np.arange(3000.0)
VALUES = 20 + noise(3000) + 15 * (np.arange(3000) >= 2900)


def whole(pipeline, name="pump/heat"):
    return pipeline.archive.series(name, None, None, points=10**6)


@pytest.fixture
def hasty(monkeypatch):
    monkeypatch.setattr(on_disk, "_WRITE_SECONDS", 0.01)


@pytest.mark.parametrize("saved", [False, True])
def test_a_chart_shows_a_fault_against_what_was_normal(tmp_path, saved):
    with quiet_pipeline(saved and tmp_path) as pipeline:
        feed_stream(pipeline, "pump/heat", TIMES, VALUES)
        past = pipeline.archive.series("pump/heat", START + 2800, START + 2949)
        assert pipeline.archive.series("pump/other", None, None) is None
        assert pipeline.archive.series("pump/heat", 0, 1).time == []
        assert whole(pipeline).normal_low[0] is None
    assert (past.step, past.time, past.mean) == (1, [*TIMES[2800:2950]], [*VALUES[2800:2950]])
    outside = (np.array(past.mean) > past.normal_high) | (np.array(past.mean) < past.normal_low)
    assert outside[:100].mean() < 0.05
    assert outside[100:].all()


def test_history_does_not_depend_on_batches_and_leaves_out_what_was_refused():
    pasts = []
    for at_once in (7, 2000):
        with quiet_pipeline() as pipeline:
            feed_stream(pipeline, "pump/heat", np.repeat(TIMES, 2), np.repeat(VALUES, 2), at_once)
            pasts.append(whole(pipeline))
    assert pasts[0] == pasts[1]
    assert pasts[0].mean == [*VALUES]


def test_an_angles_range_is_where_its_readings_are_and_a_total_has_none():
    with quiet_pipeline(streams=[{"match": "vane/+", "kind": "angle"}]) as pipeline:
        feed_stream(pipeline, "vane/a", TIMES[:600], 3 * noise(600) % 360)
        feed_stream(pipeline, "meter/a", TIMES[:600], np.cumsum(5 + noise(600)))
        angle, total = whole(pipeline, "vane/a"), whole(pipeline, "meter/a")
    low, mean, high = np.array([each[-100:] for each in (angle.normal_low, angle.mean, angle.normal_high)])
    assert ((low < mean) & (mean < high) & (high - low < 60)).mean() > 0.95
    assert set(total.normal_low[-100:]) == {None}


def test_history_outlasts_a_restart_and_the_forgetting_of_its_stream(tmp_path):
    with quiet_pipeline(tmp_path) as pipeline:
        feed_stream(pipeline, "pump/heat", TIMES[:500], VALUES[:500])
        pipeline.forget(["pump/heat"])
        # It takes the slot that has come free.
        feed_stream(pipeline, "fan/heat", TIMES[:10], -VALUES[:10])
    with quiet_pipeline(tmp_path) as pipeline:
        assert whole(pipeline).mean == [*VALUES[:500]]
        assert whole(pipeline, "fan/heat").mean == [*-VALUES[:10]]


def test_history_can_be_kept_out_of_the_folder(tmp_path):
    with quiet_pipeline(tmp_path, state={"history": False}) as pipeline:
        feed_stream(pipeline, "pump/heat", TIMES[:50], VALUES[:50])
        assert len(whole(pipeline).time) == 50
    assert not list(tmp_path.glob("history*"))


def test_a_full_disk_is_shown_and_costs_only_its_own_period(tmp_path, monkeypatch, hasty):
    with quiet_pipeline(tmp_path) as pipeline:
        with monkeypatch.context() as patch:
            usage = shutil.disk_usage(tmp_path)._replace(free=1000)
            patch.setattr(shutil, "disk_usage", lambda _: usage)
            feed_stream(pipeline, "pump/heat", TIMES[:100], VALUES[:100])
            assert "nearly full" in wait_for(lambda: pipeline.problem)
        feed_stream(pipeline, "pump/heat", TIMES[100:200], VALUES[100:200])
        wait_for(lambda: not pipeline.problem)
        assert (whole(pipeline).mean, pipeline.archive.readings.dropped) == ([*VALUES[100:200]], 100)


def test_a_write_that_sqlite_refuses_leaves_the_file_sound(tmp_path, hasty):
    def allow(pages):
        with pipeline.archive.readings._file.database.transaction() as connection:
            connection.execute(f"PRAGMA max_page_count = {pages}")

    with quiet_pipeline(tmp_path) as pipeline:
        allow(1)
        feed_stream(pipeline, "pump/heat", TIMES[:500], VALUES[:500])
        assert "full" in wait_for(lambda: pipeline.problem)
        allow(10**6)
        feed_stream(pipeline, "pump/heat", TIMES[500:600], VALUES[500:600])
    with quiet_pipeline(tmp_path) as pipeline:
        assert whole(pipeline).mean == [*VALUES[500:600]]


@pytest.mark.parametrize(
    ("damage", "first_kept"),
    [
        (lambda _: b"rubbish" * 1000, 100),
        (lambda content: content.replace(b"CREATE TABLE chunks", b"CREATE \xff\xffBLE chunks"), 0),
        # The number of its format.
        (lambda content: content[:61] + b"\x55" + content[62:], 0),
    ],
)
def test_a_corrupt_file_is_set_aside_and_what_was_learned_stays(tmp_path, damage, first_kept):
    with quiet_pipeline(tmp_path) as pipeline:
        feed_stream(pipeline, "pump/heat", TIMES[:100], VALUES[:100])
    path = tmp_path / "history.sqlite"
    path.write_bytes(damage(path.read_bytes()))
    with quiet_pipeline(tmp_path) as pipeline:
        assert "history.sqlite was corrupt" in pipeline.problem
        assert "pump/heat" in pipeline.engine.fleet.streams
        feed_stream(pipeline, "pump/heat", TIMES[100:200], VALUES[100:200])
    with quiet_pipeline(tmp_path) as pipeline:
        assert whole(pipeline).mean == [*VALUES[first_kept:200]]
    assert [each.name for each in tmp_path.glob("corrupt-*/*.sqlite")] == ["history.sqlite"]


def test_a_damaged_chunk_is_reported_and_the_rest_is_shown(tmp_path):
    with quiet_pipeline(tmp_path) as pipeline:
        feed_stream(pipeline, "pump/heat", TIMES[:1000], VALUES[:1000])
    with closing(sqlite3.connect(tmp_path / "history.sqlite")) as connection, connection:
        connection.execute("UPDATE chunks SET body = randomblob(length(body)) WHERE number = 0")
    with quiet_pipeline(tmp_path) as pipeline:
        assert whole(pipeline).mean == [*VALUES[CHUNK:1000]]
        assert "damaged" in pipeline.problem


def test_a_damaged_name_stops_no_other_stream_from_being_saved(tmp_path):
    with quiet_pipeline(tmp_path) as pipeline:
        feed_stream(pipeline, "fan/heat", TIMES[:10], VALUES[:10])
    with closing(sqlite3.connect(tmp_path / "history.sqlite")) as connection, connection:
        connection.execute("UPDATE streams SET name = CAST(x'ff' AS TEXT)")
    with quiet_pipeline(tmp_path) as pipeline:
        feed_stream(pipeline, "pump/heat", TIMES[:10], VALUES[:10])
    assert not pipeline.problem


def test_a_later_releases_file_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "history.sqlite")) as connection:
        connection.execute("PRAGMA user_version = 99")
    with pytest.raises(RunError, match="format 99"):
        quiet_pipeline(tmp_path)


def test_primed_recordings_join_the_history_of_a_running_daemon(tmp_path, start):
    """The daemon is then killed, with an alert open."""

    def rows(first, end):
        return [f"{TIMES[row]:.0f},{VALUES[row]:.3f}\n" for row in range(first, end)]

    folder, recording = tmp_path / "state", tmp_path / "pump.csv"
    recording.write_text("".join(["time,heat\n", *rows(2000, 2800)]))
    daemon = start("run", "--state-dir", folder, "--emit", "alert").ready()
    assert streamcast("state", "prime", recording, "--asset", "pump", "--state-dir", folder).returncode == 0
    lines = (
        'pump {{"time": {}, "heat": {}}}\n'.format(*each.strip().split(",")) for each in rows(2800, 2950)
    )
    daemon.process.stdin.write("".join(lines).encode())
    daemon.process.stdin.flush()
    with closing(sqlite3.connect(folder / "history.sqlite")) as connection:
        query = "SELECT total(length(body)) FROM blocks"
        daemon.wait(lambda: connection.execute(query).fetchone()[0] >= 150 * 36)
    (printed,) = daemon.records("alert")
    assert daemon.stop(signal.SIGKILL) == -signal.SIGKILL
    with quiet_pipeline(folder) as pipeline:
        assert whole(pipeline).mean == pytest.approx(VALUES[2000:2950], abs=0.001)
        assert [(each.firing.id, each.resolved) for each in pipeline.archive.alerts()] == [
            (printed["id"], None)
        ]
