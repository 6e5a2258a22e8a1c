"""The time from launch to the first forecast, with the kernels already compiled."""

import statistics
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed.figure import Figure
from benchmarks.speed.subject import Subject

_STARTS = 3


def _our_start(folder: Path) -> float:
    started = time.perf_counter()
    with Subject(folder, "run", stdout=subprocess.PIPE) as daemon:
        daemon.send(b"1\n")
        if not daemon.process.stdout.readline():
            raise RuntimeError(daemon.log())
        return time.perf_counter() - started


def _peer_start(folder: Path) -> float:
    started = time.perf_counter()
    with Subject.peer(folder, "river_script"):
        return time.perf_counter() - started


def measure(folder: Path) -> Iterator[Figure]:
    starts = [(_our_start(folder), _peer_start(folder)) for _ in range(_STARTS)]
    ours, peer = map(statistics.median, zip(*starts, strict=True))
    yield Figure("warm start-up, against the script", ours / peer, "x", f"{ours:.2f} s against {peer:.2f}")
