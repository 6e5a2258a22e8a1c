"""Warns of streams that were primed under a name that nothing live has, which wastes their history."""

import difflib
import logging
from collections.abc import Iterable, Sequence
from itertools import islice

import msgspec

from streamcast.fleet.fleet import Fleet
from streamcast.model.quoting import shown
from streamcast.model.samples import Sample

log = logging.getLogger(__name__)

_LOOK_SECONDS = 5
_LEAST_WAIT_SECONDS = 30
_MISSED_READINGS = 3
_MOST_NAMED = 5
_MOST_COMPARED = 2000
_LONGEST_NAME = 200


class PrimedNames:
    """`revision` changes when `snapshot` is worth saving again."""

    def __init__(self) -> None:
        self.revision = 0
        self._unheard: set[str] = set()
        self._saved = 0
        self._told: set[str] = set()
        self._matched: set[str] = set()
        self._others: set[str] = set()
        self._since: float | None = None
        self._next_look = 0.0

    def add(self, names: Iterable[str]) -> None:
        self._unheard.update(names)
        self._told.clear()
        self._since, self._saved, self.revision = None, len(self._unheard), self.revision + 1

    def snapshot(self) -> bytes:
        return msgspec.msgpack.encode(sorted(self._unheard))

    def restore(self, snapshot: bytes) -> None:
        self.add(msgspec.msgpack.decode(snapshot, type=list[str]))

    def hear(self, samples: Sequence[Sample]) -> None:
        if self._unheard:
            names = {name for streams in {each.streams for each in samples} for name in streams}
            self._matched |= names & self._unheard
            self._unheard -= names
            if len(self._others) < _MOST_COMPARED:
                self._others |= names - self._matched

    def tick(self, fleet: Fleet, now: float) -> None:
        """`now` never runs backwards."""
        if now < self._next_look or not (self._others or self._matched):
            return
        self._next_look, self._since = now + _LOOK_SECONDS, self._since or now
        self.settle(fleet)
        if not (waited := now - self._since) or self._unheard <= self._told:
            return
        # A slow stream gets time to come, unless a new one looks like the same sensor.
        sensors, cadences = set(map(_sensor, self._others)), fleet.states.table["clock"]["cadence"]
        self._warn(
            name
            for name in self._unheard
            if _sensor(name) in sensors
            or waited >= max(_LEAST_WAIT_SECONDS, _MISSED_READINGS * cadences[fleet.streams[name].slot])
        )

    def settle(self, fleet: Fleet) -> None:
        """Let go of the names that have been heard or forgotten."""
        self._unheard.intersection_update(fleet.streams)
        if len(self._unheard) != self._saved:
            self._saved, self.revision = len(self._unheard), self.revision + 1

    def finish(self) -> None:
        """No more readings will come."""
        if self._others or self._matched:
            self._warn(self._unheard)

    def _warn(self, names: Iterable[str]) -> None:
        if not (new := sorted(set(names) - self._told)):
            return
        self._told.update(new)
        live = {each[:_LONGEST_NAME] for each in islice(self._others or self._matched, _MOST_COMPARED)}
        pairs = [f"{shown(name)} (nearest: {shown(_nearest(name, live))})" for name in new[:_MOST_NAMED]]
        more = f" and {len(new) - _MOST_NAMED:,} more" if new[_MOST_NAMED:] else ""
        log.warning(
            "warning: no live stream matches these primed names so far: %s%s; "
            "if they are meant to, prime again with --asset",
            ", ".join(pairs),
            more,
        )


def _sensor(name: str) -> str:
    return name.rpartition("/")[2].casefold()


def _nearest(name: str, live: set[str]) -> str:
    alike = [each for each in live if _sensor(each) == _sensor(name)]
    return difflib.get_close_matches(name[:_LONGEST_NAME], alike or live, n=1, cutoff=0)[0]
