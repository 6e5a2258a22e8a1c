"""The cost of a reading in a machine of many sensors, against one of few."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.speed.figure import Figure
from benchmarks.speed.subject import Subject
from benchmarks.speed.workload import as_lines

_NARROW, _WIDE = 5, 200
_START = 1_700_000_000
# Five weeks at this step, so that half of them are reviewed for wear.
_STEP = 600
_ROWS = 5000


def _lines(width: int) -> bytes:
    """The same sensors, which follow a common load, as machines of this width."""
    rng = np.random.default_rng(0)
    load = np.repeat(rng.uniform(0.5, 1, _ROWS // 10), 10)
    values = (load[:, None] * rng.uniform(10, 100, _WIDE) + rng.normal(0, 0.2, (_ROWS, _WIDE))).round(3)
    return as_lines(
        (
            f"plant/machine{first}".encode(),
            json.dumps(
                {"time": _START + _STEP * i} | {f"s{j}": row[first + j] for j in range(width)}
            ).encode(),
        )
        for i, row in enumerate(values.tolist())
        for first in range(0, _WIDE, width)
    )


def measure(folder: Path) -> Iterator[Figure]:
    costs = {}
    for width in (_NARROW, _WIDE):
        with Subject(folder / str(width), "replay", "-", "--emit", "alert", listen=None) as subject:
            subject.cost_of(b"warm 1\n" * 20_000)
            costs[width] = 1e6 * subject.cost_of(_lines(width)) / (_ROWS * _WIDE)
            subject.confirm(20_000 + _ROWS * _WIDE)
    title = f"cost per reading in an asset of {_WIDE} sensors, against {_NARROW}"
    detail = f"{costs[_WIDE]:.1f} µs against {costs[_NARROW]:.1f}"
    yield Figure(title, costs[_WIDE] / costs[_NARROW], "x", detail, 3, 1.5)
