"""The file with every stream's past.

Readings come in the order of time and are read by stream. Writing each stream every few seconds would cost
too much, and so would holding its readings in memory. So they are first appended in blocks, one for a group
of streams, and a group's blocks are sorted into its streams' tiers once there are enough.
"""

import sqlite3
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from streamcast.compiler.jit import Table
from streamcast.history import tiers
from streamcast.history.buckets import READING, as_buckets, from_bytes, joined, run_starts
from streamcast.history.database import Database
from streamcast.history.pending import Taken
from streamcast.history.tiers import TIERS, Tiers
from streamcast.state.store import seal

FILE_NAME = "history.sqlite"
# All tiers and a stream's part of the blocks, with what SQLite adds.
BYTES_A_STREAM = 640_000

_GROUP = 64
_READINGS_A_STREAM = 768
_MOST_BLOCKS = 512
_KEPT_SECONDS = 400 * 86_400

_SCHEMA = f"""
-- `gone` is when the stream was first found to be watched no longer.
CREATE TABLE IF NOT EXISTS streams (
    id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE, gone REAL
);
CREATE TABLE IF NOT EXISTS blocks (stream_group INTEGER NOT NULL, body BLOB NOT NULL);
CREATE INDEX IF NOT EXISTS blocks_by_group ON blocks (stream_group);
{tiers.SCHEMA}
"""


@dataclass(slots=True)
class _Unsorted:
    """What a group has in its blocks."""

    blocks: int = 0
    readings: int = 0
    # The most that one block has held.
    streams: int = 0


def _split(readings: Table, keys: Table) -> Iterator[tuple[int, Table]]:
    """The readings of each key, in the order in which they came."""
    order = np.argsort(keys, kind="stable")
    starts = run_starts(keys := keys[order])
    return zip(keys[starts].tolist(), np.split(readings.take(order), starts[1:]), strict=False)


class SeriesFile:
    """Its methods raise sqlite3.Error."""

    def __init__(self, folder: Path, file_name: str = FILE_NAME) -> None:
        self.database = Database(folder / file_name, _SCHEMA, durable=False)
        # Both repeat what the file says, and are dropped when a write fails.
        self._ids: dict[str, int] = {}
        self._unsorted: dict[int, _Unsorted] = {}
        self._generation: int | None = None

    @property
    def streams_met(self) -> int:
        return len(self._ids)

    def write(self, taken: Taken) -> None:
        with self._writing() as connection:
            for name in sorted(set(taken.names).difference(self._ids)):
                self._ids[name] = self._id(connection, name)
            readings = taken.numbered(self._ids)
            streams = np.bincount(np.unique(readings["stream"]) // _GROUP)
            for group, block in _split(readings, readings["stream"] // _GROUP):
                connection.execute("INSERT INTO blocks VALUES (?, ?)", (group, seal(block.tobytes())))
                unsorted = self._unsorted.setdefault(group, _Unsorted())
                unsorted.blocks, unsorted.readings = unsorted.blocks + 1, unsorted.readings + len(block)
                unsorted.streams = max(unsorted.streams, int(streams[group]))

    def sort(self, *, everything: bool = False) -> None:
        """Sort the groups that are due, each in a transaction of its own so that readers get a turn."""
        for group, unsorted in list(self._unsorted.items()):
            # Groups fall due at different sizes, or a whole fleet would at once.
            share = 0 if everything else 1 - group % 16 / 32
            if (
                unsorted.readings >= share * _READINGS_A_STREAM * max(unsorted.streams, 1)
                or unsorted.blocks >= share * _MOST_BLOCKS
            ):
                with self._writing() as connection:
                    self._sort(connection, group)

    def names(self) -> set[str]:
        with self.database.transaction() as connection:
            return {name for (name,) in connection.execute("SELECT name FROM streams")}

    def buckets(self, name: str) -> Table:
        with self.database.transaction() as connection:
            found = connection.execute("SELECT id FROM streams WHERE name = ?", (name,)).fetchall()
            if not found:
                return from_bytes([])
            [(stream,)] = found
            readings = self._blocks(connection, stream // _GROUP)
            older = Tiers(connection, self.database.intact).read(stream)
        return joined(older, as_buckets(readings[readings["stream"] == stream]))

    def retire(self, watched: Collection[str], most: int, now: float) -> None:
        """Delete the streams that have been gone for 13 months, and the longest gone beyond `most`."""
        with self._writing() as connection:
            streams = connection.execute("SELECT id, name, gone FROM streams").fetchall()
            changed = [(id_, name) for id_, name, gone in streams if (gone is None) != (name in watched)]
            connection.executemany(
                "UPDATE streams SET gone = ? WHERE id = ?",
                [(None if name in watched else now, id_) for id_, name in changed],
            )
            query = "SELECT id, name, gone FROM streams WHERE gone IS NOT NULL ORDER BY gone DESC, id DESC"
            for place, (stream, name, gone) in enumerate(connection.execute(query).fetchall()):
                self._ids.pop(name, None)
                if place >= most or gone < now - _KEPT_SECONDS:
                    connection.execute("DELETE FROM streams WHERE id = ?", (stream,))
                    Tiers(connection, self.database.intact).delete(stream)
            for group in list(self._unsorted):
                if not self._members(connection, group):
                    self._sort(connection, group)

    def keep_only(self, names: Collection[str]) -> None:
        """The others' readings stay in the file, but can no longer be found."""
        unwanted = [(name,) for name in self.names().difference(names)]
        with self._writing() as connection:
            connection.executemany("DELETE FROM streams WHERE name = ?", unwanted)

    def take_from(self, other: "SeriesFile", names: Iterable[str]) -> None:
        """Move these streams here from another file, whose blocks have all been sorted."""
        for name in names:
            with other.database.transaction(writing=True) as source, self._writing() as connection:
                theirs, number = Tiers(source, other.database.intact), self._id(source, name)
                stream = self._id(connection, name)
                self._sort(connection, stream // _GROUP)
                buckets = [theirs.read_tier(number, tier) for tier in range(len(TIERS))]
                Tiers(connection, self.database.intact).blend(stream, buckets)
                source.execute("DELETE FROM streams WHERE id = ?", (number,))
                other._ids.pop(name, None)

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        with self.database.lock:
            known, self._generation = self._generation, None
            with self.database.transaction(writing=True) as connection:
                if known != self.database.generation:
                    self._recount(connection)
                yield connection
            self._generation = self.database.generation

    def _recount(self, connection: sqlite3.Connection) -> None:
        query = "SELECT stream_group, count(*), sum(length(body)) FROM blocks GROUP BY stream_group"
        self._ids = {}
        self._unsorted = {
            group: _Unsorted(blocks, size // READING.itemsize)
            for group, blocks, size in connection.execute(query)
        }

    def _id(self, connection: sqlite3.Connection, name: str) -> int:
        found = connection.execute("SELECT id FROM streams WHERE name = ?", (name,)).fetchall()
        insert = "INSERT INTO streams (name) VALUES (?)"
        return int(found[0][0] if found else connection.execute(insert, (name,)).lastrowid or 0)

    def _members(self, connection: sqlite3.Connection, group: int) -> set[int]:
        query = "SELECT id FROM streams WHERE id >= ? AND id < ?"
        return {each for (each,) in connection.execute(query, (group * _GROUP, (group + 1) * _GROUP))}

    def _blocks(self, connection: sqlite3.Connection, group: int) -> Table:
        bodies = connection.execute("SELECT body FROM blocks WHERE stream_group = ? ORDER BY rowid", (group,))
        return from_bytes([self.database.intact(body) for (body,) in bodies], READING)

    def _sort(self, connection: sqlite3.Connection, group: int) -> None:
        readings, members = self._blocks(connection, group), self._members(connection, group)
        stored = Tiers(connection, self.database.intact)
        for stream, own in _split(as_buckets(readings), readings["stream"]):
            if stream in members:
                stored.append(stream, own)
        connection.execute("DELETE FROM blocks WHERE stream_group = ?", (group,))
        self._unsorted.pop(group, None)
