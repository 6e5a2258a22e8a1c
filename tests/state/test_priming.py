import json
import logging
from datetime import UTC
from zoneinfo import ZoneInfo

import pytest
from support.exports import EPOCH, around, at
from support.running import streamcast

from streamcast import ConfigError, load_config
from streamcast.cli.prime.merged_recordings import MergedRecordings
from streamcast.cli.prime.periods import parse_period
from streamcast.daemon.primed_names import PrimedNames
from streamcast.engine.engine import Engine
from streamcast.model.input_context import InputContext
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips

pytestmark = pytest.mark.long


def write(path, values, first=0):
    path.write_text("time,temp\n" + "".join(f"{at(first + i)},{value}\n" for i, value in enumerate(values)))
    return path


def saved(folder):
    rows = (
        line.split("\t") for line in streamcast("state", "list", "--state-dir", folder).stdout.splitlines()
    )
    return {name: int(count) for name, _, count, _ in rows}


def history(*arguments, topic=None, periods=()):
    read = MergedRecordings(list(map(str, arguments)), topic, [parse_period(each, UTC) for each in periods])
    return [(*each.streams, each.time - EPOCH) for each in read.samples(load_config(), InputContext(), ())]


def test_many_machines_without_their_bad_period(tmp_path):
    values = around(70, 600)
    write(tmp_path / "oven.csv", [*values[:400], *around(95, 60), *values[460:]])
    write(tmp_path / "export 7.csv", values[:100])
    words = (
        "state",
        "prime",
        "oven.csv",
        "plant/pump=export 7.csv",
        "--asset",
        "plant/{}",
        "--state-dir",
        "s",
    )
    first = streamcast(*words, "-c", limit(tmp_path), cwd=tmp_path)
    row = next(line.split() for line in first.stdout.splitlines() if line.startswith("plant/pump/temp"))
    times = ["2026-03-17T08:00:00Z", "2026-03-17T09:39:00Z"]
    assert row[1:] == ["plant/pump", "100", *times, f"{min(values[:100]):g}", f"{max(values[:100]):g}"]
    period = next(line.split()[0] for line in first.stdout.splitlines() if "limit in plant/oven/temp" in line)
    second = streamcast(*words, "-c", limit(tmp_path), "--replace", "--leave-out", period, cwd=tmp_path)
    assert "limit in" not in second.stdout
    counts = saved(tmp_path / "s")
    assert counts["plant/pump/temp"] == 100
    assert 500 < counts["plant/oven/temp"] <= 540


def limit(folder):
    (folder / "c.yaml").write_text("defaults: {upper_limit: 85}")
    return folder / "c.yaml"


def test_machines_go_through_time_together(tmp_path):
    files = write(tmp_path / "a.csv", [1, 2]), write(tmp_path / "b.csv", [3, 4])
    assert history(*files) == [("a/temp", 0), ("b/temp", 0), ("a/temp", 60), ("b/temp", 60)]


def test_the_machines_of_a_long_table_are_never_merged(tmp_path):
    (path := tmp_path / "all.csv").write_text(f"time,machine,temp\n{at(0)},a,1\n{at(0)},b,2\n")
    assert history(path, topic="plant/{}") == [("plant/a/temp", 0), ("plant/b/temp", 0)]
    with pytest.raises(ConfigError, match=r"'plant/\{\}'"):
        history(path, topic="plant")


@pytest.mark.parametrize(
    ("period", "kept"),
    [
        ("2026-03-17T08:01..2026-03-17 08:02", [0, 180]),
        ("..2026-03-17T08:01", [120, 180]),
        ("a=17.03.2026", []),
    ],
)
def test_periods(tmp_path, period, kept):
    assert [time for _, time in history(write(tmp_path / "a.csv", [1, 2, 3, 4]), periods=[period])] == kept


@pytest.mark.parametrize(
    "period", ["soon", "..", "03/04/2026", "2026-03-18..2026-03-16", "2025-01-01", "b=2026-03-17"]
)
def test_a_period_that_leaves_nothing_out_is_refused(tmp_path, period):
    with pytest.raises(ConfigError, match="--leave-out"):
        history(write(tmp_path / "a.csv", [1]), periods=[period])


def test_a_period_is_in_the_plant_s_zone():
    assert parse_period("2026-03-17T09:00..", ZoneInfo("Europe/Berlin")).start == EPOCH


def test_later_history_adds_and_a_short_earlier_one_replaces_nothing(tmp_path):
    for count, first, status in ((50, 0, 0), (20, 50, 0), (30, -500, 1)):
        path = write(tmp_path / "a.csv", around(70, count), first)
        assert streamcast("state", "prime", path, "--state-dir", tmp_path).returncode == status
    assert saved(tmp_path) == {"a/temp": 70}


def test_a_running_daemon_takes_the_history_over_and_names_what_does_not_match(tmp_path, start):
    def live(minute):
        return "".join(
            f"plant/{name} {json.dumps({'time': EPOCH + 60 * minute, 'temp': 70.5})}\n"
            for name in ("oven", "kiln")
        )

    folder, path = tmp_path / "state", write(tmp_path / "h.csv", around(70, 200))
    daemon = start("run", "--state-dir", folder, "--emit", "forecast").ready()
    daemon.write(live(300))
    daemon.wait_for_metric("readings_total", 2)
    done = streamcast("state", "prime", f"plant/oven={path}", f"plant/Kiln={path}", "--state-dir", folder)
    assert done.returncode == 0, done.stderr
    daemon.write(live(301))
    daemon.process.stdin.close()
    daemon.process.wait(30)
    assert daemon.records()[2]["upper"] is not None
    assert daemon.log().count("so far: 'plant/Kiln/temp' (nearest: 'plant/kiln/temp');") == 1
    assert saved(folder) == {"plant/oven/temp": 201, "plant/kiln/temp": 2, "plant/Kiln/temp": 200}
    again = streamcast("run", "--listen", "off", "--state-dir", folder, stdin="other 1\n")
    assert ("'plant/Kiln/temp'" in again.stderr, "oven" in again.stderr) == (True, False)


def test_a_slow_primed_stream_gets_time_to_come(caplog):
    caplog.set_level(logging.WARNING)
    engine, primed = Engine(load_config(), (), Skips()), PrimedNames()
    engine.feed([Sample("a", ("a/level", "a/temp"), (1.0, 2.0), EPOCH + 600 * i, 1.0) for i in range(5)])
    primed.add(["a/level", "a/temp"])
    primed.hear([Sample("b", ("b/temp",), (1.0,), None, 1.0)])
    told = {}
    for second in range(1, 2000):
        primed.tick(engine.fleet, second)
        if caplog.messages[len(told) :]:
            told[second] = caplog.messages[-1]
    assert [(second, text.split("'")[1]) for second, text in told.items()] == [
        (6, "a/temp"),
        (1801, "a/level"),
    ]


def test_readings_that_reach_the_daemon_while_the_command_reads_are_kept(tmp_path, start):
    def lines(minutes):
        return "".join(
            f"oven {json.dumps({'time': EPOCH + 60 * each, 'temp': 70 + each % 3})}\n" for each in minutes
        )

    folder = tmp_path / "state"
    daemon = start("run", "--state-dir", folder, "--emit", "none").ready()
    command = start("state", "prime", "-", "--state-dir", folder, listen=None)
    # More than a pipe holds, so the command has its copy of the state by the time that this returns.
    command.write(lines(range(5000)))
    daemon.write(lines(range(6000, 6025)))
    daemon.wait_for_metric("readings_total", 25)
    command.process.stdin.close()
    assert command.process.wait(60) == 0, command.log()
    assert saved(folder) == {"oven/temp": 5025}
