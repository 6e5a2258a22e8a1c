"""Gives the recordings that `streamcast state prime` learns from a place in the history."""

import logging
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from pathlib import Path

from streamcast.compiler.jit import Table
from streamcast.history.pending import Pending
from streamcast.history.series_file import FILE_NAME, SeriesFile
from streamcast.host.system import give_to_folder_owner
from streamcast.model.samples import Sample
from streamcast.state.folder import CHARTS, is_served, request_path, request_paths
from streamcast.state.store import InUseError, lock_folder

log = logging.getLogger(__name__)

_WRITE_READINGS = 50_000
_STREAMS_AT_ONCE = 16


def take_primed(folder: Path, history: SeriesFile) -> bool:
    """Move a few of the streams that priming has left in the folder. Returns whether there may be more."""
    for path in request_paths(folder, CHARTS)[:1]:
        with closing((primed := SeriesFile(folder, path.name)).database):
            history.take_from(primed, names := sorted(primed.names())[:_STREAMS_AT_ONCE])
        if not names:
            path.unlink()
        return True
    return False


def _take_unless_held(folder: Path) -> None:
    with suppress(InUseError), lock_folder(folder), closing((history := SeriesFile(folder)).database):
        while take_primed(folder, history):
            pass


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
        """A daemon that holds the folder is handed the file, since two writers can corrupt a database."""
        self._write(everything=True)
        try:
            if self._failure:
                raise self._failure
            self._file.keep_only(set(names))
            self._file.database.close()
            request = request_path(folder, CHARTS)
            partial = request.with_name(f".{request.name}")
            shutil.move(Path(self._scratch.name, FILE_NAME), partial)
            give_to_folder_owner(partial)
            partial.rename(request)
            if not is_served(request, lambda: _take_unless_held(folder)):
                log.info("the daemon is still adding the recordings to its charts")
        except (sqlite3.Error, OSError) as error:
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
