"""Bad blocks, read-only files, full disks, and places where SQLite is not safe."""

import os
import shutil
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from support.pipelines import feed_stream, quiet_pipeline
from support.series import START, noise
from support.waiting import wait_for

from streamcast.host.system import network_filesystem
from streamcast.model.actions import Maintenance
from streamcast.model.errors import RunError
from streamcast.state import sqlite_file
from streamcast.state.salvage import rebuild
from streamcast.state.saver import StateSaver
from streamcast.state.store import seal

BLOCK = 4096
STREAMS = [f"m{number}/x" for number in range(10)]


def zero(path, block):
    with path.open("r+b") as file:
        file.seek(block * BLOCK)
        file.write(bytes(BLOCK))


def root_block(path, table):
    with closing(sqlite3.connect(path)) as file:
        [(root,)] = file.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (table,))
        [(size,)] = file.execute("PRAGMA page_size")
    return (root - 1) * size // BLOCK


def test_any_bad_block_but_a_table_s_root_costs_only_the_rows_in_it(tmp_path):
    def connect():
        file = sqlite3.connect(path, isolation_level=None)
        file.executescript("PRAGMA synchronous = OFF; CREATE TABLE IF NOT EXISTS t (body BLOB NOT NULL)")
        return file

    random, path = np.random.default_rng(0), tmp_path / "a.sqlite"
    ids = np.cumsum(random.choice([1, 1, 7, 10**6], 60)).tolist()
    rows = {each: seal(random.bytes(random.choice([900, 2000, 9000]))) for each in ids}
    with closing(connect()) as file:
        file.executemany("INSERT INTO t (rowid, body) VALUES (?, ?)", rows.items())
    sound = path.read_bytes()
    for block in sorted(set(range(len(sound) // BLOCK)) - {root_block(path, "t")}):
        path.write_bytes(sound)
        zero(path, block)
        rebuild(path, ValueError(), connect)
        with closing(connect()) as file:
            saved = dict(file.execute("SELECT rowid, body FROM t"))
        assert saved.items() <= rows.items()
        assert len(saved) >= len(rows) - 4, block


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    with quiet_pipeline(folder := tmp_path_factory.mktemp("sound")) as pipeline:
        for name in STREAMS:
            feed_stream(pipeline, name, START + np.arange(1000), noise(1000))
        pipeline.saver.save_all(pipeline.engine)
    return folder


@pytest.fixture
def folder(sound, tmp_path):
    return shutil.copytree(sound, tmp_path / "state")


@pytest.mark.parametrize("part", ["header", "names", "readings"])
def test_the_history_outlives_a_bad_block(folder, part):
    path = folder / "history.sqlite"
    blocks = {
        "header": 0,
        "names": root_block(path, "streams"),
        "readings": path.stat().st_size // BLOCK // 2,
    }
    zero(path, blocks[part])
    with quiet_pipeline(folder) as pipeline:
        points = [len(pipeline.archive.series(name, None, None, 2000).time) for name in STREAMS]
        feed_stream(pipeline, "new/x", [START], [0])
    assert "history.sqlite" in pipeline.problem
    with quiet_pipeline(folder) as pipeline:
        assert [len(pipeline.archive.series(name, None, None, 2000).time) for name in STREAMS] == points
    assert points.count(1000) >= (8 if part == "readings" else 10)


@pytest.mark.parametrize("part", [b"SQLite format", b"\xa4m5/x\xa6origin", b"layouts/"])
def test_what_was_learned_outlives_a_bad_block(folder, part, caplog):
    path = folder / "state.sqlite"
    zero(path, path.read_bytes().index(part) // BLOCK)
    with quiet_pipeline(folder) as pipeline:
        assert pipeline.engine.fleet.states.table["clock"]["count"].tolist().count(1000) >= 8
    assert "state.sqlite was corrupt" in caplog.text


def test_damage_that_only_a_write_meets_is_mended_while_running(folder):
    zero(folder / "state.sqlite", root_block(folder / "state.sqlite", "sqlite_autoindex_assets_1"))
    with quiet_pipeline(folder) as pipeline:
        pipeline.saver.save_all(pipeline.engine)
        wait_for(lambda: pipeline.saver.writer.rebuilds and pipeline.saver.save_all(pipeline.engine))
    with quiet_pipeline(folder) as pipeline:
        assert (len(pipeline.engine.fleet.streams), pipeline.saver.set_aside) == (10, False)


@pytest.fixture
def modes_apply(monkeypatch):
    """Even to root, who may write any file."""
    connect = sqlite3.connect

    def is_writable(path, _=None):
        return not os.path.exists(path) or os.stat(path).st_mode & 0o200

    def obeying(path, *more, **options):
        if options.get("uri") or is_writable(path):
            return connect(path, *more, **options)
        return connect(f"file:{path}?mode=ro", *more, uri=True, **options)

    monkeypatch.setattr(sqlite3, "connect", obeying)
    monkeypatch.setattr(os, "access", is_writable)


def count(folder):
    with quiet_pipeline(folder) as pipeline:
        fleet = pipeline.engine.fleet
        return fleet.state(fleet.streams["m0/x"]).clock.count, len(pipeline.archive.actions())


@pytest.mark.usefixtures("modes_apply")
@pytest.mark.parametrize("name", ["alerts.sqlite", "history.sqlite"])
def test_a_read_only_file_is_named_stops_nothing_else_and_is_used_again_after_chmod(folder, name):
    def work(number):
        feed_stream(pipeline, "m0/x", [START + 1000 + number], [0])
        pipeline.apply(Maintenance("m1", START + 9000, time=START + number))
        assert pipeline.saver.writer.drain()

    (folder / name).chmod(0o444)
    with quiet_pipeline(folder) as pipeline:
        work(0)
        wait_for(lambda: f"{name} is read-only" in (pipeline.problem or ""))
        (folder / name).chmod(0o644)
        work(1)
    assert not pipeline.problem
    assert count(folder) == (1002, 2)


@pytest.mark.usefixtures("modes_apply")
def test_a_read_only_state_stops_the_start_and_a_read_only_log_fails_the_exit(folder):
    (folder / "alerts.sqlite").chmod(0o444)
    with pytest.raises(RunError, match=r"alerts\.sqlite is read-only"), quiet_pipeline(folder) as pipeline:
        pipeline.apply(Maintenance("m1", START + 9000, time=START))
    (folder / "alerts.sqlite").chmod(0o644)
    assert count(folder) == (1000, 1)
    (folder / "state.sqlite").chmod(0o444)
    with closing(StateSaver(folder)) as saver, pytest.raises(RunError, match=r"state\.sqlite is read-only"):
        saver.open(lambda: pipeline.engine)


def test_a_full_disk_is_called_so_and_unsaved_readings_fail_the_exit(tmp_path, monkeypatch):
    def fill_disk_and_read():
        pipeline.saver.writer.drain()
        pipeline.saver.writer._connection.execute("PRAGMA max_page_count = 1")
        monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=0, total=1 << 30))
        feed_stream(pipeline, "m/x", START + np.arange(2000), noise(2000))

    full = r"the disk that holds .*state\.sqlite is full"
    with pytest.raises(RunError, match=full), quiet_pipeline(tmp_path) as pipeline:
        fill_disk_and_read()


def test_an_old_sqlite_is_refused_and_no_file_is_blamed(folder, monkeypatch):
    monkeypatch.setattr(sqlite_file.sqlite3, "sqlite_version_info", (3, 22, 0))
    with closing(StateSaver(folder)) as saver, pytest.raises(RunError, match=r"3\.24 or later"):
        saver.open(lambda: None)
    assert not list(folder.glob("corrupt-*"))


def test_a_folder_on_a_network_filesystem_is_recognised(tmp_path):
    (mounts := tmp_path / "mounts").write_text(
        "/dev/sda / ext4 rw 0 0\nnas:/a /my\\040nas nfs4 rw 0 0\n/dev/sdb /my\\040nas/disk xfs rw 0 0\n"
    )
    places = ("/my nas/state", "/my nas/disk/state", "/my nasty")
    assert [network_filesystem(tmp_path / each, mounts) for each in places] == ["nfs4", None, None]
