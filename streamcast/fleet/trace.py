"""A stream's recent past, kept only to be plotted: the latest readings, and the ranges of earlier ones."""

from typing import Annotated, Any

import numpy as np

from streamcast.compiler.jit import Array, Byte, Single, State, Table, kernel
from streamcast.forecast.model import Outcome

_POINTS = 160
_SPANS = 96
_READINGS_A_SPAN = 32


class _Point(State):
    time: float
    value: float
    error: Single  # the forecast is kept as its distance from the reading, where single precision is enough
    half_width: Single


class _Span(State):
    time: float
    low: float
    high: float


class Trace(State):
    count: int
    reselected: Annotated[Array[Byte], _POINTS]
    points: Annotated[Array[_Point], _POINTS]
    spans: Annotated[Array[_Span], _SPANS]


@kernel
def remember(trace: Trace, time: float, outcome: Outcome, reselected: bool) -> None:
    point, value = trace.points[trace.count % _POINTS], outcome.value
    point.time, point.value = time, value
    point.error, point.half_width = value - outcome.expected, outcome.half_width
    trace.reselected[trace.count % _POINTS] = reselected
    span = trace.spans[trace.count // _READINGS_A_SPAN % _SPANS]
    if trace.count % _READINGS_A_SPAN == 0:
        span.time, span.low, span.high = time, value, value
    span.low, span.high = min(span.low, value), max(span.high, value)
    trace.count += 1


def _in_order(ring: Array[Any], written: int) -> Table:
    return np.asarray(ring)[np.arange(max(written - len(ring), 0), written) % len(ring)]


def recent_points(trace: Trace) -> tuple[Table, Table]:
    """Copies of the latest readings, oldest first, and of whether each brought a reselection."""
    return _in_order(trace.points, trace.count), _in_order(trace.reselected, trace.count) > 0


def recent_spans(trace: Trace) -> Table:
    return _in_order(trace.spans, -(-trace.count // _READINGS_A_SPAN))
