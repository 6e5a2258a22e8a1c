import gzip
import json
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from support.durable import lines, messages, resume, unbroken
from support.pipelines import quiet_pipeline
from support.running import streamcast
from support.series import START

from streamcast import Monitor
from streamcast.engine import snapshot
from streamcast.fleet.state import StreamState

pytestmark = pytest.mark.long

SENT = messages(600)
CUT = 3 * 430  # while the first machine's alert is open
FORMAT_1 = Path(__file__).with_name("format-1.sqlite.gz")


def listed(folder):
    return [
        line.split("\t")[:3]
        for line in streamcast("state", "list", "--state-dir", folder).stdout.splitlines()
    ]


@pytest.mark.parametrize("flags", [(), ("--method", "apis")])
def test_a_restart_changes_no_record(tmp_path, flags):
    parts = [resume(tmp_path, each, *flags).records for each in (SENT[:500], SENT[500:CUT], SENT[CUT:])]
    assert [each["state"] for each in parts[1] if each["type"] == "alert"][-1] == "firing"
    assert [record for part in parts for record in part] == unbroken(SENT, *flags)


def test_format_1_opens_whole(tmp_path):
    (tmp_path / "state.sqlite").write_bytes(gzip.decompress(FORMAT_1.read_bytes()))
    assert [count for _, _, count in listed(tmp_path)] == ["430"] * 9
    records = resume(tmp_path, SENT[CUT:]).records
    assert records[0]["lower"] < records[0]["expected"] < records[0]["upper"]
    ends = [each for each in records if each["type"] == "alert" and each["asset"] == "plant/m0"]
    assert [(each["state"], each["reason"]) for each in ends] == [("resolved", "recovered")]
    with quiet_pipeline(tmp_path) as pipeline:
        logged = pipeline.archive.alert(ends[0]["id"])
        assert (logged.firing.state, logged.resolved.reason) == ("firing", "recovered")
        assert pipeline.archive.series(records[0]["stream"], None, None).mean[0] == records[0]["value"]


def test_forecasts_of_format_1_go_on_as_well_as_if_unbroken(tmp_path):
    (tmp_path / "state.sqlite").write_bytes(gzip.decompress(FORMAT_1.read_bytes()))
    resumed = [each["error"] for each in resume(tmp_path, SENT[CUT : CUT + 90]).records if "lower" in each]
    whole = [each["error"] for each in unbroken(SENT[: CUT + 90]) if "lower" in each][-len(resumed) :]
    assert sum(map(abs, resumed)) < 1.05 * sum(map(abs, whole))


def test_streams_of_format_1_stay_armed_and_the_folder_is_marked_as_upgraded(tmp_path):
    (tmp_path / "state.sqlite").write_bytes(gzip.decompress(FORMAT_1.read_bytes()))
    jumped = [("plant/m2", json.dumps({"time": START + 430 + i, "level": 40})) for i in range(2)]
    [alert] = resume(tmp_path, jumped, "--emit", "alert").records
    assert (alert["stream"], alert["kind"]) == ("plant/m2/level", "shift")
    assert abs(alert["normal"]) < 1
    with closing(sqlite3.connect(tmp_path / "state.sqlite")) as store:
        assert store.execute("PRAGMA user_version").fetchall() == [(3,)]


def test_fields_are_carried_over_from_another_layout():
    engine = Monitor()._engine
    older = np.dtype([("gone", "f4"), ("clock", [("cadence", "f4"), ("count", "i8")])])
    saved = np.array([(1, (2.5, 77))], older).tobytes()
    layouts = snapshot.msgspec.json.encode([snapshot._describe(older)] * 2)
    stream = snapshot.StreamSnapshot("x", "x", "", saved)
    snapshot.restore_asset(engine.fleet, snapshot.AssetSnapshot("x", saved, [stream]), layouts)
    assert engine.fleet.states.table["clock"][["cadence", "count"]][0].item() == (2.5, 77)
    assert snapshot._rebuild(snapshot._describe(StreamState.dtype)) == StreamState.dtype


def test_a_changed_config_keeps_what_still_applies(tmp_path):
    (tmp_path / "c.yaml").write_text(
        "streams: [{match: plant/m0/#, mute: true}, {match: plant/m1/#, method: apis}]"
    )
    resume(tmp_path, SENT[:CUT])
    records, whole = resume(tmp_path, SENT[CUT:], "-c", tmp_path / "c.yaml").records, unbroken(SENT)
    assert (records[0]["asset"], records[0]["reason"]) == ("plant/m0", "rebaselined")
    untouched = [each for each in records if each["stream"].startswith("plant/m2")]
    assert untouched == [each for each in whole if each["stream"].startswith("plant/m2")][-len(untouched) :]
    assert any(each["type"] == "alert" and each["asset"] == "plant/m1" for each in records)
    assert all(each["next"] is not None for each in records if each["type"] == "forecast")


def overwrite(path):
    path.write_bytes(b"not a database" * 500)


def flip_a_bit(path):
    with closing(sqlite3.connect(path)) as store, store:
        [(body,)] = store.execute("SELECT body FROM journal LIMIT 1")
        store.execute("UPDATE journal SET body = ?", [body[:40] + bytes([body[40] ^ 1]) + body[41:]])


@pytest.mark.parametrize("damage", [overwrite, flip_a_bit])
def test_a_corrupt_store_is_set_aside(tmp_path, damage):
    resume(tmp_path, SENT[:90])
    damage(tmp_path / "state.sqlite")
    damaged = (tmp_path / "state.sqlite").read_bytes()
    done = resume(tmp_path, SENT[90:180])
    assert "corrupt" in done.stderr
    assert done.records[0]["expected"] is None
    assert next(tmp_path.glob("corrupt-*/state.sqlite")).read_bytes() == damaged


def test_a_newer_format_and_a_folder_in_use_are_refused(tmp_path, start):
    daemon = start("run", "--state-dir", tmp_path / "state").ready()
    second = streamcast("run", "--listen", "off", "--state-dir", tmp_path / "state", stdin="1\n")
    assert (second.returncode, "in use by another" in second.stderr) == (1, True)
    daemon.stop()
    with closing(sqlite3.connect(tmp_path / "state/state.sqlite")) as store:
        store.execute("PRAGMA user_version = 99")
    third = streamcast("run", "--listen", "off", "--state-dir", tmp_path / "state", stdin="1\n")
    assert (third.returncode, "format 99" in third.stderr) == (1, True)


def test_a_stream_can_be_forgotten_running_or_not(tmp_path, start):
    folder = tmp_path / "state"
    resume(folder, SENT[:90])
    assert streamcast("state", "forget", "plant/m0/wave", "--state-dir", folder).returncode == 0
    daemon = start("run", "--state-dir", folder).ready()
    assert streamcast("state", "forget", "plant/m1/wave", "--state-dir", folder).returncode == 0
    assert daemon.metric("streams") == len(listed(folder)) == 7
    assert "no stream" in streamcast("state", "forget", "nobody", "--state-dir", folder).stderr


def test_forgetting_while_stopped_leaves_the_end_of_the_alert_to_the_daemon(tmp_path):
    [alert] = resume(tmp_path, SENT[:CUT], "--emit", "alert").records
    for name in alert["streams"]:
        assert streamcast("state", "forget", name, "--state-dir", tmp_path).returncode == 0
    ended = resume(tmp_path, [("other", 1)], "--emit", "alert").records
    assert [(each["id"], each["state"]) for each in ended] == [(alert["id"], "resolved")]


def test_primed_state_is_armed_from_the_first_live_reading(tmp_path):
    rows = "".join(
        f"{1_600_000_000 + i},{value:.2f}\n"
        for i, value in enumerate(np.random.default_rng(0).normal(size=400))
    )
    (tmp_path / "history.csv").write_text(f"time,temp\n{rows}")
    streamcast("state", "prime", tmp_path / "history.csv", "--asset", "plant/oven", "--state-dir", tmp_path)
    live = resume(tmp_path, [("plant/oven", '{"temp": 50}')] * 3, "--emit", "alert")
    assert [each["stream"] for each in live.records] == ["plant/oven/temp"]


def test_priming_twice_says_that_nothing_was_new(tmp_path):
    for _ in range(2):
        done = streamcast("state", "prime", "-", "--state-dir", tmp_path, stdin="time,a\n1600000000,1\n")
    assert "restored 1 stream from" in done.stderr
    assert "nothing newer" in done.stderr


def test_sighup_takes_a_good_config_and_rejects_a_bad_one(tmp_path, start):
    config = tmp_path / "c.yaml"
    config.write_text("{}")
    daemon = start("run", "-c", config)
    daemon.write(lines(SENT[:90]))
    daemon.wait_for_metric("readings_total", 270)
    config.write_text("defaults: {metod: apis}")
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_for_metric("config_ok", 0)
    config.write_text("defaults: {method: apis}")
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_for_metric("config_ok", 1)
    daemon.write(lines(SENT[90:93]))
    daemon.wait_for_metric("readings_total", 279)
    before, after = daemon.wait(
        lambda: daemon.records("forecast")[269::9][1:] and daemon.records("forecast")[269::9]
    )
    assert (before["method"], after["method"], after["expected"]) == ("auto", "apis", before["next"])


def test_a_reload_names_the_changes_that_need_a_restart(tmp_path, start):
    config = tmp_path / "c.yaml"
    config.write_text("{}")
    daemon = start("run", "-c", config).ready()
    config.write_text("{sparkplug: {rebirth: true}, limits: {queue: 9}, payloads: [{match: m, scale: 2}]}")
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait(lambda: "reloaded" in daemon.log())
    assert "changes to sparkplug, limits.queue, payloads need a restart" in daemon.log()
