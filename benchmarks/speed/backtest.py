"""The cost of a backtest: against `replay`, with more sensitivities, on two cores and with more days."""

import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from support.running import COMMAND

from benchmarks.speed.figure import Figure

SENSORS = 6
_START, _STEP, _ROWS_A_DAY = 1_735_689_600, 600, 144
_SISTERS = 5
_MACHINES, _DAYS = 20, 120


class Cost(NamedTuple):
    cpu: float  # of all its processes
    wall: float
    megabytes: float  # of the largest


def cost_of(*arguments: object, cores: int) -> Cost:
    allowed, began = sorted(os.sched_getaffinity(0))[:cores], time.monotonic()
    with subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: os.sched_setaffinity(0, allowed),
    ) as process:
        log = process.stderr.read()
        _, process.returncode, used = os.wait4(process.pid, 0)
    if process.returncode:
        raise RuntimeError(log.decode())
    return Cost(used.ru_utime + used.ru_stime, time.monotonic() - began, used.ru_maxrss / 1024)


def write_plant(folder: Path, machines: int, days: int, files: int) -> list[object]:
    """Sisters in fives, which all read the weather, in wide tables. Returns the files and their tag list."""
    folder.mkdir()
    rng, rows = np.random.default_rng(0), days * _ROWS_A_DAY
    elapsed = np.arange(rows) / _ROWS_A_DAY
    weather = 12 - 9 * np.cos(2 * np.pi * elapsed / 365) - 4 * np.cos(2 * np.pi * elapsed)
    columns, tags = [weather + rng.normal(0, 0.3, rows)], ["outdoor,weather,,,input,"]
    for machine in range(machines):
        load = np.clip(50 + lfilter([4], [1, -0.99], rng.normal(size=rows)), 0, 100)
        parts = [weather + 0.4 * lfilter([1 - k], [1, -k], load) for k in np.linspace(0.5, 0.9, SENSORS - 1)]
        columns += [each + rng.normal(0, 0.3, rows) for each in (load, *parts)]
        tags += [f"m{machine}s{n},m{machine},s{n},kind{machine // _SISTERS},,outdoor" for n in range(SENSORS)]
    (folder / "tags.csv").write_text("\n".join(["Tag,Machine,Description,Type,Role,Inputs", *tags]))
    header = ",".join(["time", *(each.partition(",")[0] for each in tags)])
    table = np.column_stack([_START + _STEP * np.arange(rows), *columns])
    paths = [folder / f"2025-{number + 1:02}.csv" for number in range(files)]
    for path, part in zip(paths, np.array_split(table, files), strict=True):
        np.savetxt(path, part, ["%d", *["%.2f"] * len(columns)], ",", header=header, comments="")
    return [*paths, "--tags", folder / "tags.csv"]


def measure(folder: Path) -> Iterator[Figure]:
    # One file is the hard case for two cores, since one of them must read it all.
    plant = write_plant(folder / "long", _MACHINES, _DAYS, files=1)
    replay, one = cost_of("replay", *plant, "--emit", "alert", cores=1), cost_of("backtest", *plant, cores=1)
    detail = f"{one.cpu:.1f} s against {replay.cpu:.1f}"
    yield Figure("CPU for one sensitivity, against replay", one.cpu / replay.cpu, "x", detail, 1.3, 1.1)
    three = cost_of("backtest", *plant, "--sensitivity", "0.5,1,2", cores=1)
    yield Figure("CPU for three sensitivities, against one", three.cpu / one.cpu, "x", "", 3, 1.5)
    shared = cost_of("backtest", *plant, cores=2)
    detail = f"{shared.wall:.1f} s against {one.wall:.1f}"
    yield Figure("wall time on two cores, against one", shared.wall / one.wall, "x", detail, 0.65, 0.55)
    short = cost_of("backtest", *write_plant(folder / "short", _MACHINES, _DAYS // 10, files=1), cores=1)
    detail = f"{one.megabytes:.0f} MB against {short.megabytes:.0f}"
    yield Figure("memory for ten times the days", one.megabytes / short.megabytes, "x", detail, 1.3, 1.1)
