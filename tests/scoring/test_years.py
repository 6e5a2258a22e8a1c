"""The benchmark of real years, on a small simulated folder."""

import gzip
import json
import math
import re

import numpy as np
import pytest

from benchmarks.years.__main__ import main
from benchmarks.years.faults import Fault, plant
from benchmarks.years.folder import DAY, HOUR, Machine, load
from benchmarks.years.scoring import Raised, Scorecard


@pytest.fixture
def folder(tmp_path):
    rng, hours = np.random.default_rng(0), np.arange(210 * 24)
    times = np.datetime64("2024-01-01T00:00:00") + hours * HOUR
    for name, write in (("a.csv", str.encode), ("b.csv.gz", lambda text: gzip.compress(text.encode()))):
        loads = rng.uniform(20, 100, len(hours) // 6).repeat(6)
        temperatures = 30 + 0.3 * loads + rng.normal(0, 0.5, len(hours))
        rows = [f"{t},{x:.2f},{y:.0f}" for t, x, y in zip(times, loads, temperatures, strict=True)]
        (tmp_path / name).write_bytes(write("\n".join(["time,load,temp", *rows])))
    (tmp_path / "events.csv").write_text("machine,time,text\nb,2024-01-01T01:00:00+01:00,Serviced\n")
    parts = {"bearing": {"sensors": ["temp"], "add": 20}}
    (tmp_path / "set.json").write_text(json.dumps({"inputs": ["load"], "load": "load", "parts": parts}))
    return tmp_path


def test_both_monitors_catch_a_plain_fault(folder, capsys):
    main([str(folder), "--seeds", "0"])
    caught = re.findall(r"(\w+) +caught +(\d+)%.* of [1-9] faults", capsys.readouterr().out)
    assert caught == [("streamcast", "100"), ("textbook", "100")]


def test_a_fault_moves_only_its_part_and_keeps_whole_numbers(folder):
    description, (machine, other) = load(folder)
    assert (machine.logged, other.logged) == ([], [machine.times[0]])
    faulty, faults = plant(machine, description, np.random.default_rng(0))
    added = faulty.values - machine.values
    during = np.any([(machine.times >= each.start) & (machine.times < each.end) for each in faults], axis=0)
    assert not added[:, 0].any() and not added[~during].any()
    assert 15 < added.max() <= 20 and (added == added.round()).all()


def test_an_alert_is_judged_by_when_it_fires_and_by_its_sensor():
    machine = Machine("a", ["x", "y"], np.array([0, 144 * DAY]), np.zeros((2, 2)), logged=[130 * DAY])
    faults = [Fault(10 * DAY, 20 * DAY, [0]), Fault(50 * DAY, 80 * DAY, [0])]
    # Caught, of another sensor, false, too early for the fault and so false, and excused by the logbook.
    days = [(12, 13, 0), (60, 61, 1), (30, 33, 1), (49, 70, 0), (105, math.inf, 1)]
    card = Scorecard()
    card.add(machine, faults, [Raised(start * DAY, end * DAY, column) for start, end, column in days])
    healthy_days = 144 - 17 - 37 - 37
    assert card.score() == pytest.approx((0.5, 0.4, 2 * 30 / healthy_days, (3 + 1 + 7) / healthy_days))


def test_a_sensor_that_is_not_there_is_named(folder, capsys):
    (folder / "set.json").write_text('{"parts": {"fan": {"sensors": ["speed"], "add": 1}}}')
    with pytest.raises(SystemExit):
        main([str(folder)])
    assert "'speed', which is not a column" in capsys.readouterr().err
