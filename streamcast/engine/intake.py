"""Turns samples into the kernel's rows: it numbers labels, follows states, and adds derived readings.

This runs ahead of the kernel by up to a batch, so it must not read what the kernel writes.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from streamcast.compiler.jit import Table
from streamcast.config.streams import label_key
from streamcast.engine.derived import work_out
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.labels import MOST_LABELS, OTHER, Labels
from streamcast.fleet.last_reading import LastReading
from streamcast.fleet.members import Stream
from streamcast.fleet.state import Instant, Row
from streamcast.model.input_warnings import InputWarnings
from streamcast.model.quoting import shown
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips


class Batch(NamedTuple):
    # As they were taken. There is an instant for each, and a row for each of their readings.
    samples: list[Sample]
    instants: Table
    rows: Table


class Intake:
    """Hands `run` a batch at each `flush`, and before it adds a stream: earlier readings must not see it."""

    def __init__(
        self, fleet: Fleet, skips: Skips, warnings: InputWarnings, run: Callable[[Batch], None]
    ) -> None:
        self._fleet, self._skips, self._warnings, self._run = fleet, skips, warnings, run
        self._samples: list[Sample] = []
        self._slots: list[int] = []
        # The numbers of the rows that have these flags.
        self._on_change: list[int] = []
        self._says_running: list[int] = []

    def add(self, samples: Sequence[Sample]) -> None:
        routes, followed = self._fleet.routes, self._fleet.followed
        taken, slots = self._samples, self._slots
        for sample in samples:
            route = routes.get(sample.streams) or self._route(sample)
            if sample.labels or (followed and sample.streams in followed):
                self._take_followed(sample, route)
            else:
                taken.append(sample)
                slots += route

    def _route(self, sample: Sample) -> tuple[int, ...]:
        if self._samples and any(map(self._fleet.has_room, sample.streams)):
            self.flush()
        return self._fleet.route(sample)

    def flush(self) -> None:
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

    def _take_followed(self, sample: Sample, route: tuple[int, ...]) -> None:
        fleet = self._fleet
        followed = fleet.followed.get(sample.streams, {})
        if unusable := self._unusable(sample, followed):
            if kept := [place for place, name in enumerate(sample.streams) if name not in unusable]:
                self.add([sample.only(kept)])
            return
        values, arrived = list(sample.values), set()
        for stream, place in followed.items():
            if stream.labels:
                values[place] = self._number(stream, stream.labels, _reading(sample, place))
            if _follow(stream, values[place], sample):
                arrived.add(stream)
        taken = Sample(sample.asset, sample.streams, values, sample.time, sample.arrival)
        if fleet.formulas.by_asset and (derived := self._derive(sample, followed, arrived)):
            taken.streams += tuple(derived)
            values += derived.values()
            route = fleet.routes.get(taken.streams) or fleet.route(taken)
            followed = fleet.followed.get(taken.streams, {})
        for stream, place in followed.items():
            if stream.on_change:
                self._on_change.append(len(self._slots) + place)
            if stream.labels and stream.means_running(values[place]):
                self._says_running.append(len(self._slots) + place)
        self._samples.append(taken)
        self._slots += route

    def _unusable(self, sample: Sample, followed: Mapping[Stream, int]) -> list[str]:
        names = []
        for name in sample.labels or ():
            # It may have been journalled under other settings.
            if (stream := self._fleet.streams.get(name)) and not stream.labels:
                self._skips.add("not a number", name)
                names.append(name)
        for stream, place in followed.items():
            if stream.formula:
                self._skips.add("name of a derived stream", stream.name)
            if stream.formula or (sample.retained and not _retained_counts(stream, _reading(sample, place))):
                names.append(stream.name)
        return names

    def _derive(self, sample: Sample, followed: Iterable[Stream], arrived: set[Stream]) -> dict[str, float]:
        """The derived readings that a sample gives. `arrived` has the operands that it has brought."""
        fleet, derived = self._fleet, {}
        for asset in dict.fromkeys(each.asset for each in followed):
            for derivation in fleet.formulas.by_asset.get(asset, ()):
                name, operands = derivation.name, fleet.formulas.operands(asset, derivation)
                if math.isnan(result := work_out(asset, derivation, operands, arrived, sample, self._skips)):
                    continue
                if fleet.has_room(name):
                    self.flush()
                    fleet.add(name, asset.name)
                if stream := fleet.streams.get(name):
                    result = self._number(stream, stream.labels, result) if stream.labels else result
                    _follow(stream, result, sample)
                    arrived.add(stream)
                derived[name] = result
        return derived

    def _number(self, stream: Stream, labels: Labels, reading: str | float) -> float:
        number = labels.number(reading, stream.settings.running_when)
        if number == OTHER and not stream.is_copy:
            advice = (
                "is it a batch or order number? Give `role: mode` or `running_when` to a recipe or a state"
            )
            problem = f"{shown(stream.name)} has had more than {MOST_LABELS} labels, and all further ones"
            message = f"{problem}, such as {shown(str(reading))}, count as one; {advice}"
            self._warnings.warn("labels", stream.name, message)
            self._skips.add("too many labels", stream.name)
        return number


def _reading(sample: Sample, place: int) -> str | float:
    return (sample.labels or {}).get(sample.streams[place], sample.values[place])


def _retained_counts(stream: Stream, retained: str | float) -> bool:
    """Only for a state or an input, and only if it has changed: a broker repeats it at every connection."""
    value = stream.labels.numbers.get(label_key(retained)) if stream.labels else retained
    return stream.holds and not (stream.last and stream.last.value == value)


def _follow(stream: Stream, value: float, sample: Sample) -> bool:
    """Returns whether the reading is now the stream's last."""
    if stream.last:
        return stream.last.follow(value, sample, is_label=bool(stream.labels))
    stream.last = LastReading(value, sample.time, sample.arrival)
    return True
