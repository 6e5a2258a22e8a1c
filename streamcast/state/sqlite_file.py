"""Opens the folder's SQLite files, and says in plain words why one cannot be used."""

import os
import shutil
import sqlite3
import stat
from contextlib import suppress
from pathlib import Path

from streamcast.model.errors import RunError

# An older one takes an upsert for a syntax error, which looks like a damaged schema.
_LEAST_VERSION = (3, 24)
# With less than this free, SQLite's "disk I/O error" means a full disk.
_FULL_BYTES = 1 << 20


def _companions(path: Path) -> list[Path]:
    return [path.with_name(path.name + ending) for ending in ("-wal", "-shm")]


def connect(path: Path | None, timeout: float = 5) -> sqlite3.Connection:
    """Without a path it is in memory. Transactions are the caller's to begin."""
    if sqlite3.sqlite_version_info < _LEAST_VERSION:
        raise RunError(f"this Python has SQLite {sqlite3.sqlite_version}, and streamcast needs 3.24 or later")
    # SQLite gives a read-only file's companions its mode, and whoever mends that does not know of them.
    for each in _companions(path) if path and os.access(path, os.W_OK) else ():
        with suppress(OSError):
            if not (mode := each.stat().st_mode) & stat.S_IWUSR:
                each.chmod(mode | stat.S_IWUSR)
    return sqlite3.connect(path or ":memory:", timeout, isolation_level=None, check_same_thread=False)


def connect_to_read(path: Path) -> sqlite3.Connection:
    """It never writes to the file, so a daemon may be using it."""
    return sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True, isolation_level=None)


def is_read_only(error: Exception) -> bool:
    """A connection that says so stays so, and must be opened again."""
    return getattr(error, "sqlite_errorname", "").startswith("SQLITE_READONLY")


def explain(path: Path, error: Exception) -> str:
    """Names the file, and the cause if the disk shows one."""
    for each in (path, *_companions(path), path.parent):
        with suppress(OSError):
            if each.exists() and not os.access(each, os.W_OK):
                return f"{each} is read-only for this user"
    with suppress(OSError):
        if shutil.disk_usage(path.parent).free < _FULL_BYTES:
            return f"the disk that holds {path} is full"
    return f"{path}: {error}"
