"""The recent past of all streams in a few megabytes, for when there is no state folder."""

import math
import threading
from collections.abc import Callable, Collection, Sequence
from itertools import count

import numpy as np

from streamcast.compiler.jit import Table
from streamcast.history.buckets import BUCKET, as_buckets, joined, merged, run_starts
from streamcast.history.pending import Pending
from streamcast.model.samples import Sample

# The streams share these equally after each thinning, and as many readings come before the next.
_BUCKETS = 24_000
_LEAST_BUCKETS_A_STREAM = 6
_MOST_PENDING = 4_000
# A stream's buckets reach back this many readings each, on average.
_REACH = 200
# The share of them that keeps about one reading each.
_FINEST = 1 / 8


def _thinned(streams: Table, buckets: Table, most: int) -> tuple[Table, Table]:
    """At most this many buckets a stream, each the wider the older it is."""
    order = np.argsort(streams, kind="stable")
    streams, buckets = streams[order], buckets.take(order)
    starts, before = run_starts(streams), np.cumsum(buckets["count"], dtype=np.float64)
    lengths = np.diff(starts, append=len(streams))
    ages = np.repeat(before[starts + lengths - 1], lengths) - before
    places = (most * np.log1p(ages / (most * _FINEST)) / math.log1p(_REACH / _FINEST)).astype(np.int64)
    kept = np.flatnonzero(places < most)
    streams, starts = streams[kept], run_starts(streams[kept] * np.int64(most) + places[kept])
    return streams[starts], merged(buckets.take(kept), starts)


class SeriesInMemory:
    problem = None
    dropped = 0

    def __init__(self, watched: Callable[[], Collection[str]]) -> None:
        self._watched = watched
        self._pending = Pending()
        self._lock = threading.Lock()
        self._numbers: dict[str, int] = {}
        self._next_number = count()
        self._streams: Table = np.empty(0, np.uint32)
        self._buckets: Table = np.empty(0, BUCKET)
        self._fresh: list[Table] = []
        self._fresh_count = 0

    def add(self, samples: Sequence[Sample], rows: Table) -> None:
        self._pending.add(samples, rows)
        if len(self._pending) >= _MOST_PENDING:
            with self._lock:
                self._take_pending()
                if self._fresh_count >= max(_BUCKETS, len(self._buckets)):
                    self._thin()

    def buckets(self, name: str) -> Table:
        with self._lock:
            number = self._numbers.get(name, -1)
            fresh = [as_buckets(each[each["stream"] == number]) for each in self._fresh]
            return joined(self._buckets[self._streams == number], *fresh, self._pending.buckets(name))

    def names(self) -> list[str]:
        with self._lock:
            return sorted(self._numbers.keys() | self._pending.names())

    def close(self) -> None:
        """There is nothing to save."""

    def _take_pending(self) -> None:
        taken = self._pending.take()
        for name in set(taken.names).difference(self._numbers):
            self._numbers[name] = next(self._next_number) % 2**32
        self._fresh.append(taken.numbered(self._numbers))
        self._fresh_count += len(taken.names)

    def _thin(self) -> None:
        fresh = joined(*self._fresh)
        streams = np.concatenate([self._streams, fresh["stream"]])
        buckets = joined(self._buckets, as_buckets(fresh))
        if gone := self._numbers.keys() - self._watched():
            kept = ~np.isin(streams, [self._numbers.pop(name) for name in gone])
            streams, buckets = streams[kept], buckets[kept]
        most = max(_BUCKETS // max(len(self._numbers), 1), _LEAST_BUCKETS_A_STREAM)
        self._streams, self._buckets = _thinned(streams, buckets, most)
        self._fresh, self._fresh_count = [], 0
