"""Tells an engine of the passing of a recording's time.

The daemon ticks every second. A tick can only have something to say while a stream is late, so here the
engine is ticked in the gaps of the recording alone.
"""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from streamcast.compiler.jit import Floats, Table
from streamcast.engine.engine import Engine
from streamcast.fleet.members import Stream
from streamcast.rules.silence import WAITED_CADENCES

# One missing reading makes a gap of just that length, give or take the sender's jitter.
_JITTER = 1.05
# A stream with more such gaps than these, and this share of its readings, reports at irregular times. To look
# into each would cost several times the readings, so its alerts wait this many times as long.
_FEW_GAPS, _IRREGULAR, _IRREGULAR_WAITS = 20, 0.02, 4
# A delayed limit is told within this share of its delay.
_DELAY_STEP = 0.05


class Ticks:
    def __init__(self, engine: Engine, names: Sequence[str], idle_seconds: float) -> None:
        """`names` are the streams, by their numbers."""
        self._engine, self._names, self._idle_seconds = engine, names, idle_seconds
        self._heard = np.full(len(names), math.nan)

    def within(self, readings: Table, start: float, end: float) -> Iterator[tuple[float, bool]]:
        """Moments from `start` to before `end`, and for each whether to tick.

        Before asking for the next, feed the readings up to this one, and then tick if told to.
        """
        serial, times = itertools.count(), np.ascontiguousarray(readings["time"])
        # When to look, whether to tick, until when the streams are away, and their numbers.
        queue: list[tuple[float, bool, int, float, list[int]]] = [(start, True, next(serial), start, [])]
        for (late, back), numbers in self._gaps(readings, end).items():
            queue.append((max(late, start), False, next(serial), back, numbers))
        heapq.heapify(queue)
        ticked = -math.inf
        while queue and queue[0][0] < end:
            now, is_tick, _, back, numbers = heapq.heappop(queue)
            yield now, is_tick and now > ticked
            ticked = now if is_tick else ticked
            streams = list(filter(None, (self._engine.fleet.streams.get(self._names[n]) for n in numbers)))
            if is_tick and len(streams) < len(numbers):
                # The silence of a stream that has just been forgotten ends at the next tick.
                heapq.heappush(queue, (now + 1, True, next(serial), back, []))
            if now >= back or not streams:
                continue
            coming = times[at] if (at := times.searchsorted(now, "right")) < len(times) else end
            alerts = self._engine.ledger.open.values()
            told = {name for each in alerts if each.kind == "silence" for name in each.streams}
            if (due := self._due(streams, now, coming, told)) < back:
                heapq.heappush(queue, (due, True, next(serial), back, numbers))
            elif told and back < math.inf:
                heapq.heappush(queue, (math.ceil(back), True, next(serial), back, []))

    def _allowed(self, slots: Table) -> Floats:
        """How long each may be silent."""
        fleet = self._engine.fleet
        given = fleet.profiles.table["detect"]["silence"][fleet.states.table["profile"][slots]]
        return np.where(np.isnan(given), fleet.states.table["rhythm"]["patience"][slots], given)

    def _gaps(self, readings: Table, end: float) -> dict[tuple[float, float], list[int]]:
        """The streams that become late at one time and are back at another, or not before `end`."""
        known = np.flatnonzero(~np.isnan(self._heard))
        numbers, times = np.r_[known, readings["stream"]], np.r_[self._heard[known], readings["time"]]
        order = numbers.argsort(kind="stable")
        numbers, times = numbers[order], times[order]
        is_last = np.diff(numbers, append=-1) != 0
        backs = np.where(is_last, math.inf, np.roll(times, -1))
        present, counts = numbers[is_last], np.diff(np.flatnonzero(is_last), prepend=-1)
        self._heard[present] = times[is_last]
        mean_gaps = (times[is_last] - times[np.roll(is_last, 1)]) / np.maximum(counts - 1, 1)
        waits, allowed = self._waits(present, mean_gaps)
        is_late = (times + _JITTER * waits.repeat(counts) < backs) & ~is_last
        is_irregular = np.bincount(numbers, is_late)[present] > _FEW_GAPS + _IRREGULAR * counts
        waits = np.minimum(np.where(is_irregular, _IRREGULAR_WAITS * waits, waits), allowed / _JITTER)
        waits = np.maximum(waits, 1.0).repeat(counts)
        found = np.flatnonzero((times + _JITTER * waits < backs) & (times + waits < end))
        gaps = defaultdict(list)
        for late, back, number in zip(
            *(each[found].tolist() for each in (times + waits, backs, numbers)), strict=True
        ):
            gaps[late, back].append(number)
        return gaps

    def _waits(self, numbers: Table, mean_gaps: Floats) -> tuple[Floats, Floats]:
        """How long an alert waits for each stream, and how long each may be away at all.

        A new stream has only its `mean_gaps` to go by.
        """
        fleet = self._engine.fleet
        streams = [fleet.streams.get(self._names[number]) for number in numbers.tolist()]
        slots = np.array([each.slot for each in streams if each], int)
        is_known = np.array([each is not None for each in streams], bool)
        cadences, allowed = np.zeros(len(numbers)), np.full(len(numbers), self._idle_seconds, float)
        cadences[is_known] = fleet.states.table["clock"]["cadence"][slots]
        allowed[is_known] = np.minimum(self._allowed(slots), self._idle_seconds)
        return WAITED_CADENCES * np.where(cadences > 0, cadences, mean_gaps), allowed

    def _due(self, streams: list[Stream], now: float, coming: float, told: set[str]) -> float:
        """The next whole second at which a tick may matter to them. `coming` is any stream's next reading."""
        fleet, slots = self._engine.fleet, np.array([each.slot for each in streams])
        states, machines = fleet.states.table, fleet.asset_states.table
        arrivals, assets = states["rhythm"]["arrival"][slots], states["asset"][slots]
        allowed = self._allowed(slots)
        waited = arrivals + np.maximum(WAITED_CADENCES * states["clock"]["cadence"][slots], 1.0) + 1
        delays = np.array([each.settings.limit_delay for each in streams])
        is_expected = [
            not (s.name in told or (s.on_change and s.settings.silence == "auto")) for s in streams
        ]
        # If one is overdue and no alert has come, its machine may be stopped; later ticks show until when.
        again = np.maximum(now + 1 + allowed / 4, np.where(machines["stopped"][assets], coming - 1, now))
        times = np.concatenate(
            [
                arrivals + self._idle_seconds + 1,
                waited[machines["waiting"][assets]],
                np.maximum(waited, now + 1 + _DELAY_STEP * delays)[states["limits"]["delaying"][slots]],
                np.where(np.floor(overdue := arrivals + allowed + 1) > now, overdue, again)[is_expected],
            ]
        )
        return float(np.floor(times[np.floor(times) > now].min(initial=math.inf)))
