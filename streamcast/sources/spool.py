"""Keeps batches of rows on disk until they can be read."""

from array import array
from collections.abc import Iterator
from typing import IO

import msgspec

from streamcast.decode.tables.rows import Row


class Spool:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._ends = array("Q", [0])

    @property
    def size_in_bytes(self) -> int:
        return self._ends[-1]

    def add(self, rows: list[Row]) -> None:
        self._ends.append(self._ends[-1] + self._file.write(msgspec.msgpack.encode(rows)))

    def read(self, *, backwards: bool = False) -> Iterator[list[Row]]:
        step = -1 if backwards else 1
        for position in range(len(self._ends) - 1)[::step]:
            start, end = self._ends[position : position + 2]
            self._file.seek(start)
            yield msgspec.msgpack.decode(self._file.read(end - start), type=list[Row])[::step]
