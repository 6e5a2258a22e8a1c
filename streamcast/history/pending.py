"""The engine's answers for the latest readings, until there are enough to be worth sorting."""

import threading
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from streamcast.compiler.jit import Table
from streamcast.fleet.state import Row
from streamcast.history.buckets import READING, as_buckets, from_bytes
from streamcast.model.samples import Sample
from streamcast.prepare.clock import ACCEPTED


class Taken(NamedTuple):
    """Readings that the engine accepted, and the name of each one's stream."""

    names: list[str]
    readings: Table

    def numbered(self, numbers: Mapping[str, int]) -> Table:
        self.readings["stream"] = np.fromiter(map(numbers.__getitem__, self.names), np.uint32)
        return self.readings


def _accepted(names: list[str], parts: list[bytes]) -> Taken:
    rows = from_bytes(parts, Row.dtype)
    if len(kept := np.flatnonzero(rows["refusal"] == ACCEPTED)) < len(rows):
        names, rows = [names[each] for each in kept.tolist()], rows.take(kept)
    readings = np.zeros(len(rows), READING)
    readings["time"], readings["value"] = rows["time"], rows["outcome"]["value"]
    readings["normal_low"], readings["normal_high"] = rows["normal_low"], rows["normal_high"]
    return Taken(names, readings)


class Pending:
    """Goes by names, since a stream's slot may be another's by the time that its readings are stored."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._parts: list[bytes] = []
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._names)

    def add(self, samples: Sequence[Sample], rows: Table) -> None:
        names = [name for sample in samples for name in sample.streams]
        with self._lock:
            self._names += names
            self._parts.append(rows.tobytes())

    def names(self) -> set[str]:
        with self._lock:
            return set(self._names)

    def take(self) -> Taken:
        with self._lock:
            names, parts, self._names, self._parts = self._names, self._parts, [], []
        return _accepted(names, parts)

    def buckets(self, name: str) -> Table:
        with self._lock:
            names, parts = self._names.copy(), self._parts.copy()
        own = [position for position, each in enumerate(names) if each == name]
        rows = from_bytes(parts, Row.dtype).take(np.array(own, np.int64))
        return as_buckets(_accepted([name] * len(own), [rows.tobytes()]).readings)
