"""Replaces a damaged SQLite file by one with all the rows that can still be read."""

import shutil
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from streamcast.state.sqlite_file import connect_to_read
from streamcast.state.store import CorruptError, unseal

_ROWS_A_COMMIT = 2000
_HIGHEST_ROWID = 1 << 62
# Places in a file's header, from https://sqlite.org/fileformat.html. With no count, the file's size is used.
_PAGE_SIZE, _PAGE_COUNT = slice(16, 18), slice(28, 32)
_UNREADABLE = (sqlite3.Error, UnicodeDecodeError)


def rebuild(path: Path, cause: Exception, connect: Callable[[], sqlite3.Connection]) -> str:
    """`connect` opens the file, and gives a new one its tables. Returns what to tell people.

    The damaged file is kept as it is, in a folder of its own. Raises OSError if it cannot be moved.
    """
    kept = path.with_name(f"corrupt-{time.strftime('%Y%m%dT%H%M%S')}-{time.time_ns() % 10**9:09}")
    kept.mkdir()
    for each in path.parent.glob(f"{path.name}*"):
        each.rename(kept / each.name)
    try:
        connect().close()
        blank = path.read_bytes()
        with closing(connect()) as new:
            old = kept / path.name
            rows = _copy(old, new) if _has_tables(old, new) else _copy_with_first_page(old, blank, new)
        outcome = f"the {rows:,} rows that could be read are in a new one" if rows else "none could be read"
    except (sqlite3.Error, OSError) as error:
        outcome = f"not all that could be read is in the new one ({error})"
    return f"{path.name} was corrupt ({cause}); it is kept in {kept}, and {outcome}"


def _has_tables(damaged: Path, new: sqlite3.Connection) -> bool:
    query = "SELECT name FROM sqlite_master WHERE type = 'table'"
    with suppress(*_UNREADABLE), closing(connect_to_read(damaged)) as old:
        return set(old.execute(query)) >= set(new.execute(query))
    return False


def _copy_with_first_page(damaged: Path, blank: bytes, new: sqlite3.Connection) -> int:
    """The first page says where each table begins, and a new file's says the same."""
    page = bytearray(blank[: int.from_bytes(blank[_PAGE_SIZE], "big")])
    page[_PAGE_COUNT] = bytes(4)
    (scratch := damaged.parent / "mended").mkdir()
    try:
        with shutil.copyfile(damaged, mended := scratch / damaged.name).open("r+b") as file:
            file.write(page)
        return _copy(mended, new)
    finally:
        shutil.rmtree(scratch)


def _copy(damaged: Path, new: sqlite3.Connection) -> int:
    before = new.total_changes
    with closing(connect_to_read(damaged)) as old:
        old.text_factory = lambda text: text.decode(errors="replace")
        with suppress(*_UNREADABLE):
            # The first lets a file be read that has been cut short.
            old.executescript("PRAGMA writable_schema = ON; PRAGMA cell_size_check = ON;")
        # SQLite's own table of the highest ids goes first, so that no lost id is given out again.
        tables = "SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY name != 'sqlite_sequence'"
        for (table,) in new.execute(tables).fetchall():
            columns = _names(new, "table_info", table)
            _insert(new, table, columns, _rows(old, table, columns))
            # An index is a second copy of its columns, which for the streams' names is all that matters.
            for index in _names(new, "index_list", table).split(", ")[1:]:
                columns = _names(new, "index_info", index)
                _insert(new, table, columns, _indexed(old, table, index, columns))
    return new.total_changes - before


def _names(connection: sqlite3.Connection, pragma: str, subject: str) -> str:
    found = connection.execute(f"SELECT name FROM pragma_{pragma}(?)", (subject,))
    return ", ".join(["rowid", *(name for (name,) in found)])


def _insert(new: sqlite3.Connection, table: str, columns: str, rows: Iterator[Any]) -> None:
    while some := list(islice(rows, _ROWS_A_COMMIT)):
        statement = f"INSERT OR IGNORE INTO {table} ({columns}) VALUES ({', '.join('?' * len(some[0]))})"
        new.execute("BEGIN")
        new.executemany(statement, [row for row in some if _is_intact(row)])
        new.execute("COMMIT")


def _is_intact(row: tuple[object, ...]) -> bool:
    try:
        for blob in (each for each in row if isinstance(each, bytes)):
            unseal(blob)
    except CorruptError:
        return False
    return True


def _indexed(old: sqlite3.Connection, table: str, index: str, columns: str) -> Iterator[Any]:
    with suppress(*_UNREADABLE):
        yield from old.execute(f"SELECT {columns} FROM {table} INDEXED BY {index}")


def _rows(old: sqlite3.Connection, table: str, columns: str) -> Iterator[Any]:
    """Each row is sought by itself, since a scan ends at the first damage."""

    def first_from(rowid: int) -> list[Any] | None:
        with suppress(*_UNREADABLE):
            query = f"SELECT {columns} FROM {table} WHERE rowid >= ? ORDER BY rowid LIMIT 1"
            return old.execute(query, (rowid,)).fetchall()
        return None

    rowid = 0
    while rowid < _HIGHEST_ROWID and (found := first_from(rowid)) != []:
        if found:
            yield found[0]
            rowid = max(rowid, found[0][0]) + 1
            continue
        # Ids are sparse, so stride past the damage, and then halve the way back to its edge.
        bad = good = rowid
        while good < _HIGHEST_ROWID and first_from(good) is None:
            bad, good = good, good + 1 + (good - rowid) // 8
        while good - bad > 1:
            middle = (bad + good) // 2
            bad, good = (middle, good) if first_from(middle) is None else (bad, middle)
        rowid = max(good, rowid + 1)
