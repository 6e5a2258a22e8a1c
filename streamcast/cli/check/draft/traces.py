"""A thinned copy of each stream's past, on a grid of times that all share."""

import math
from array import array
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_TICKS = 4096
_FIRST_STEP = 10.0
_LARGEST = 1e30


class Trace:
    """The last reading before each tick. When the ticks run out, they are spaced twice as wide."""

    def __init__(self, time: float) -> None:
        self.step = _FIRST_STEP
        self.first = self.last = math.ceil(time / self.step)
        # A ring, so that readings may come in any order.
        self._values = array("f", [math.nan]) * _TICKS

    def add(self, value: float, time: float) -> None:
        if not self.first <= (tick := math.ceil(time / self.step)) <= self.last:
            while max(self.last, tick) - min(self.first, tick) >= _TICKS:
                self._widen()
                tick = math.ceil(time / self.step)
            self.first, self.last = min(self.first, tick), max(self.last, tick)
        if abs(value) < _LARGEST:
            self._values[tick % _TICKS] = value

    def known(self) -> tuple[NDArray[np.int64], NDArray[np.float32]]:
        ticks = np.arange(self.first, self.last + 1)
        values = np.frombuffer(self._values, np.float32)[ticks % _TICKS]
        return ticks[~np.isnan(values)], values[~np.isnan(values)]

    def _widen(self) -> None:
        ticks, values = self.known()
        wider = np.full(_TICKS, np.nan, np.float32)
        wider[-(-ticks // 2) % _TICKS] = values
        self._values = array("f", wider.tobytes())
        self.step, self.first, self.last = 2 * self.step, -(-self.first // 2), -(-self.last // 2)


def aligned_traces(traces: Sequence[Trace]) -> NDArray[np.float64]:
    """By trace and tick, for the ticks at which any had a reading. A value holds until the next."""
    # The medians keep one stream with a wrong clock from stretching the grid.
    step = float(np.sort([each.step for each in traces])[len(traces) // 2])
    first = int(np.median([each.first * each.step for each in traces]) // step)
    table = np.full((len(traces), _TICKS + 1), np.nan)
    for row, trace in zip(table, traces, strict=True):
        ticks, values = trace.known()
        places = np.maximum(np.ceil(ticks * (trace.step / step)) - first, 0)
        row[places[places <= _TICKS].astype(int)] = values[places <= _TICKS]
    table = table[:, ~np.isnan(table).all(axis=0)]
    for row in table:
        row[:] = row[np.maximum.accumulate(np.where(np.isnan(row), 0, np.arange(len(row))))]
    return table
