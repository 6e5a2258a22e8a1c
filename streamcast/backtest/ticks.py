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

from streamcast.engine.engine import Engine
from streamcast.fleet.members import Stream
from streamcast.jit import Floats, Table

# After this many intervals, an alert stops waiting for the next reading.
_WAITED_CADENCES = 2
# One missing reading makes a gap of just that length, give or take the sender's jitter.
_JITTER = 1.05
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
            if now >= back or not streams:
                continue
            coming = times[at] if (at := times.searchsorted(now, "right")) < len(times) else end
            told = {
                name
                for each in self._engine.ledger.open.values()
                if each.kind == "silence"
                for name in each.streams
            }
            due = min(self._due(each, now, coming, each.name in told) for each in streams)
            due = max(math.floor(due), math.floor(now) + is_tick, now) if due < math.inf else due
            if due < back:
                heapq.heappush(queue, (due, True, next(serial), back, numbers))
            elif told and back < math.inf:
                heapq.heappush(queue, (math.ceil(back), True, next(serial), back, []))

    def _allowed(self, slots: Table | int) -> Floats:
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
        waits = self._waits(present, mean_gaps).repeat(counts)
        found = np.flatnonzero((times + _JITTER * waits < backs) & (times + waits < end))
        gaps = defaultdict(list)
        for late, back, number in zip(
            *(each[found].tolist() for each in (times + waits, backs, numbers)), strict=True
        ):
            gaps[late, back].append(number)
        return gaps

    def _waits(self, numbers: Table, mean_gaps: Floats) -> Floats:
        """How long each stream can be away with no effect. A new one's cadence is judged by `mean_gaps`."""
        fleet = self._engine.fleet
        streams = [fleet.streams.get(self._names[number]) for number in numbers.tolist()]
        slots = np.array([each.slot if each else -1 for each in streams], int)
        waits, is_known = mean_gaps.copy(), slots >= 0
        if is_known.any():
            cadences = fleet.states.table["clock"]["cadence"][slots[is_known]]
            usual = np.where(cadences > 0, _WAITED_CADENCES * cadences, waits[is_known])
            waits[is_known] = np.minimum(usual, self._allowed(slots[is_known]) / _JITTER)
        return np.asarray(np.clip(waits, 1.0, self._idle_seconds / _JITTER))

    def _due(self, stream: Stream, now: float, coming: float, is_told: bool) -> float:
        """When a tick may next matter to a stream that stays away. `coming` is any stream's next reading."""
        fleet, settings = self._engine.fleet, stream.settings
        state, machine = fleet.state(stream), fleet.machine(stream.asset)
        arrival = float(state.rhythm.arrival)
        patient_until = arrival + max(_WAITED_CADENCES * state.clock.cadence, 1.0) + 1
        times = [arrival + self._idle_seconds + 1]
        if machine.waiting:
            times.append(patient_until)
        if state.limits.delaying:
            times.append(max(patient_until, now + _DELAY_STEP * settings.limit_delay))
        if not (is_told or (stream.on_change and settings.silence == "auto")):
            allowed = float(self._allowed(stream.slot))
            # If it is overdue and no alert has come, its machine is excused, and ticks tell for how long.
            again = max(now + allowed / 4, coming - 1 if machine.stopped else now)
            times.append(overdue if (overdue := arrival + allowed + 1) > now else again)
        return min((each for each in times if each > now), default=math.inf)
