"""Commits changes to the store in groups, on a thread of its own."""

import logging
import sqlite3
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from streamcast.state.salvage import rebuild
from streamcast.state.sqlite_file import explain, is_read_only
from streamcast.state.store import FILE_NAME, Store, is_corruption, seal

log = logging.getLogger(__name__)

_RETRY_SECONDS = 1.0
_BACKLOG_BYTES = 64 << 20


def rebuild_store(folder: Path, cause: Exception) -> None:
    outcome = rebuild(folder / FILE_NAME, cause, lambda: Store(folder).connection)
    log.error("%s; a machine that was lost with the rest learns again", outcome)


@dataclass(slots=True)
class Change:
    """Statements that become durable together. A statement's bytes arguments are sealed."""

    statements: list[tuple[str, tuple[object, ...]]] = field(default_factory=list)
    when_durable: Sequence[Callable[[], None]] = ()
    size: int = 0

    def add(self, statement: str, *arguments: object) -> None:
        self.statements.append((statement, arguments))
        self.size += 200 + sum(len(each) for each in arguments if isinstance(each, bytes))


class Writer:
    """Retries a failed commit for ever, so nothing is acknowledged that is not on disk."""

    def __init__(self, folder: Path, connection: sqlite3.Connection) -> None:
        self.problem: str | None = None
        # How often the store was found corrupt, and rebuilt with whatever could be read.
        self.rebuilds = 0
        self.backlog = 0
        # Saves what should be on disk no later than the changes submitted so far.
        self.before_commit: Callable[[], None] = lambda: None
        self._folder = folder
        self._connection = connection
        self._waiting: list[Change] = []
        self._changed = threading.Condition()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="state", daemon=True)
        self._thread.start()

    @property
    def full(self) -> bool:
        return self.backlog >= _BACKLOG_BYTES

    def submit(self, change: Change) -> None:
        with self._changed:
            self._waiting.append(change)
            self.backlog += change.size
            self._changed.notify_all()

    def drain(self, down_to: int = 0) -> bool:
        """Wait until the backlog is this small, or the disk fails. Returns whether it did not fail."""
        with self._changed:
            self._changed.wait_for(lambda: self.backlog <= down_to or self.problem)
            return not self.problem

    def close(self) -> None:
        with self._changed:
            self._closing.set()
            self._changed.notify_all()
        self._thread.join()
        with suppress(sqlite3.Error):
            self._connection.close()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closing.is_set())
                group = list(self._waiting)
            is_last_try = self._closing.is_set()
            if not group or (not self._commit(group) and is_last_try):
                return
            if self.problem:
                self._closing.wait(_RETRY_SECONDS)

    def _commit(self, group: list[Change]) -> bool:
        try:
            self.before_commit()
            self._connection.execute("BEGIN")
            for statement, arguments in (each for change in group for each in change.statements):
                sealed = [seal(each) if isinstance(each, bytes) else each for each in arguments]
                self._connection.execute(statement, sealed)
            self._connection.execute("COMMIT")
        except sqlite3.Error as error:
            with suppress(sqlite3.Error):
                self._connection.rollback()
            self._set_problem(f"cannot save state: {explain(self._folder / FILE_NAME, error)}")
            if is_corruption(error) or is_read_only(error) or isinstance(error, sqlite3.ProgrammingError):
                self._reopen(error)
            return False
        for change in group:
            for action in change.when_durable:
                action()
        with self._changed:
            del self._waiting[: len(group)]
            self.backlog -= sum(change.size for change in group)
            self._set_problem(None)
        return True

    def _reopen(self, error: sqlite3.Error) -> None:
        # If this fails, the next commit finds the connection closed, and it is tried again.
        with suppress(sqlite3.Error, OSError):
            self._connection.close()
            if is_corruption(error):
                rebuild_store(self._folder, error)
                self.rebuilds += 1
            self._connection = Store(self._folder).connection

    def _set_problem(self, problem: str | None) -> None:
        if problem != self.problem:
            log.warning(
                "%s",
                f"{problem}; nothing is acknowledged until it can be" if problem else "saving state again",
            )
        with self._changed:
            self.problem = problem
            self._changed.notify_all()
