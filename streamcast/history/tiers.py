"""One stream's history on disk. It is kept in chunks, and the oldest move on to ever wider buckets.

A tier holds a number of chunks, not a length of time. So the size is fixed, a slow stream keeps its detail
for longer, and a reading with a wrong date cannot make the rest look old.
"""

import sqlite3
from collections.abc import Callable
from typing import NamedTuple

from streamcast.compiler.jit import Table
from streamcast.history.buckets import BUCKET, by_time, coarsened, from_bytes, joined
from streamcast.state.store import seal


class Tier(NamedTuple):
    seconds: int  # of a bucket; 0 keeps each reading
    chunks: int  # full ones, besides that which is being filled


# A full chunk nearly fills four of SQLite's pages.
CHUNK = 288
TIERS = (Tier(0, 4), Tier(10, 3), Tier(60, 5), Tier(600, 7), Tier(3600, 5), Tier(21_600, 5))

SCHEMA = """
CREATE TABLE IF NOT EXISTS chunks (
    stream INTEGER NOT NULL, tier INTEGER NOT NULL, number INTEGER NOT NULL, body BLOB NOT NULL,
    UNIQUE (stream, tier, number)
);
"""
_OWN = "FROM chunks WHERE stream = ? AND tier = ?"


class Tiers:
    def __init__(self, connection: sqlite3.Connection, intact: Callable[[object], bytes]) -> None:
        self._connection = connection
        self._intact = intact

    def read(self, stream: int) -> Table:
        return self._buckets("SELECT body FROM chunks WHERE stream = ?", stream)

    def read_tier(self, stream: int, tier: int) -> Table:
        return self._buckets(f"SELECT body {_OWN} ORDER BY number", stream, tier)

    def append(self, stream: int, buckets: Table, tier: int = 0) -> None:
        execute, (seconds, most) = self._connection.execute, TIERS[tier]
        last = execute(f"SELECT number, body {_OWN} ORDER BY number DESC LIMIT 1", (stream, tier)).fetchall()
        first, body = (last[0][0], self._intact(last[0][1])) if last else (0, b"")
        content = coarsened(from_bytes([body, buckets.tobytes()]), seconds).tobytes()
        size = CHUNK * BUCKET.itemsize
        chunks = {first + at // size: content[at : at + size] for at in range(0, len(content), size)}
        oldest = max(chunks, default=first) - most
        leaving = []
        if oldest > max(first - most, 0):
            # The chunk that was being filled has been read already.
            query = f"SELECT body {_OWN} AND number < ? ORDER BY number"
            leaving = [self._intact(each) for (each,) in execute(query, (stream, tier, min(oldest, first)))]
            leaving += [chunks.pop(number) for number in range(first, oldest)]
            execute(f"DELETE {_OWN} AND number < ?", (stream, tier, oldest))
        self._connection.executemany(
            "INSERT OR REPLACE INTO chunks VALUES (?, ?, ?, ?)",
            [(stream, tier, number, seal(chunk)) for number, chunk in chunks.items()],
        )
        if leaving and tier + 1 < len(TIERS):
            self.append(stream, from_bytes(leaving), tier + 1)

    def blend(self, stream: int, others: list[Table]) -> None:
        """Take in the tiers of another history, in place of whatever this one has of the same period."""
        if not len(times := joined(*others)["time"]):
            return
        own = [self.read_tier(stream, tier) for tier in range(len(TIERS))]
        self.delete(stream)
        for tier in reversed(range(len(TIERS))):
            outside = (own[tier]["time"] < times.min()) | (own[tier]["time"] > times.max())
            self.append(stream, by_time(joined(own[tier][outside], others[tier])), tier)

    def delete(self, stream: int) -> None:
        self._connection.execute("DELETE FROM chunks WHERE stream = ?", (stream,))

    def _buckets(self, query: str, *arguments: int) -> Table:
        return from_bytes([self._intact(body) for (body,) in self._connection.execute(query, arguments)])
