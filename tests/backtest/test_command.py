"""`streamcast backtest`, from the files to the score and the state folder."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from support.running import COMMAND, streamcast
from support.waiting import wait_for

pytestmark = pytest.mark.long

START, DAY, DAYS = 1_735_689_600, 86_400, 90
MACHINES = {"fan1": "fan", "fan2": "fan", "fan3": "fan", "pump1": "", "pump2": ""}
# The state is RUNNING but for two hours a day. fan2 wears until day 60, and pump1 is overhauled on day 40.
EVENTS = f"""machine,failed,repaired,text,cost
Unit fan2,{START + 60 * DAY},{START + 60 * DAY + 3600},Bearing,1
pump2,{START + 70 * DAY},,Contactor,2
press,{START + 70 * DAY},,,3
"""


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("plant"), np.random.default_rng(0)
    days = np.arange(24 * DAYS) / 24
    outdoor, runs = 10 + 5 * np.sin(days / 3) + rng.normal(0, 0.2, len(days)), days % 1 < 0.9
    columns, tags = {"time": START + 3600 * np.arange(len(days)), "OUT": outdoor}, ["OUT,weather,,,,input,,"]
    for name, kind in MACHINES.items():
        load = 50 + 20 * np.sin(days * rng.uniform(2, 4)) + rng.normal(0, 1, len(days))
        heat = outdoor + 0.5 * load + rng.normal(0, 0.3, len(days))
        heat += {"fan2": 0.5 * (days - 40) * (days > 40) * (days < 60), "pump1": 15 * (days >= 40)}.get(
            name, 0
        )
        columns |= {f"{name}.ST": np.where(runs, "RUNNING", "IDLE"), f"{name}.L": load, f"{name}.T": heat}
        row = f"{name},Unit {name},{kind}"
        tags += [f"{name}.ST,{row},State,,RUNNING,OUT", f"{name}.L,{row},Load,,,", f"{name}.T,{row},Heat,,,"]
    headings = "Tag,Machine,Asset display name,Type,Description,Role,Running when,Inputs"
    (folder / "tags.csv").write_text("\n".join([headings, *tags]))
    (folder / "events.csv").write_text(EVENTS)
    rows = [
        ",".join(map(str, row)) for row in zip(*(each.tolist() for each in columns.values()), strict=True)
    ]
    (folder / "all").mkdir()
    for name, part in {"all/line.csv": rows, "line-jan.csv": rows[:744], "line-feb.csv": rows[744:]}.items():
        (folder / name).write_text("\n".join([",".join(columns), *part]))
    return folder


def backtest(plant, *arguments, **options):
    done = streamcast(
        "backtest", "line-feb.csv", "line-jan.csv", "--tags", "tags.csv", *arguments, cwd=plant, **options
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def scored(plant):
    return backtest(plant, "--events", "events.csv", "--sensitivity", "0.5,1", "--json")


def test_wear_is_caught_and_a_sudden_failure_is_not(scored):
    assert [each["sensitivity"] for each in scored.records[0]["runs"]] == [0.5, 1]
    for run in scored.records[0]["runs"]:
        worn, sudden = run["failures"]
        assert (worn["machine"], worn["stream"], worn["text"]) == ("fan2", "line/fan2.T", "Bearing")
        assert 3 < worn["days_ahead"] < 20
        assert (sudden["caught"], sudden["days_ahead"], sudden["stream"]) == (False, None, None)
        assert run["machine_months"] == pytest.approx(5 * DAYS / 30.44, rel=0.01)
    assert "no machine is called 'press'" in scored.stderr
    assert "ignored the column(s) 'cost'" in scored.stderr


def test_without_repairs_the_alerts_are_those_of_a_replay(plant):
    replayed = streamcast(
        "replay", "all/line.csv", "--tags", "tags.csv", "--emit", "alert", cwd=plant
    ).records
    (run,) = backtest(plant, "--json").records[0]["runs"]
    expected = {(each["id"], each["time"], each["message"]) for each in replayed if each["state"] == "firing"}
    assert {(each["id"], each["time"], each["message"]) for each in run["alerts"]} == expected
    assert run["false_alerts"] == len(expected) > 1


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="cannot choose the cores")
def test_neither_the_cores_nor_the_way_workers_start_change_the_result(plant, scored):
    flags = ("--events", "events.csv", "--sensitivity", "0.5,1", "--json")
    one_core = backtest(
        plant, *flags, preexec_fn=lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    )
    script = "import streamcast.backtest.parallel as c, streamcast.__main__ as m\n"
    script += "c._START_METHOD = 'spawn'; m.main()"
    command = [sys.executable, "-c", script, "backtest", "line-*.csv", "--tags", "tags.csv", *flags]
    spawned = subprocess.run(command, cwd=plant, capture_output=True, text=True)
    assert one_core.stdout == scored.stdout == spawned.stdout, spawned.stderr


def test_a_repair_relearns_from_its_own_time(plant, scored):
    (plant / "overhaul.csv").write_text(f"{EVENTS}pump1,,{START + 45 * DAY},Overhaul,4\n")
    (run,) = backtest(plant, "--events", "overhaul.csv", "--json").records[0]["runs"]
    (before,), (after,) = (
        [a for a in r["alerts"] if a["asset"] == "pump1"] for r in (scored.records[0]["runs"][1], run)
    )
    assert (after["id"], after["time"]) == (before["id"], before["time"])
    assert after["ended"][:10] == "2025-02-14" < (before["ended"] or "never")[:10]


def test_the_daemon_goes_on_from_what_was_learned(plant, tmp_path):
    flags = ("--state-dir", tmp_path / "state", "--asset", "site/{}")
    assert "caught" in backtest(plant, "--events", "events.csv", *flags).stdout
    reading = f"site/line {json.dumps({'time': START + DAYS * DAY, 'pump2.ST': 'RUNNING', 'pump2.T': 40})}\n"
    live = streamcast("run", "--listen", "off", "--tags", "tags.csv", *flags[:2], stdin=reading, cwd=plant)
    assert "restored 16 streams" in live.stderr
    (forecast,) = (each for each in live.records if "expected" in each and each["value"] == 40)
    assert forecast["expected"] is not None
    again = streamcast("backtest", "all/line.csv", "--tags", "tags.csv", *flags, cwd=plant)
    assert (again.returncode, "--replace" in again.stderr) == (2, True)


def test_an_interrupted_backtest_leaves_nothing_behind(plant, tmp_path):
    command = [*COMMAND, "backtest", "all/line.csv", "--sensitivity", "0.5,0.7,1,1.5,2,3"]
    process = subprocess.Popen(
        command, cwd=plant, env=os.environ | {"TMPDIR": str(tmp_path)}, stdout=subprocess.PIPE
    )
    wait_for(lambda: list(tmp_path.glob("streamcast-*/*")))
    process.send_signal(signal.SIGTERM)
    assert process.communicate(timeout=60)[0] == b""
    assert (process.returncode, list(tmp_path.glob("streamcast-*"))) == (130, [])


def test_the_simulated_year_is_written_and_overwrites_nothing(tmp_path):
    assert streamcast("simulate", "--year", tmp_path).returncode == 0
    events, tags = tmp_path / "work-orders.csv", tmp_path / "tags.csv"
    done = streamcast(
        "backtest", *sorted(tmp_path.glob("exports/*"))[1:3], "--tags", tags, "--events", events, "--json"
    )
    assert [(each["machine"], each["caught"]) for each in done.records[0]["runs"][0]["failures"]] == [
        ("F-202", True)
    ]
    tags.write_text("mine")
    assert streamcast("simulate", "--year", tmp_path).returncode == 2
    assert tags.read_text() == "mine"


def test_each_kind_of_noise_gets_its_remedy_and_the_remedies_work(tmp_path):
    rng, days = np.random.default_rng(0), np.arange(24 * 150) / 24

    def during(*starts, length):
        return np.any([(each < days) & (days < each + length) for each in starts], axis=0)

    outdoor, runs = (
        8 + 12 * during(60, 120, length=6) - 12 * during(90, length=6),
        ~during(50, 80, 110, length=4),
    )
    tables = {
        "weather": {"outdoor": outdoor},
        "tank": {"temp": 30 + outdoor},
        "pump": {"speed": 1450 * runs, "flow": 90 * runs},
        "motor": {"temp": 60 - 9 * during(40, 85, 130, length=0.3)},
    }
    for name, columns in tables.items():
        table = np.column_stack(
            [START + DAY * days, *(v + rng.normal(0, 0.2, len(days)) for v in columns.values())]
        )
        np.savetxt(
            tmp_path / f"{name}.csv", table, "%.2f", ",", header=",".join(["time", *columns]), comments=""
        )

    def run(*lines):
        (tmp_path / "c.yaml").write_text("\n".join(["streams:", "- {match: weather/#, role: input}", *lines]))
        return streamcast("backtest", "*.csv", "-c", "c.yaml", "--json", cwd=tmp_path).records[0]

    before = run()
    remedies = {each["stream"].partition("/")[0]: each["try"] for each in before["noisiest"]}
    assert 'inputs: ["weather/outdoor"]' in remedies["tank"]
    assert "running_above" in remedies["pump"]
    assert 'direction: "up"' in remedies["motor"]
    assert run(*remedies.values())["runs"][0]["false_alerts"] <= before["runs"][0]["false_alerts"] / 2
