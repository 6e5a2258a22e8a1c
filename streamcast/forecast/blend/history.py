"""A stream's long memory, in single precision.

Values are stored as (value − anchor) / unit, so that neither a huge offset nor a tiny scale
costs precision. They stay contiguous, oldest first, so that loops over them vectorise.
"""

from typing import Annotated

from streamcast.compiler.jit import Singles, State, kernel

# Enough for the search for a cycle to compare the recent past with itself at its longest lag.
CAPACITY = 2336
# When the buffer is full, this many old values leave at once.
_SHED = 16
# The fewest values that a full history holds.
DEPTH = CAPACITY - _SHED


class History(State):
    count: int
    length: int
    anchor: float
    unit: float
    values: Annotated[Singles, CAPACITY]


_LARGEST = 1e15
# Further than this many spans from the anchor, single precision would blur the signal.
_FAR = 1e3


@kernel
def _stored(value: float) -> float:
    return min(max(value, -_LARGEST), _LARGEST)


@kernel
def _rebase(history: History, anchor: float, unit: float) -> None:
    for i in range(history.length):
        history.values[i] = _stored((history.anchor - anchor + history.values[i] * history.unit) / unit)
    history.anchor, history.unit = anchor, unit


@kernel
def remember(history: History, value: float, span: float) -> None:
    """Append a value; `span` is the range of the recent ones."""
    values = history.values
    if history.count == 0:
        history.length, history.anchor, history.unit = 0, value, 1.0
    if span > 1e-300 and (abs(value - history.anchor) > _FAR * span or not 1e-6 < span / history.unit < 1e6):
        _rebase(history, value, span)
    if history.length == CAPACITY:
        for i in range(DEPTH):
            values[i] = values[i + _SHED]
        history.length = DEPTH
    values[history.length] = _stored((value - history.anchor) / history.unit)
    history.length += 1
    history.count += 1


@kernel
def recall(history: History, age: int) -> float:
    """The value from `age` readings before the latest."""
    return float(history.anchor + history.unit * history.values[history.length - 1 - age])
