"""Readings per CPU second from stdin, against the river script."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed.figure import Figure
from benchmarks.speed.subject import Subject
from benchmarks.speed.workload import Sensors

_STREAMS = 100
_WARM_ROUNDS = 300
_TURNS = 5
_ROUNDS = 200


def measure(folder: Path) -> Iterator[Figure]:
    sensors = Sensors(_STREAMS)
    with (
        Subject(folder / "ours", "replay", "-", "--emit", "alert", listen=None) as ours,
        Subject.peer(folder / "peer", "river_script") as peer,
    ):
        seconds = {ours: 0.0, peer: 0.0}
        warm_up = sensors.lines(_WARM_ROUNDS)
        for subject in seconds:
            subject.cost_of(warm_up)
        # Taking turns spreads the machine's noise over both.
        for _ in range(_TURNS):
            lines = sensors.lines(_ROUNDS)
            for subject in seconds:
                seconds[subject] += subject.cost_of(lines)
        for subject in seconds:
            subject.confirm(_STREAMS * (_WARM_ROUNDS + _TURNS * _ROUNDS))
    our_cost, peer_cost = (1e6 * total / (_STREAMS * _TURNS * _ROUNDS) for total in seconds.values())
    detail = f"{our_cost:.1f} µs a reading against {peer_cost:.1f}"
    yield Figure("readings per CPU second, against the script", peer_cost / our_cost, "x", detail, 6.5, 12)
