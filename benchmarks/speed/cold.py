"""The first start, with no compiled kernels, against the first release."""

import io
import os
import subprocess
import tarfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.speed.figure import Figure
from benchmarks.speed.subject import Subject

_RELEASE = "beb3d4a"
_PROJECT = Path(__file__).parents[2]


class _Wait(NamedTuple):
    seconds: float
    own_cpu: float
    second_cpu: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s (CPU {self.own_cpu:.1f} + {self.second_cpu:.1f})"


def _export_release(folder: Path) -> Path:
    archive = subprocess.check_output(["git", "archive", _RELEASE, "streamcast"], cwd=_PROJECT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def _first_record(folder: Path, source: Path, command: str) -> _Wait:
    env = {"STREAMCAST_CACHE_DIR": str(folder / "cache"), "PYTHONPATH": str(source)}
    started = time.perf_counter()
    with Subject(folder, command, env=env, cwd=source, stdout=subprocess.PIPE) as daemon:
        daemon.send(b"1\n")
        if not daemon.process.stdout.readline() or "compiling" not in daemon.log():
            raise RuntimeError(f"expected a compilation and then a record:\n{daemon.log()}")
        seconds = time.perf_counter() - started
        # Its own ticks, and those of the processes that it has waited for.
        ticks = Path(f"/proc/{daemon.process.pid}/stat").read_text().rpartition(")")[2].split()[11:15]
    user, system, *of_children = (int(each) / os.sysconf("SC_CLK_TCK") for each in ticks)
    return _Wait(seconds, user + system, sum(of_children))


def measure(folder: Path) -> Iterator[Figure]:
    ours = _first_record(folder / "ours", _PROJECT, "run")
    released = _first_record(folder / "released", _export_release(folder / "source"), "run")
    title = f"launch to first forecast, against {_RELEASE}"
    yield Figure(title, ours.seconds / released.seconds, "x", f"{ours} against {released}", 0.5, 0.15)
    demo = _first_record(folder / "demo", _PROJECT, "demo")
    yield Figure("launch to the demo's first alert", demo.seconds, " s", str(demo), 30, 10)
