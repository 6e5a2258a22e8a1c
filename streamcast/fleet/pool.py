"""The tables that hold the engine's state."""

import numpy as np

from streamcast.compiler.jit import Table, with_attributes
from streamcast.host.system import zero_pages


class Pool:
    """A growing table of structs. A slot keeps its number for as long as it is in use."""

    def __init__(self, dtype: np.dtype[np.void]) -> None:
        self._pages = zero_pages(4 * dtype.itemsize)
        self.table: Table = np.frombuffer(self._pages, with_attributes(dtype))
        self.size = 0
        self._free: list[int] = []

    def take(self) -> int:
        """A zeroed slot. The table may move, so hold no view across this call."""
        if self._free:
            return self._free.pop()
        if self.size == len(self.table):
            self._double()
        self.size += 1
        return self.size - 1

    def release(self, slot: int) -> None:
        self.table[slot : slot + 1].view(np.uint8)[:] = 0
        self._free.append(slot)

    def _double(self) -> None:
        dtype, size = self.table.dtype, len(self._pages)
        del self.table
        try:
            # Remapping copies nothing, so intake does not stall and unwritten pages stay free.
            self._pages.resize(2 * size)
        except (AttributeError, BufferError, OSError, SystemError, TypeError):
            # A view of the table is still alive, or this system cannot remap.
            grown = zero_pages(2 * size)
            grown[:size] = self._pages
            self._pages = grown
        finally:
            self.table = np.frombuffer(self._pages, dtype)
