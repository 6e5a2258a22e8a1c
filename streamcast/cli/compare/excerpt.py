"""The part of a recording that is compared, gathered in bounded memory."""

from collections import deque
from collections.abc import Iterable, Sequence

from streamcast.model.patterns import matcher
from streamcast.model.samples import Sample

# Unless told how many readings to take, the streams share this many, within the limits for each.
_READINGS = 12_000
_FEWEST, _MOST = 500, 3000


class Excerpt:
    """The latest readings of the first streams that match."""

    def __init__(self, patterns: Sequence[str], most_streams: int, last: int | None) -> None:
        self.readings = 0
        self.names: set[str] = set()
        self.passed_over = 0
        self._wanted = matcher(patterns or ["#"])
        self._most_streams = most_streams
        self._last = last
        self._kept: dict[str, deque[tuple[float, float | None, float]]] = {}
        self._offered = 0

    def add(self, samples: Iterable[Sample]) -> None:
        for sample in samples:
            self.readings += len(sample.streams)
            for name, value in zip(sample.streams, sample.values, strict=True):
                if name not in self.names:
                    self._add_stream(name)
                if name in self._kept:
                    self._kept[name].append((value, sample.time, sample.arrival))
                    self._offered += 1

    @property
    def length(self) -> int:
        """The most readings that are taken of one stream."""
        return self._last or min(max(_READINGS // max(len(self._kept), 1), _FEWEST), _MOST)

    @property
    def shortened(self) -> bool:
        return self._offered > sum(min(len(kept), self.length) for kept in self._kept.values())

    def streams(self) -> dict[str, list[Sample]]:
        return {
            name: [
                Sample(name, (name,), (value,), time, arrival)
                for value, time, arrival in list(kept)[-self.length :]
            ]
            for name, kept in self._kept.items()
        }

    def _add_stream(self, name: str) -> None:
        self.names.add(name)
        if not self._wanted(name):
            return
        if len(self._kept) < self._most_streams:
            self._kept[name] = deque(maxlen=self._last or _MOST)
        else:
            self.passed_over += 1
