"""What keeping history costs a daemon with a state folder. Stdin is the cheapest input, so it shows."""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed.figure import Figure
from benchmarks.speed.subject import Subject
from benchmarks.speed.workload import Sensors

_STREAMS = 256
# By then the finest tier is full, so readings move on to the next as they will from then on.
_WARM_ROUNDS = 1800
# Together, enough to sort every stream's readings into its tiers three times.
_ROUNDS = 200
_TURNS = 12

_NO_HISTORY = [sys.executable, Path(__file__).parent / "peers" / "no_history.py"]


def measure(folder: Path) -> Iterator[Figure]:
    run, sensors = ("run", "--emit", "alert", "--state-dir"), Sensors(_STREAMS)
    with (
        Subject(folder / "kept", *run, folder / "kept/state") as kept,
        Subject(folder / "bare", *run, folder / "bare/state", command=_NO_HISTORY) as bare,
    ):
        daemons, lines = (kept.ready(), bare.ready()), sensors.lines(_WARM_ROUNDS)
        for daemon in daemons:
            daemon.cost_of(lines)
        before = [each.cpu_seconds() for each in daemons]
        for _ in range(_TURNS):
            lines = sensors.lines(_ROUNDS)
            for daemon in daemons:
                daemon.cost_of(lines)
        readings = _STREAMS * _ROUNDS * _TURNS
        costs = [
            1e6 * (each.cpu_seconds() - was) / readings for each, was in zip(daemons, before, strict=True)
        ]
        if kept.count("history_dropped"):
            raise RuntimeError(f"readings were left out of the history:\n{kept.log()}")
        for daemon in daemons:
            daemon.confirm(_STREAMS * _WARM_ROUNDS + readings)
    detail = f"{costs[0]:.1f} µs a reading against {costs[1]:.1f}"
    yield Figure("readings per CPU second with history, against none", costs[1] / costs[0], "x", detail, 0.8)
