"""Copies a state folder as it was at one moment, whether or not a daemon is writing to it."""

import shutil
import sqlite3
from contextlib import ExitStack, closing
from pathlib import Path

from streamcast.host.system import sync_folder
from streamcast.model.errors import ConfigError, RunError
from streamcast.state.folder import is_temporary, write_whole
from streamcast.state.sqlite_file import connect, connect_to_read, explain
from streamcast.state.store import FILE_NAME, is_corruption


def back_up(folder: Path, target: Path) -> list[Path]:
    """Returns the files of the copy, which is a state folder itself. A failure leaves none."""
    if target.resolve().is_relative_to(folder.resolve()):
        raise ConfigError(f"{target} is in the state folder; name the folder that the copy should go to")
    partial = target / ".partial"
    try:
        target.mkdir(parents=True, exist_ok=True, mode=0o700)
        if any(each not in (partial, target / "lost+found") for each in target.iterdir()):
            raise ConfigError(f"{target} is not empty; name a new folder for each backup")
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(mode=0o700)
        try:
            copies = [each.rename(target / each.name) for each in _copy_files(folder, partial)]
        finally:
            shutil.rmtree(partial, ignore_errors=True)
        sync_folder(target)
    except OSError as error:
        raise RunError(f"no backup was made: {error.filename or target}: {error.strerror}") from None
    return copies


def _copy_files(folder: Path, target: Path) -> list[Path]:
    """The state comes last. So it is never older than the log of alerts, which a start catches up from it."""
    files = [each for each in folder.iterdir() if each.is_file() and not is_temporary(each)]
    databases = sorted(
        (each for each in files if each.suffix == ".sqlite"), key=lambda each: each.name == FILE_NAME
    )
    # These are only ever replaced whole.
    small = [each for each in files if ".sqlite" not in each.name]
    with ExitStack() as cleanup:
        # A transaction sees one moment for as long as it lasts, so all begin before any is copied.
        moments = [cleanup.enter_context(closing(_begin_reading(each))) for each in databases]
        for path in small:
            write_whole(target / path.name, path.read_bytes())
            shutil.copymode(path, target / path.name)
        for path, moment in zip(databases, moments, strict=True):
            _copy_database(path, moment, target / path.name)
    return [target / each.name for each in (*small, *databases)]


def _begin_reading(path: Path) -> sqlite3.Connection:
    try:
        connection = connect_to_read(path)
        connection.execute("BEGIN")
        connection.execute("SELECT count(*) FROM sqlite_master").fetchall()
    except sqlite3.Error as error:
        raise RunError(f"no backup was made: {explain(path, error)}") from None
    return connection


def _copy_database(path: Path, source: sqlite3.Connection, target: Path) -> None:
    try:
        with closing(connect(target)) as copy:
            source.backup(copy)
            is_sound = copy.execute("PRAGMA quick_check(1)").fetchall() == [("ok",)]
    except sqlite3.Error as error:
        if not is_corruption(error):
            raise RunError(f"no backup was made: {explain(target, error)}") from None
        is_sound = False
    if not is_sound:
        raise RunError(f"no backup was made: {path} is damaged, so keep your older backups")
    shutil.copymode(path, target)
