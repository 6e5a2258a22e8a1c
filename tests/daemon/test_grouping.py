"""`--assets parent`, and the hints about lone sensors and missing inputs."""

import logging

import pytest
from support.durable import resume
from support.running import streamcast

from streamcast import load_config
from streamcast.daemon.adviser import Adviser
from streamcast.daemon.hints import grouping_hint
from streamcast.fleet.fleet import Fleet

pytestmark = pytest.mark.long

LONE = "plant/pump/heat 1\nplant/pump/flow 2\nplant/fan/heat 3\n"
HINT = "each judged alone: plant/pump (2 sensors); if such a parent is one machine, add --assets parent"
QUIET = ("--listen", "off")


def checked(*arguments, stdin=""):
    table = streamcast("check", *arguments, stdin=stdin).stdout.split("LAST VALUE")[1].split("\n\n")[0]
    return dict(line.split()[:2] for line in table.splitlines()[1:])


def saved(folder, *flags):
    lines = streamcast("state", "list", "--state-dir", folder, *flags).stdout.splitlines()
    return [line.split("\t")[1:3] for line in lines]


def test_only_topics_that_are_one_sensor_move_to_their_parent(tmp_path):
    (tmp_path / "c.yaml").write_text("streams: [{match: plant/pump/oil, asset: tank}]")
    (tmp_path / "wide.csv").write_text("time,a,b\n2026-01-01T00:00:00,1,2\n")
    (tmp_path / "long.csv").write_text("time,tag,value\n2026-01-01T00:00:00,mill/x,1\n")
    lines = ["plant/pump/heat 1", 'plant/pump/flow {"value": 2}', "plant/pump/oil 3", 'plant/fan {"a": 1}']
    files = (tmp_path / "wide.csv", tmp_path / "long.csv", "-")
    stdin = "\n".join([*lines, "bare 1", "/rooted 1"])
    assert checked("-c", tmp_path / "c.yaml", "--assets", "parent", *files, stdin=stdin) == {
        "plant/pump/heat": "plant/pump",
        "plant/pump/flow": "plant/pump",
        "plant/pump/oil": "tank",
        "plant/fan/a": "plant/fan",
        "wide/a": "wide",
        "wide/b": "wide",
        "mill/x": "mill",
        "bare": "bare",
        "/rooted": "/rooted",
    }


def test_the_flag_beats_the_config_key(tmp_path):
    (tmp_path / "c.yaml").write_text("assets: parent")
    assert checked("-c", tmp_path / "c.yaml", "-", stdin="a/b 1") == {"a/b": "a"}
    assert checked("-c", tmp_path / "c.yaml", "--assets", "topic", "-", stdin="a/b 1") == {"a/b": "a/b"}
    refused = streamcast("check", "--assets", "parents", "-")
    assert (refused.returncode, "--assets: expected topic or parent" in refused.stderr) == (2, True)


def test_a_replays_alerts_name_the_parent(tmp_path):
    (tmp_path / "c.yaml").write_text("defaults: {upper_limit: 2.5}")
    done = streamcast("replay", "-c", tmp_path / "c.yaml", "--assets", "parent", "-", stdin=LONE * 5)
    assert [each["asset"] for each in done.records if each["type"] == "alert"] == ["plant/fan"]


def test_a_restart_regroups_saved_streams_and_keeps_what_they_learned(tmp_path):
    sent = [("pump/heat", 1), ("pump/flow", 2)] * 50
    resume(tmp_path, sent)
    records = resume(tmp_path, sent, "--assets", "parent").records
    assert records[0]["expected"] == pytest.approx(1)
    assert saved(tmp_path, "--assets", "parent") == [["pump", "100"]] * 2
    assert saved(tmp_path) == [["pump/flow", "100"], ["pump/heat", "100"]]


@pytest.mark.parametrize("command", [("check", "-"), ("run", *QUIET)])
def test_lone_sensors_are_pointed_out_unless_they_are_grouped(command, tmp_path):
    def said(*flags, stdin=LONE):
        done = streamcast(*command, *flags, stdin=stdin)
        assert done.returncode == 0
        return done.stdout + done.stderr

    (tmp_path / "c.yaml").write_text("defaults: {asset: '{1}/{2}/{3}'}")
    assert said().count(HINT) == 1
    assert "--assets" not in said("--assets", "parent")
    assert "--assets" not in said("-c", tmp_path / "c.yaml")
    assert "--assets" not in said(stdin='plant/a {"x": 1}\nplant/b {"x": 1}\n')


def test_a_running_daemon_gives_the_hint_once(start):
    daemon = start("run").ready()
    daemon.write(LONE)
    daemon.wait(lambda: HINT in daemon.log())
    daemon.write("plant/fan/flow 1\n")
    daemon.wait_for_metric("streams", 4)
    assert daemon.stop() == 0
    assert daemon.log().count("--assets parent") == 1


def test_a_hint_is_short_and_harmless():
    hint = grouping_hint(f"\x1b[2J\n{each}{'x' * 900}/{sensor}" for each in range(5000) for sensor in "ab")
    assert hint.isprintable()
    assert len(hint) < 1300
    assert "and 4,995 more" in hint


@pytest.mark.parametrize("command", ["check", "replay", "run", "prime"])
def test_an_input_that_matches_no_stream_is_named(command, tmp_path):
    (tmp_path / "c.yaml").write_text(
        "streams: [{match: plant/pump/+, inputs: [plant/fan/heat, 'wether/{2}']}]"
    )
    words = {"run": ("run", *QUIET), "prime": ("state", "prime", "--state-dir", tmp_path / "state", "-")}
    done = streamcast(*words.get(command, (command, "-")), "-c", tmp_path / "c.yaml", stdin=LONE)
    assert done.returncode == 0
    assert "under `inputs`, so assets are judged without them: wether/pump\n" in done.stdout + done.stderr


def test_a_missing_input_is_logged_once_and_so_is_its_arrival(caplog):
    caplog.set_level(logging.INFO, "streamcast")
    fleet, adviser = Fleet(load_config({"defaults": {"inputs": ["outdoor"]}})), Adviser()
    # The fleet never settles.
    for second in range(100):
        fleet.add(f"m{second}", f"m{second}")
        adviser.tick(fleet, second)
    assert [each.endswith("without them: outdoor") for each in caplog.messages] == [True]
    fleet.add("outdoor", "outdoor")
    for second in range(100, 110):
        adviser.tick(fleet, second)
    assert caplog.messages[1:] == ["these inputs are now being read: outdoor"]
