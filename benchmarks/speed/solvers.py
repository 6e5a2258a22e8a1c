"""The deterministic solvers beside the papers' particle swarm and genetic algorithm."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from support.series import period_7

from benchmarks.speed.figure import Figure
from streamcast import Monitor

_READINGS = 80
_FIRST_SCORED = 20
# One pass of a deterministic solver is too brief to time.
_FAST_PASSES = 200
# The order and the bound are fixed, so that both solvers of a pair face the same problems.
_PAIRS = (
    ("APIS", {"method": "apis", "rank": 7, "bound": 0.02}, "pso", "swarm"),
    ("ABPPMS", {"method": "abppms", "degree": 5, "bound": 0.2}, "ga", "GA"),
)


def _time_and_error(settings: dict[str, object], passes: int) -> tuple[float, float]:
    """CPU seconds a reading, and the mean absolute error."""
    values = period_7(_READINGS).tolist()
    monitor = Monitor({"defaults": settings, "emit": ["forecast"]})
    for number in range(passes):
        monitor.feed_series(f"pass{number}", values[:_FIRST_SCORED])
    started = time.process_time()
    for number in range(passes):
        records = monitor.feed_series(f"pass{number}", values[_FIRST_SCORED:])
    seconds = (time.process_time() - started) / (passes * len(records))
    return seconds, float(np.mean([abs(record.error) for record in records]))


def measure(_folder: Path) -> Iterator[Figure]:
    for method, settings, solver, rival in _PAIRS:
        fast_time, fast_error = _time_and_error(settings, _FAST_PASSES)
        slow_time, slow_error = _time_and_error({**settings, "solver": solver}, 1)
        detail = f"{1e6 * fast_time:.1f} µs a reading against {1e3 * slow_time:.0f} ms"
        yield Figure(f"{method}: speed, against the {rival}", slow_time / fast_time, "x", detail)
        detail = f"mean absolute error {fast_error:.4f} against {slow_error:.4f}"
        yield Figure(f"{method}: error, against the {rival}", fast_error / slow_error, "x", detail)
