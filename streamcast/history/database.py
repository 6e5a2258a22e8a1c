"""One SQLite file of history, shared between threads, that starts again if it turns out to be corrupt."""

import logging
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from streamcast.errors import RunError
from streamcast.state.store import CorruptError, is_corruption, move_aside, unseal

log = logging.getLogger(__name__)

_FORMAT = 1
# Any other number is damage, and no later release.
_POSSIBLE_FORMATS = range(100)
# `streamcast state prime` writes beside a running daemon.
_BUSY_SECONDS = 30


class Database:
    """Without a path it is in memory. With `durable`, a commit also survives a power cut."""

    def __init__(self, path: Path | None, schema: str, *, durable: bool) -> None:
        self.path = path
        # What has been lost to corruption since the start, for as long as the process runs.
        self.damage: str | None = None
        # Changes when the file is replaced by an empty one.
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
                failure = (
                    error if isinstance(error, sqlite3.Error) else sqlite3.DatabaseError("bad structure")
                )
                if self.path and is_corruption(error):
                    self._set_aside(self.path, failure)
                raise failure from None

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
        connection = sqlite3.connect(
            self.path or ":memory:", timeout=_BUSY_SECONDS, isolation_level=None, check_same_thread=False
        )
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

    def _set_aside(self, path: Path, cause: Exception) -> None:
        self.close()
        try:
            kept = move_aside(path.parent, path.name)
        except OSError as error:
            self._report(f"{path} is corrupt ({cause}), and cannot be moved away: {error.strerror}")
        else:
            self.generation += 1
            self._report(f"{path.name} was corrupt ({cause}); it is kept in {kept}, and a new one is begun")

    def _report(self, damage: str) -> None:
        if damage != self.damage:
            self.damage = damage
            log.error("%s", damage)
