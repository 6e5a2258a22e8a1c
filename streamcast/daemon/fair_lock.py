"""Shares the engine with the page, the metrics and answers, however much work a backlog holds."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# A request takes the lock several times, with this long between them at most.
_BETWEEN_VISITS_SECONDS = 0.01
_NAP_SECONDS = 0.001


class FairLock:
    """A plain lock goes straight back to a busy thread that has just let go of it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: set[int] = set()
        self._released = 0.0

    def __enter__(self) -> None:
        if not self._lock.acquire(blocking=False):
            self._waiting.add(thread := threading.get_ident())
            self._lock.acquire()
            self._waiting.remove(thread)

    def __exit__(self, *_: object) -> None:
        self._released = time.monotonic()
        self._lock.release()

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Hold the lock, and then leave it to whoever has had to wait, for at most as long again."""
        with self:
            began = time.monotonic()
            yield
            is_wanted, ended = bool(self._waiting), time.monotonic()
        deadline = ended + max(ended - began, _NAP_SECONDS)
        while is_wanted and (now := time.monotonic()) < deadline:
            is_wanted = self._lock.locked() or now - self._released < _BETWEEN_VISITS_SECONDS
            is_wanted |= bool(self._waiting)
            time.sleep(_NAP_SECONDS)
