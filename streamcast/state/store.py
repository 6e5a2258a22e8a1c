"""The SQLite file in a state folder: its format, its lock, and reading it back."""

import sqlite3
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from streamcast.host.system import lock_file
from streamcast.model.errors import RunError
from streamcast.state.sqlite_file import connect, connect_to_read

FORMAT = 3
FILE_NAME = "state.sqlite"

_SCHEMA = f"""
BEGIN;
CREATE TABLE notes (key TEXT PRIMARY KEY, body BLOB NOT NULL);
-- An asset's snapshot includes the journal up to and including `position`.
CREATE TABLE assets (
    name TEXT PRIMARY KEY, position INTEGER NOT NULL, layouts TEXT NOT NULL, body BLOB NOT NULL
);
CREATE TABLE journal (position INTEGER PRIMARY KEY, body BLOB NOT NULL);
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class CorruptError(Exception):
    """The store cannot be trusted."""


def seal(body: bytes) -> bytes:
    """SQLite does not notice damage inside a blob, and kernels trust their state."""
    return body + zlib.crc32(body).to_bytes(4, "big")


def unseal(sealed: object) -> bytes:
    if not isinstance(sealed, bytes) or zlib.crc32(sealed[:-4]).to_bytes(4, "big") != sealed[-4:]:
        raise CorruptError("a checksum does not match")
    return sealed[:-4]


def is_corruption(error: Exception) -> bool:
    """Whether an error blames the file's contents, and not the disk or its permissions."""
    if isinstance(error, sqlite3.Error):
        return getattr(error, "sqlite_errorname", "").startswith(
            ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")
        )
    # SQLite's complaint about a damaged schema quotes it, and Python then fails to decode the message.
    return isinstance(error, CorruptError | UnicodeDecodeError)


class InUseError(RunError):
    """Another process holds the folder."""


def lock_folder(folder: Path) -> IO[str]:
    """Held until the file is closed or the process ends, however it ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        lock = (folder / "lock").open("a")
    except OSError as error:
        raise RunError(f"cannot use {folder} for state: {error.strerror}") from None
    try:
        lock_file(lock)
    except OSError:
        lock.close()
        raise InUseError(f"{folder} is in use by another streamcast; give each its own --state-dir") from None
    return lock


def _refuse_later_format(connection: sqlite3.Connection, folder: Path) -> int:
    [(version,)] = connection.execute("PRAGMA user_version")
    if version > FORMAT:
        raise RunError(
            f"{folder} holds state of format {version}, and this release reads up to {FORMAT}; "
            "upgrade streamcast or use another --state-dir"
        )
    return int(version)


class Store:
    """Only whoever holds the folder's lock may open it for writing."""

    def __init__(self, folder: Path, *, writing: bool = True) -> None:
        self.connection = (connect if writing else connect_to_read)(folder / FILE_NAME)
        try:
            self.is_new = _refuse_later_format(self.connection, folder) == 0
            if writing:
                self._prepare()
        except BaseException:
            self.connection.close()
            raise

    def _prepare(self) -> None:
        self.connection.executescript(
            "PRAGMA page_size = 16384; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
            "PRAGMA journal_size_limit = 67108864; PRAGMA secure_delete = OFF;"
            # On macOS a plain sync stops at the drive's cache.
            "PRAGMA fullfsync = ON;"
        )
        if self.is_new:
            self.connection.executescript(_SCHEMA)

    def upgrade(self) -> None:
        """Call before writing, so that an older release refuses the folder instead of misreading it."""
        self.connection.execute(f"PRAGMA user_version = {FORMAT}")

    def notes(self) -> dict[str, bytes]:
        return {key: unseal(body) for key, body in self.connection.execute("SELECT key, body FROM notes")}

    def assets(self) -> Iterator[tuple[int, str, bytes]]:
        """Each snapshot's position, the key of the note with its layouts, and its bytes; newest first."""
        order = self.connection.execute("SELECT rowid FROM assets ORDER BY position DESC, rowid").fetchall()
        for row in order:
            query = "SELECT position, layouts, body FROM assets WHERE rowid = ?"
            for position, layouts, body in self.connection.execute(query, row):
                yield position, layouts, unseal(body)

    def journal(self, after: int = 0) -> Iterator[tuple[int, bytes]]:
        query = "SELECT position, body FROM journal WHERE position > ? ORDER BY position"
        for position, body in self.connection.execute(query, (after,)):
            yield position, unseal(body)
