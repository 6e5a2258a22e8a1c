"""A stretch of one stream's history, at an even step, for a chart or a file."""

import math

import msgspec
import numpy as np

from streamcast.compiler.jit import Table
from streamcast.history.buckets import by_time, coarsened

_DAY = 86_400
# Each of the widths in which history is stored divides all the steps above it.
_STEPS = (0.001, 0.01, 0.1, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 10_800, 21_600)
_STEPS_IN_DAYS = (0.5, 1)


class Past(msgspec.Struct, frozen=True):
    """Oldest first. A point sums up the readings of one `step`, in seconds, and has the time of the first.

    A step without readings has no point, so points that are several steps apart have a gap between them.
    """

    step: float
    time: list[float]
    mean: list[float]
    low: list[float]
    high: list[float]
    normal_low: list[float | None]
    normal_high: list[float | None]
    # Of each point: how many readings it sums up, and the seconds from the first to the last.
    count: list[int]
    span: list[float]


def _round_step(least: float) -> float:
    steps = (*_STEPS, *(days * _DAY for days in _STEPS_IN_DAYS))
    return float(next((each for each in steps if each >= least), 0) or math.ceil(least / _DAY) * _DAY)


def _known(values: Table) -> list[float | None]:
    return [each if math.isfinite(each) else None for each in values.tolist()]


def past_of(buckets: Table, start: float, end: float, points: int) -> Past:
    """About `points` at most, and fewer where the history is coarser."""
    buckets = by_time(buckets[(buckets["time"] + buckets["span"] >= start) & (buckets["time"] <= end)])
    times, step = buckets["time"], 0.0
    if len(buckets):
        step = float(buckets["span"].max())
        if len(buckets) > points:
            step = max(step, (times[-1] - times[0]) / max(points - 1, 1), _STEPS[0])
        step = _round_step(step) if step else 0.0
        buckets = coarsened(buckets, step)
    # A stream that is slower than the step has no gaps for that.
    if len(buckets) > 1 and (usual := float(np.median(np.diff(buckets["time"])))) > 1.5 * step:
        step = usual
    return Past(
        step or 1.0,
        buckets["time"].tolist(),
        buckets["mean"].tolist(),
        buckets["low"].tolist(),
        buckets["high"].tolist(),
        _known(buckets["normal_low"]),
        _known(buckets["normal_high"]),
        buckets["count"].astype(np.int64).tolist(),
        buckets["span"].tolist(),
    )
