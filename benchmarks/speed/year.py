"""The cost of a year at ten minutes, with its daily reviews, against the same readings a second apart."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from benchmarks.speed.figure import Figure
from benchmarks.speed.subject import Subject
from benchmarks.speed.workload import as_lines

_START = 1_700_000_000
_SLOW, _QUICK = 600, 1
_ROWS = 365 * 86_400 // _SLOW
_SENSORS = 12


def _readings() -> np.ndarray:
    """A load, the weather, and parts that warm with both, each at its own pace."""
    rng = np.random.default_rng(0)
    load = np.clip(50 + lfilter([4], [1, -0.99], rng.normal(size=_ROWS)), 0, 100)
    days = np.arange(_ROWS) * _SLOW / 86_400
    weather = 12 - 9 * np.cos(2 * np.pi * days / 365) - 4 * np.cos(2 * np.pi * days)
    parts = [
        weather + rng.uniform(0.2, 0.6) * lfilter([1 - kept], [1, -kept], load)
        for kept in rng.uniform(0.5, 0.95, _SENSORS - 2)
    ]
    return (np.column_stack([load, weather, *parts]) + rng.normal(0, 0.3, (_ROWS, _SENSORS))).round(2)


def _lines(readings: np.ndarray, step: int) -> bytes:
    names = ["time", *(f"s{column}" for column in range(_SENSORS))]
    return as_lines(
        (b"plant/machine", json.dumps(dict(zip(names, [_START + step * i, *row], strict=True))).encode())
        for i, row in enumerate(readings.tolist())
    )


def measure(folder: Path) -> Iterator[Figure]:
    readings, costs = _readings(), {}
    for step in (_QUICK, _SLOW):
        with Subject(folder / str(step), "replay", "-", "--emit", "alert", listen=None) as subject:
            subject.cost_of(b"warm 1\n" * 20_000)
            costs[step] = 1e6 * subject.cost_of(_lines(readings, step)) / readings.size
            subject.confirm(20_000 + readings.size)
    detail = f"{costs[_SLOW]:.1f} µs a reading against {costs[_QUICK]:.1f}, with {_SENSORS} sensors"
    title = "cost of a year at ten minutes, against a second"
    yield Figure(title, costs[_SLOW] / costs[_QUICK], "x", detail, 2, 1.2)
