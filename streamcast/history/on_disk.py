"""Writes the streams' past to the state folder, on a thread of its own."""

import logging
import math
import shutil
import sqlite3
import threading
import time
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import TypeVar

from streamcast.compiler.jit import Table
from streamcast.history.buckets import joined
from streamcast.history.pending import Pending
from streamcast.history.primed_history import take_primed
from streamcast.history.series_file import SeriesFile
from streamcast.host.clock import CLOCK
from streamcast.model.errors import RunError
from streamcast.model.samples import Sample

log = logging.getLogger(__name__)

_Found = TypeVar("_Found")

_WRITE_SECONDS = 2
_WRITE_READINGS = 25_000
# With this many unwritten, intake waits for the disk, as it does for the journal.
_MOST_PENDING = 100_000
_RETIRE_SECONDS = 3600
_RETIRE_NEW_STREAMS = 1000
# What has been learned, and alerts, matter more than charts, so this much of the disk is left to them.
_RESERVE_BYTES = 256 << 20
_RESERVE_SHARE = 0.05


def _check_room(folder: Path) -> None:
    disk = shutil.disk_usage(folder)
    if disk.free < min(_RESERVE_BYTES, _RESERVE_SHARE * disk.total):
        raise OSError(f"the disk that holds {folder} is nearly full")


class SeriesOnDisk:
    """Readings that cannot be written are dropped and counted, so that the watching goes on."""

    def __init__(self, folder: Path, watched: Callable[[], Collection[str]], most_gone: int) -> None:
        self.dropped = 0
        self._failure: str | None = None
        self._folder = folder
        self._watched = watched
        self._most_gone = most_gone
        self._file = SeriesFile(folder)
        self._file.database.open()
        self._pending = Pending()
        self._changed = threading.Condition()
        self._closing = False
        self._retired_at, self._streams_then = -math.inf, 0
        self._thread = threading.Thread(target=self._run, name="history", daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str | None:
        return self._failure or self._file.database.damage

    def add(self, samples: Sequence[Sample], rows: Table) -> None:
        self._pending.add(samples, rows)
        if len(self._pending) >= _WRITE_READINGS:
            with self._changed:
                self._changed.notify_all()
                self._changed.wait_for(lambda: len(self._pending) < _MOST_PENDING)

    def buckets(self, name: str) -> Table:
        return self._read(lambda: joined(self._file.buckets(name), self._pending.buckets(name)))

    def names(self) -> list[str]:
        return self._read(lambda: sorted(self._file.names() | self._pending.names()))

    def _read(self, query: Callable[[], _Found]) -> _Found:
        # Readings leave `_pending` under this lock, so each is found in one place.
        with self._file.database.lock:
            try:
                return self._file.database.despite_damage(query)
            except sqlite3.Error as error:
                raise RunError(f"cannot read the history: {error}") from None

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join()
        self._file.database.close()

    def _run(self) -> None:
        is_taking_primed = False
        while not self._closing or len(self._pending):
            with self._changed:
                self._changed.wait_for(
                    lambda: self._closing or len(self._pending) >= _WRITE_READINGS,
                    0 if is_taking_primed else _WRITE_SECONDS,
                )
            is_taking_primed = False
            try:
                if len(self._pending):
                    self._write()
                    self._file.sort()
                    self._retire()
                    self._set_failure(None)
                is_taking_primed = take_primed(self._folder, self._file)
            # Whatever the cause, this thread must live, since intake may be waiting for it.
            except Exception as error:
                self._set_failure(f"cannot save history: {error}")

    def _write(self) -> None:
        with self._file.database.lock:
            try:
                taken = self._pending.take()
            finally:
                with self._changed:
                    self._changed.notify_all()
            try:
                _check_room(self._folder)
                self._file.database.despite_damage(lambda: self._file.write(taken))
            except Exception:
                self.dropped += len(taken.names)
                raise

    def _retire(self) -> None:
        is_due = time.monotonic() - self._retired_at > _RETIRE_SECONDS
        if is_due or self._file.streams_met - self._streams_then > _RETIRE_NEW_STREAMS:
            self._file.retire(self._watched(), self._most_gone, CLOCK.now())
            self._retired_at, self._streams_then = time.monotonic(), self._file.streams_met

    def _set_failure(self, failure: str | None) -> None:
        if failure != self._failure:
            self._failure = failure
            log.warning("%s", f"{failure}; charts will have a gap" if failure else "saving history again")
