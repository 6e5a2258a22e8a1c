"""Plays one part of the plant through an engine, as the daemon would have met it."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from streamcast.backtest.lead_up import LeadUp, SensorLeadUp
from streamcast.backtest.logbook import Failure, Logbook
from streamcast.backtest.machines import Part
from streamcast.backtest.parallel import Progress
from streamcast.backtest.recording import Recording
from streamcast.backtest.score import RaisedAlert
from streamcast.backtest.spool import READING, in_time_order
from streamcast.backtest.ticks import Ticks
from streamcast.compiler.jit import Table
from streamcast.config.schema import Config
from streamcast.engine.engine import Engine
from streamcast.history.primed_history import PrimedHistory
from streamcast.model.actions import Relearn
from streamcast.model.records import Alert, Record
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips
from streamcast.prepare.clock import ACCEPTED, REFUSALS
from streamcast.state.primed_assets import Handover, hand_over

# In one piece. More would only take memory.
_FIRST_READINGS, _MOST_READINGS = 1 << 8, 1 << 15


@dataclass(frozen=True)
class Extras:
    """What is wanted of a run, besides its alerts."""

    # How far before each failure its charts begin, in seconds.
    charted: float | None = None
    # Where the readings are to be kept for the daemon's charts.
    history: Path | None = None
    handover: bool = False


@dataclass
class PartResult:
    alerts: list[RaisedAlert] = field(default_factory=list)
    lead_ups: dict[Failure, list[SensorLeadUp]] = field(default_factory=dict)
    readings: int = 0
    skips: Skips = field(default_factory=Skips)
    handover: Handover | None = None


def play(
    config: Config, recording: Recording, part: Part, logbook: Logbook, extras: Extras, progress: Progress
) -> PartResult:
    """Progress is in readings."""
    with closing(PrimedHistory()) if extras.history else nullcontext() as history:
        player, done = _Player(config, recording, part, logbook, extras, history), 0
        for piece in _pieces(in_time_order(recording.sources, part.streams)):
            player.play(piece, float(piece["time"][-1]))
            progress(done := done + len(piece))
        played = player.finish()
        if history and extras.history and played.handover:
            history.keep(extras.history, played.handover.primed)
        return played


def _pieces(batches: Iterable[Table]) -> Iterator[Table]:
    """They start small, so that the streams' rhythms are soon known to the ticks."""
    size = _FIRST_READINGS
    for readings in batches:
        times, start = np.ascontiguousarray(readings["time"]), 0
        while start < len(times):
            end = int(times.searchsorted(times[min(start + size, len(times)) - 1], "right"))
            yield readings[start:end]
            start, size = end, min(2 * size, _MOST_READINGS)


class _Player:
    def __init__(
        self,
        config: Config,
        recording: Recording,
        part: Part,
        logbook: Logbook,
        extras: Extras,
        history: PrimedHistory | None,
    ) -> None:
        self._recording, self._part, self._extras, self._history = recording, part, extras, history
        self._played = PartResult()
        self._engine = Engine(config, ("alert",), Skips(self._count_skip), units=recording.units)
        self._engine.silences.joins = False
        self._ticks = Ticks(self._engine, list(recording.streams), config.limits.idle_seconds)
        self._now, self._end = recording.span
        self._firing: dict[str, Alert] = {}
        self._lead_ups = [
            LeadUp(self._engine, each, extras.charted and max(each.time - extras.charted, self._now))
            for each in logbook.failures
            if each.machine in part.own
        ]
        # Each comes before the readings of its own time.
        stops: list[tuple[float, Callable[[], None]]] = [
            *((each.failure.time, partial(self._note_failure, each)) for each in self._lead_ups),
            *((time, partial(self._note_repair, time, machine)) for time, machine in logbook.repairs),
        ]
        self._stops = deque(sorted(stops, key=lambda each: each[0]))
        self._samples: list[Sample] = []
        self._times, self._fed = np.empty(0), 0
        self._rows: list[Table] = []

    def play(self, readings: Table, end: float) -> None:
        self._samples, self._fed = self._recording.samples(readings), 0
        self._times = np.array([each.arrival for each in self._samples])
        for now, is_tick in self._ticks.within(readings, self._now, end):
            self._advance(now)
            if is_tick:
                self._take(self._engine.tick(now, connected=True))
                self._take(self._engine.evict_idle(now)[1])
        self._advance(end)
        self._chart()
        self._now = end

    def finish(self) -> PartResult:
        """Other machines may have been recorded for longer."""
        engine, played = self._engine, self._played
        self.play(np.empty(0, READING), self._end + 1)
        self._advance(math.inf)
        if self._extras.handover:
            own = [each for each in engine.fleet.assets.values() if each.name in self._part.own]
            streams = [stream.name for asset in own for stream in asset.streams]
            played.handover = hand_over(engine, {each.name for each in own}, streams)
        self._take(engine.finish())
        refused = sum(played.skips.counts[each] for each in REFUSALS.values())
        played.readings = self._part.own_readings - refused
        played.alerts += [RaisedAlert(each, math.inf) for each in self._firing.values()]
        return played

    def _advance(self, now: float) -> None:
        while self._stops and self._stops[0][0] <= now:
            time, act = self._stops.popleft()
            self._feed(int(self._times.searchsorted(time)))
            act()
        self._feed(int(self._times.searchsorted(now, "right")))

    def _feed(self, end: int) -> None:
        if end > self._fed:
            self._take(self._engine.feed(self._samples[self._fed : end]))
            self._fed = end
            if self._extras.charted and self._lead_ups:
                self._rows.append(self._engine.rows)
            if self._history:
                self._history.add(self._engine.samples, self._engine.rows)

    def _chart(self) -> None:
        if self._rows:
            rows, self._rows = np.concatenate(self._rows), []
            accepted = rows[rows["refusal"] == ACCEPTED]
            for lead_up in self._lead_ups:
                lead_up.note(accepted)

    def _note_failure(self, lead_up: LeadUp) -> None:
        self._chart()
        self._lead_ups.remove(lead_up)
        self._played.lead_ups[lead_up.failure] = lead_up.finish()

    def _note_repair(self, time: float, machine: str) -> None:
        if machine in self._engine.fleet.assets:
            self._take(self._engine.act(Relearn(time=time, asset=machine)))

    def _count_skip(self, reason: str, name: str) -> None:
        stream = self._engine.fleet.streams.get(name)
        if not stream or stream.asset.name in self._part.own:
            self._played.skips.add(reason, name)

    def _take(self, records: Iterable[Record]) -> None:
        for alert in records:
            if not isinstance(alert, Alert) or alert.asset not in self._part.own:
                continue
            if alert.state == "firing":
                self._firing[alert.id] = alert
            elif fired := self._firing.pop(alert.id, None):
                self._played.alerts.append(RaisedAlert(fired, alert.time.timestamp()))
