"""One SQLite file of history, shared between threads, that is rebuilt if it turns out to be corrupt."""

import logging
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from streamcast.model.errors import RunError
from streamcast.state.salvage import rebuild
from streamcast.state.sqlite_file import connect, explain, is_read_only
from streamcast.state.store import CorruptError, is_corruption, unseal

log = logging.getLogger(__name__)

_Result = TypeVar("_Result")

_FORMAT = 1
# Any other number is damage, and no later release.
_POSSIBLE_FORMATS = range(100)


class Database:
    """Without a path it is in memory. With `durable`, a commit also survives a power cut."""

    def __init__(self, path: Path | None, schema: str, *, durable: bool) -> None:
        self.path = path
        # What has been lost to corruption since the start, for as long as the process runs.
        self.damage: str | None = None
        # Changes when the file is rebuilt, which may lose rows.
        self.generation = 0
        self.lock = threading.RLock()
        self._schema = schema
        self._durable = durable
        self._connection: sqlite3.Connection | None = None

    def open(self) -> None:
        """Refuses a later release's file now. Any other failure is reported by the first use."""
        with suppress(sqlite3.Error), self.transaction():
            pass

    @contextmanager
    def transaction(self, *, writing: bool = False) -> Iterator[sqlite3.Connection]:
        with self.lock:
            try:
                connection = self._connection = self._connection or self._connect()
                connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
                try:
                    yield connection
                    connection.execute("COMMIT")
                finally:
                    with suppress(sqlite3.Error):
                        connection.rollback()
            except (sqlite3.Error, CorruptError, UnicodeDecodeError) as error:
                if not self.path:
                    raise
                cause = error if isinstance(error, sqlite3.Error) else CorruptError("bad structure")
                if is_corruption(error):
                    self._rebuild(self.path, cause)
                elif is_read_only(error):
                    self.close()
                raise sqlite3.DatabaseError(explain(self.path, cause)) from None

    def despite_damage(self, work: Callable[[], _Result]) -> _Result:
        """Does the work again if it ran into damage, and the file has been rebuilt."""
        with self.lock:
            generation = self.generation
            try:
                return work()
            except sqlite3.Error:
                if generation == self.generation:
                    raise
            return work()

    def intact(self, sealed: object) -> bytes:
        """A stored blob, or no bytes if it is damaged: one bad sector should not cost a year."""
        try:
            return unseal(sealed)
        except CorruptError:
            self._report(f"part of {self.path} is damaged, and is left out of the history")
            return b""

    def close(self) -> None:
        with self.lock, suppress(sqlite3.Error):
            connection, self._connection = self._connection, None
            if connection:
                connection.close()

    def _connect(self) -> sqlite3.Connection:
        connection = connect(self.path)
        # A damaged name then costs only its own stream.
        connection.text_factory = lambda text: text.decode(errors="replace")
        try:
            [(version,)] = connection.execute("PRAGMA user_version")
            if version not in _POSSIBLE_FORMATS:
                raise CorruptError
            if version > _FORMAT:
                raise RunError(
                    f"{self.path} has format {version}, and this release reads up to {_FORMAT}; "
                    "upgrade streamcast or move the file away"
                )
            connection.executescript(
                f"PRAGMA journal_mode = WAL; PRAGMA synchronous = {'FULL' if self._durable else 'NORMAL'};"
                "PRAGMA journal_size_limit = 8388608; PRAGMA secure_delete = OFF; PRAGMA fullfsync = ON;"
            )
            if version == 0:
                connection.executescript(
                    f"BEGIN IMMEDIATE; {self._schema} PRAGMA user_version = {_FORMAT}; COMMIT;"
                )
        except BaseException:
            connection.close()
            raise
        return connection

    def _rebuild(self, path: Path, cause: Exception) -> None:
        self.close()
        try:
            outcome = rebuild(path, cause, self._connect)
        except OSError as error:
            self._report(f"{path} is corrupt ({cause}), and cannot be moved away: {error.strerror}")
        else:
            self.generation += 1
            self._report(outcome)

    def _report(self, damage: str) -> None:
        if damage != self.damage:
            self.damage = damage
            log.error("%s", damage)
