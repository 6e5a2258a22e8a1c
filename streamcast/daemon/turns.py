"""Shares the engine with the page, the metrics and answers, however much work a backlog holds."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from streamcast.model.samples import Sample

_Item = TypeVar("_Item")

_SLICE_SECONDS = 0.05
# Any of them may take 50 ms. Fewer would slow a backlog in which none does.
_MOST_COSTLY = 16
# A request takes the lock several times, with this long between them at most.
_BETWEEN_VISITS_SECONDS = 0.01
_NAP_SECONDS = 0.001
_MOST_REMEMBERED = 500_000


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


class Slicer:
    """Cuts work into slices that the engine gets through quickly.

    A machine is fitted as its own time moves on, which costs as much as thousands of readings. So only
    a sample that takes its machine into another minute counts, and quick streams are hardly cut at all.
    """

    def __init__(self) -> None:
        self._costly = _MOST_COSTLY
        self._minutes: dict[str, float] = {}

    def take(
        self, items: Sequence[_Item], start: int, decode: Callable[[Sequence[_Item]], Sequence[Sample]]
    ) -> tuple[list[Sample], int]:
        """The samples of the slice that begins at `start`, and where it ends."""
        if len(minutes := self._minutes) > _MOST_REMEMBERED:
            minutes.clear()
        samples: list[Sample] = []
        costly, most = 0, self._costly
        while start < len(items) and costly < most:
            samples += (some := decode(items[start : start + most]))
            start += most
            for each in some:
                if minutes.get(each.asset) != (minute := (each.time or each.arrival) // 60):
                    minutes[each.asset] = minute
                    costly += 1
        return samples, min(start, len(items))

    def took(self, seconds: float) -> None:
        """Call after each slice."""
        in_time = self._costly * _SLICE_SECONDS / max(seconds, _SLICE_SECONDS / 2)
        self._costly = min(max(round(in_time), 1), _MOST_COSTLY)
