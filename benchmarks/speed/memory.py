"""The resident memory that a warm stream adds."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed.figure import Figure
from benchmarks.speed.subject import Subject
from benchmarks.speed.workload import Sensors

_FIRST_STREAMS = 50
_ADDED_STREAMS = 1_000
# More readings than any stream remembers. Only its diary of days is still unwritten: about 1.6 KB more.
_ROUNDS = 3_200
_ROUNDS_AT_ONCE = 200
# Scratch memory of several megabytes comes and goes whatever the fleet, so the least of some looks counts.
_LOOKS = 12
_READINGS_A_LOOK = 17_000


def _resident_once_warm(daemon: Subject, streams: int, site: str) -> int:
    sensors = Sensors(streams, site)
    for _ in range(_ROUNDS // _ROUNDS_AT_ONCE):
        daemon.send(sensors.lines(_ROUNDS_AT_ONCE))
    looks = []
    for _ in range(_LOOKS):
        daemon.cost_of(sensors.lines(_READINGS_A_LOOK // streams))
        looks.append(daemon.resident_bytes())
    return min(looks)


def measure(folder: Path) -> Iterator[Figure]:
    with Subject(folder, "run", "--emit", "alert") as daemon:
        before = _resident_once_warm(daemon, _FIRST_STREAMS, "first")
        after = _resident_once_warm(daemon, _ADDED_STREAMS, "added")
        daemon.confirm((_FIRST_STREAMS + _ADDED_STREAMS) * _ROUNDS + 2 * _LOOKS * _READINGS_A_LOOK)
    each = (after - before) / _ADDED_STREAMS / 1024
    detail = f"on top of {before / 2**20:.0f} MB"
    yield Figure("resident memory per warm stream", each, " KB", detail, 40, 16)
