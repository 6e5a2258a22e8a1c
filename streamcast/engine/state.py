"""The layout of everything the engine remembers, and the tables that hold it."""

import numpy as np

from streamcast.forecast.model import MODEL, MODEL_WORK, OUTCOME
from streamcast.forecast.profile import FORECAST_PROFILE
from streamcast.jit import Table, layout

PROFILE = layout(("forecast", FORECAST_PROFILE))

STREAM = layout(
    ("profile", "i4"),
    ("last_time", "f8"),
    ("last_arrival", "f8"),
    ("model", MODEL),
)

# The kernel's answer for one reading.
ROW = layout(("slot", "i8"), ("time", "f8"), ("outcome", OUTCOME), ("score", "f8"))

WORK = layout(("model", MODEL_WORK))


class Pool:
    """A growing table of structs. A slot keeps its number for as long as it is in use."""

    def __init__(self, dtype: np.dtype[np.void]) -> None:
        self.table: Table = np.zeros(4, dtype)
        self.size = 0
        self._free: list[int] = []

    def take(self) -> int:
        """A zeroed slot. The table may move, so hold no view across this call."""
        if self._free:
            return self._free.pop()
        if self.size == len(self.table):
            # Pages of zeros cost no memory until they are written.
            grown = np.zeros(2 * self.size, self.table.dtype)
            grown.view(np.uint8)[: self.table.nbytes] = self.table.view(np.uint8)
            self.table = grown
        self.size += 1
        return self.size - 1

    def release(self, slot: int) -> None:
        self.table[slot : slot + 1].view(np.uint8)[:] = 0
        self._free.append(slot)
