"""The times and forecasts of a stream's latest readings, kept only to be plotted.

Their values are not kept twice: the forecaster's window has them.
"""

from typing import Annotated

import numpy as np

from streamcast.compiler.jit import Array, Byte, Single, State, Table, kernel
from streamcast.forecast.model import Outcome

# No more than the window holds.
POINTS = 64


class _Point(State):
    time: float
    error: Single  # the forecast is kept as its distance from the reading, where single precision is enough
    half_width: Single


class Trace(State):
    count: int
    reselected: Annotated[Array[Byte], POINTS]
    points: Annotated[Array[_Point], POINTS]


@kernel
def remember(trace: Trace, time: float, outcome: Outcome, reselected: bool) -> None:
    place = trace.count % POINTS
    point = trace.points[place]
    point.time, point.error, point.half_width = time, outcome.value - outcome.expected, outcome.half_width
    trace.reselected[place] = reselected
    trace.count += 1


def recent_points(trace: Trace) -> tuple[Table, Table]:
    """Copies of the latest points, oldest first, and of whether each brought a reselection."""
    places = np.arange(max(trace.count - POINTS, 0), trace.count) % POINTS
    return np.asarray(trace.points)[places], np.asarray(trace.reselected)[places] > 0


def carry_trace(trace: Trace, old: Table) -> None:
    """Take the newest points from the longer ring of state formats 1 and 2."""
    numbers = np.arange(max(trace.count - POINTS, 0), trace.count)
    places, old_places = numbers % POINTS, numbers % len(old["points"])
    np.asarray(trace.reselected)[places] = old["reselected"][old_places]
    for name in _Point.dtype.names or ():
        np.asarray(trace.points)[name][places] = old["points"][name][old_places]
