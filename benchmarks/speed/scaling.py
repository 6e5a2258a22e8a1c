"""The cost of a reading and the memory of a stream in a large fleet, against a small one."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed.figure import Figure
from benchmarks.speed.subject import Subject
from benchmarks.speed.workload import Sensors

_SMALL, _LARGE = 1_000, 10_000
# These bring in whatever does not depend on the size of the fleet.
_FIRST, _FIRST_ROUNDS = 10, 1_000
_WARM_ROUNDS = 100
_TURNS = 8
_ROUNDS = 16


def measure(folder: Path) -> Iterator[Figure]:
    command = ("replay", "-", "--emit", "alert")
    with (
        Subject(folder / "small", *command, listen=None) as small,
        Subject(folder / "large", *command, listen=None) as large,
    ):
        fleets = {_SMALL: (small, Sensors(_SMALL)), _LARGE: (large, Sensors(_LARGE))}
        empty = {}
        for size, (subject, sensors) in fleets.items():
            subject.cost_of(Sensors(_FIRST, "first").lines(_FIRST_ROUNDS))
            empty[size] = subject.resident_bytes()
            subject.cost_of(sensors.lines(_WARM_ROUNDS))
        # The streams of both fleets are of one age throughout, since cost can depend on age.
        costs = dict.fromkeys(fleets, 0.0)
        for _ in range(_TURNS):
            for size, (subject, sensors) in fleets.items():
                costs[size] += 1e6 * subject.cost_of(sensors.lines(_ROUNDS)) / (size * _TURNS * _ROUNDS)
        memory = {}
        for size, (subject, _) in fleets.items():
            memory[size] = (subject.resident_bytes() - empty[size]) / size / 1024
            subject.confirm(_FIRST * _FIRST_ROUNDS + size * (_WARM_ROUNDS + _TURNS * _ROUNDS))
    title = f"cost per reading at {_LARGE:,} streams, against {_SMALL:,}"
    detail = f"{costs[_LARGE]:.1f} µs against {costs[_SMALL]:.1f}"
    yield Figure(title, costs[_LARGE] / costs[_SMALL], "x", detail, 1.5, 1.1)
    title = f"memory per stream at {_LARGE:,} streams, against {_SMALL:,}"
    detail = f"{memory[_LARGE]:.1f} KB against {memory[_SMALL]:.1f}"
    yield Figure(title, memory[_LARGE] / memory[_SMALL], "x", detail, 1.5, 1.1)
