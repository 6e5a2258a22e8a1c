"""A sequence of pages of any size, in one partition of Quix's key-value store.

A worker that dies or stalls during a checkpoint leaves writes in the changelog, and a later recovery
may apply them. They do no harm, since no page's key is ever used twice, the head that lists the
pages is written last, and a page is deleted only after a head without it has been committed.
"""

import secrets
from collections.abc import Iterator
from typing import Protocol

import msgspec

from streamcast.model.errors import RunError

FORMAT = 3

_HEAD = "head"
# Kafka's default limit for a message is 1 MB.
_PART_BYTES = 512 << 10
_LAST, _MORE = b".", b"+"


class Store(Protocol):
    def get_bytes(self, key: str) -> bytes | None: ...

    def set_bytes(self, key: str, value: bytes) -> None: ...

    def delete(self, key: str) -> None: ...


class LostPageError(Exception):
    """The head lists a page that the store lacks."""


class _Run(msgspec.Struct):
    """Consecutive parts from one writer."""

    name: str
    parts: int = 0

    def part_keys(self) -> list[str]:
        return [f"{self.name}/{number}" for number in range(self.parts)]


class _Versioned(msgspec.Struct):
    format: int


class Head(_Versioned):
    runs: list[_Run] = []
    spent: list[_Run] = []
    # The next offset of the input, and the latest arrival before it.
    offset: int = 0
    arrival: float = 0.0
    # Readings in the pages that no complete round of snapshots covers.
    journalled: int = 0


class Pages:
    def __init__(self, store: Store) -> None:
        self.head = Head(FORMAT)
        if saved := store.get_bytes(_HEAD):
            if (found := msgspec.msgpack.decode(saved, type=_Versioned).format) > FORMAT:
                raise RunError(
                    f"the state in Kafka has format {found}, and this release reads up to {FORMAT}; "
                    "upgrade streamcast, or start afresh under another kafka.group"
                )
            self.head = msgspec.msgpack.decode(saved, type=Head)
            # Whatever is saved next has today's layouts, which an older release must not take for its own.
            self.head.format = FORMAT
        self._written = msgspec.msgpack.encode(self.head)
        self._run: _Run | None = None
        self._deletable = len(self.head.spent)

    @property
    def parts(self) -> int:
        return sum(run.parts for run in self.head.runs)

    def read(self, store: Store) -> Iterator[bytes]:
        parts = []
        for key in (key for run in self.head.runs for key in run.part_keys()):
            if (part := store.get_bytes(key)) is None:
                raise LostPageError(key)
            parts.append(part[1:])
            if part.startswith(_LAST):
                yield b"".join(parts)
                parts.clear()

    def append(self, store: Store, page: bytes) -> None:
        if not self._run:
            self._run = _Run(secrets.token_hex(8))
            self.head.runs.append(self._run)
        for start in range(0, len(page), _PART_BYTES):
            end = start + _PART_BYTES
            part = (_MORE if end < len(page) else _LAST) + page[start:end]
            store.set_bytes(f"{self._run.name}/{self._run.parts}", part)
            self._run.parts += 1

    def mark(self) -> int:
        """The place of the next page, for `drop_before`."""
        self._run = None
        return len(self.head.runs)

    def drop_before(self, mark: int) -> None:
        self.head.spent += self.head.runs[:mark]
        del self.head.runs[:mark]

    def finish_checkpoint(self, store: Store) -> None:
        """Call once a checkpoint, after everything else, and never again if its commit fails."""
        for run in self.head.spent[: self._deletable]:
            for key in run.part_keys():
                store.delete(key)
        del self.head.spent[: self._deletable]
        self._deletable = len(self.head.spent)
        if (head := msgspec.msgpack.encode(self.head)) != self._written:
            store.set_bytes(_HEAD, head)
            self._written = head
