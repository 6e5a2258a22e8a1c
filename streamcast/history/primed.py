"""Gives the recordings that `streamcast state prime` learns from a place in the history."""

import logging
import sqlite3
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path

from streamcast.history.pending import Pending
from streamcast.history.series_file import SeriesFile
from streamcast.jit import Table
from streamcast.samples import Sample

log = logging.getLogger(__name__)

_WRITE_READINGS = 50_000


class PrimedHistory:
    """It is built apart, since only the end of the recordings shows which streams are worth keeping."""

    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="streamcast-")
        self._file = SeriesFile(Path(self._scratch.name))
        self._pending = Pending()
        self._failure: sqlite3.Error | None = None

    def add(self, samples: Sequence[Sample], rows: Table) -> None:
        if not self._failure:
            self._pending.add(samples, rows)
            if len(self._pending) >= _WRITE_READINGS:
                self._write(everything=False)

    def keep(self, folder: Path, names: Iterable[str]) -> None:
        """A daemon may be writing to the folder meanwhile."""
        self._write(everything=True)
        try:
            if self._failure:
                raise self._failure
            with closing((kept := SeriesFile(folder)).database):
                kept.blend(self._file, names)
        except sqlite3.Error as error:
            log.warning("warning: the recordings were learned, but charts will lack them: %s", error)

    def close(self) -> None:
        self._file.database.close()
        self._scratch.cleanup()

    def _write(self, *, everything: bool) -> None:
        try:
            self._file.write(self._pending.take())
            self._file.sort(everything=everything)
        except sqlite3.Error as error:
            self._failure = error
