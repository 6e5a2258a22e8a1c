"""A stream's recent past, kept only to be plotted: the latest readings, and the ranges of earlier ones."""

import numpy as np

from streamcast.jit import Struct, Table, kernel, layout

_POINTS = 160
_SPANS = 96
_READINGS_A_SPAN = 32

# The forecast is kept as its distance from the reading, where single precision is enough.
_POINT = layout(("time", "f8"), ("value", "f8"), ("error", "f4"), ("half_width", "f4"))
_SPAN = layout(("time", "f8"), ("low", "f8"), ("high", "f8"))
TRACE = layout(
    ("count", "i8"),
    ("reselected", "u1", _POINTS),
    ("points", _POINT, _POINTS),
    ("spans", _SPAN, _SPANS),
)


@kernel
def remember(trace: Struct, time: float, outcome: Struct, reselected: bool) -> None:
    point, value = trace.points[trace.count % _POINTS], outcome.value
    point.time, point.value = time, value
    point.error, point.half_width = value - outcome.expected, outcome.half_width
    trace.reselected[trace.count % _POINTS] = reselected
    span = trace.spans[trace.count // _READINGS_A_SPAN % _SPANS]
    if trace.count % _READINGS_A_SPAN == 0:
        span.time, span.low, span.high = time, value, value
    span.low, span.high = min(span.low, value), max(span.high, value)
    trace.count += 1


def _in_order(ring: Table, written: int) -> Table:
    return ring[np.arange(max(written - len(ring), 0), written) % len(ring)]


def recent_points(trace: Struct) -> tuple[Table, Table]:
    """Copies of the latest readings, oldest first, and of whether each brought a reselection."""
    return _in_order(trace["points"], trace["count"]), _in_order(trace["reselected"], trace["count"]) > 0


def recent_spans(trace: Struct) -> Table:
    return _in_order(trace["spans"], -(-trace["count"] // _READINGS_A_SPAN))
