import threading

import numpy as np
import pytest
from support.durable import lines, messages, resume
from support.pipelines import feed_stream, quiet_pipeline
from support.running import streamcast
from support.series import START, noise

from streamcast.model.actions import Maintenance
from streamcast.model.errors import ConfigError, RunError
from streamcast.state.backup import back_up


@pytest.fixture
def folder(tmp_path):
    with quiet_pipeline(tmp_path / "state") as pipeline:
        feed_stream(pipeline, "m/x", START + np.arange(100), noise(100))
    (tmp_path / "state/users.json").write_text("{}")
    (tmp_path / "state/users.json").chmod(0o600)
    return tmp_path / "state"


def test_a_backup_of_a_busy_folder_opens_with_its_log_and_its_state_in_agreement(folder, tmp_path):
    def work():
        step = 100
        while not done.is_set():
            feed_stream(pipeline, "m/x", [START + step], [0])
            pipeline.apply(Maintenance("m", START + step + 1, time=START + step))
            pipeline.saver.writer.drain()
            step += 1

    with quiet_pipeline(folder) as pipeline:
        done = threading.Event()
        (worker := threading.Thread(target=work)).start()
        try:
            copies = [back_up(folder, tmp_path / f"copy{number}") for number in range(5)]
        finally:
            done.set()
            worker.join()
    assert {each.name for each in copies[0]} == {
        "users.json",
        "alerts.sqlite",
        "history.sqlite",
        "state.sqlite",
    }
    assert (tmp_path / "copy0/users.json").stat().st_mode & 0o777 == 0o600
    for number in range(5):
        with quiet_pipeline(tmp_path / f"copy{number}") as restored:
            fleet, logged = restored.engine.fleet, restored.archive.actions(limit=100_000)
            in_force = fleet.machine(fleet.assets["m"]).maintained_until
            assert in_force == (logged[0].until if logged else 0)
            assert fleet.state(fleet.streams["m/x"]).clock.count - len(logged) in (100, 101)
            assert len(restored.archive.series("m/x", None, START + 99).time) == 100
    assert logged


def test_nothing_is_overwritten_and_a_damaged_folder_leaves_no_copy(folder, tmp_path):
    back_up(folder, tmp_path / "first")
    for target in (tmp_path / "first", folder, folder / "inside"):
        with pytest.raises(ConfigError):
            back_up(folder, target)
    with (folder / "state.sqlite").open("r+b") as file:
        file.seek(16384)
        file.write(bytes(4096))
    with pytest.raises(RunError, match=r"state\.sqlite is damaged"):
        back_up(folder, tmp_path / "second")
    assert not list((tmp_path / "second").iterdir())


@pytest.mark.long
def test_a_daemon_restored_from_a_backup_carries_on_as_an_unbroken_one(tmp_path, start):
    sent = messages(200)
    daemon = start("run", "--state-dir", tmp_path / "state").ready()
    daemon.write(lines(sent[:300]))
    daemon.wait_for_metric("readings_total", 900)
    daemon.wait_for_metric("state_backlog_bytes", 0)
    done = streamcast("state", "backup", tmp_path / "copy", "--state-dir", tmp_path / "state")
    assert done.returncode == 0, done.stderr
    daemon.write(lines(sent[300:]))
    daemon.process.stdin.close()
    assert daemon.process.wait(30) == 0
    restored = resume(tmp_path / "copy", sent[300:]).records
    assert len(restored) >= 900
    assert restored == daemon.records()[-len(restored) :]
