"""Turns samples into the kernel's rows: it numbers labels, follows states, and adds derived readings.

This runs ahead of the kernel by up to a batch, so it must not read what the kernel writes.
"""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate, count
from typing import NamedTuple

import numpy as np

from streamcast.doubts import shown
from streamcast.engine.derived import work_out
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.labels import MOST_LABELS, OTHER
from streamcast.fleet.last_reading import LastReading
from streamcast.fleet.members import Stream
from streamcast.fleet.state import Instant, Row
from streamcast.jit import Table
from streamcast.samples import Sample
from streamcast.skips import Skips


class Batch(NamedTuple):
    # As they were taken. There is an instant for each, and a row for each of their readings.
    samples: list[Sample]
    instants: Table
    rows: Table


class Intake:
    """Hands `run` a batch at the end, and before any new stream: earlier readings must not find it there."""

    def __init__(self, fleet: Fleet, skips: Skips, run: Callable[[Batch], None]) -> None:
        self._fleet, self._skips, self._run = fleet, skips, run
        self._samples: list[Sample] = []
        self._slots: list[int] = []
        # The numbers of the rows that have these flags.
        self._on_change: list[int] = []
        self._says_running: list[int] = []

    def take(self, samples: Sequence[Sample]) -> None:
        routes, followed = self._fleet.routes, self._fleet.followed
        taken, slots = self._samples, self._slots
        for sample in samples:
            route = routes.get(sample.streams) or self._route(sample)
            if sample.labels or (followed and sample.streams in followed):
                self._take_followed(sample)
            else:
                taken.append(sample)
                slots += route
        self._flush()

    def _route(self, sample: Sample) -> list[int]:
        if self._samples and any(map(self._fleet.has_room, sample.streams)):
            self._flush()
        return self._fleet.route(sample)

    def _flush(self) -> None:
        samples = self._samples.copy()
        rows, instants = np.zeros(len(self._slots), Row.dtype), np.empty(len(samples), Instant.dtype)
        rows["slot"] = self._slots
        rows["outcome"]["value"] = [value for each in samples for value in each.values]
        if self._on_change or self._says_running:
            rows["on_change"][self._on_change] = rows["says_running"][self._says_running] = True
        instants["end"] = list(accumulate([len(each.streams) for each in samples]))
        instants["time"] = [each.time for each in samples]
        instants["arrival"] = [each.arrival for each in samples]
        for waiting in (self._samples, self._slots, self._on_change, self._says_running):
            waiting.clear()
        self._run(Batch(samples, instants, rows))

    def _take_followed(self, sample: Sample) -> None:
        fleet, texts = self._fleet, sample.labels or {}
        readings: dict[str, float] = {}
        # The states, inputs and operands among them, and whether each reading is its stream's latest.
        followed: dict[Stream, bool] = {}
        for name, value in zip(sample.streams, sample.values, strict=True):
            stream = fleet.streams.get(name)
            if not stream or not (stream.holds or stream.is_operand or stream.formula or name in texts):
                readings[name] = value
            elif stream.formula:
                self._skips.add("name of a derived stream", name)
            elif name in texts and not stream.labels:
                # It was journalled under other settings.
                self._skips.add("not a number", name)
            else:
                number = self._number(stream, texts.get(name, value))
                if not sample.retained or _is_news(stream, number):
                    readings[name], followed[stream] = number, _follow(stream, number, sample)
        if fleet.formulas.by_asset:
            self._derive(sample, readings, followed)
        if not readings:
            return
        taken = Sample(sample.asset, tuple(readings), list(readings.values()), sample.time, sample.arrival)
        rows = dict(zip(readings, count(len(self._slots))))
        for stream in followed:
            if stream.on_change:
                self._on_change.append(rows[stream.name])
            if stream.labels and stream.means_running(readings[stream.name]):
                self._says_running.append(rows[stream.name])
        self._samples.append(taken)
        self._slots += fleet.routes.get(taken.streams) or fleet.route(taken)

    def _derive(self, sample: Sample, readings: dict[str, float], followed: dict[Stream, bool]) -> None:
        """Adds to `readings` and `followed`."""
        fleet = self._fleet
        arrived = {stream for stream, is_latest in followed.items() if is_latest}
        for asset in dict.fromkeys(each.asset for each in followed if each.is_operand):
            for derivation in fleet.formulas.by_asset.get(asset, ()):
                name, operands = derivation.name, fleet.formulas.operands(asset, derivation)
                if math.isnan(result := work_out(asset, derivation, operands, arrived, sample, self._skips)):
                    continue
                if fleet.has_room(name):
                    self._flush()
                    fleet.add(name, asset.name)
                readings[name] = result
                if stream := fleet.streams.get(name):
                    readings[name] = number = self._number(stream, result)
                    followed[stream] = _follow(stream, number, sample)
                    arrived.add(stream)

    def _number(self, stream: Stream, reading: str | float) -> float:
        if not stream.labels:
            return float(reading)
        number = stream.labels.number(reading, stream.settings.running_when)
        if number == OTHER and not stream.is_copy:
            advice = (
                "is it a batch or order number? Give `role: mode` or `running_when` to a recipe or a state"
            )
            problem = f"{shown(stream.name)} has had more than {MOST_LABELS} labels, and all further ones"
            message = f"{problem}, such as {shown(str(reading))}, count as one; {advice}"
            self._skips.doubts.tell("labels", stream.name, message)
            self._skips.add("too many labels", stream.name)
        return number


def _is_news(stream: Stream, retained: float) -> bool:
    """A broker repeats its retained message at every connection, and a sensor's is of unknown age."""
    return stream.holds and not (stream.last and stream.last.value == retained)


def _follow(stream: Stream, value: float, sample: Sample) -> bool:
    """Returns whether the reading is now the stream's last."""
    if stream.last:
        return stream.last.follow(value, sample, is_label=bool(stream.labels))
    stream.last = LastReading(value, sample.time, sample.arrival)
    return True
