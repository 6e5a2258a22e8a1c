"""Turns samples into the kernel's rows: it numbers labels, follows states, and adds derived readings.

This runs ahead of the kernel by up to a batch, so it must not read what the kernel writes.
"""

import math
from collections.abc import Sequence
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
    """For one batch."""

    def __init__(self, fleet: Fleet, skips: Skips) -> None:
        self._fleet, self._skips = fleet, skips
        # The numbers of the rows that have these flags.
        self._on_change: list[int] = []
        self._says_running: list[int] = []

    def take(self, samples: Sequence[Sample]) -> Batch:
        fleet, routes, followed = self._fleet, self._fleet.routes, self._fleet.followed
        taken: list[Sample] = []
        slots: list[int] = []
        values: list[float] = []
        ends: list[int] = []
        for given in samples:
            sample, route = given, routes.get(given.streams) or fleet.route(given)
            if given.labels or (followed and given.streams in followed):
                if not (sample := self._prepare(given, len(slots))).streams:
                    continue
                route = routes.get(sample.streams) or fleet.route(sample)
            taken.append(sample)
            slots += route
            values += sample.values
            ends.append(len(slots))
        rows = np.zeros(len(slots), Row.dtype)
        rows["slot"], rows["outcome"]["value"] = slots, values
        if followed:
            rows["on_change"][self._on_change] = rows["says_running"][self._says_running] = True
        instants = np.empty(len(taken), Instant.dtype)
        instants["end"], instants["arrival"] = ends, [sample.arrival for sample in taken]
        instants["time"] = [sample.time for sample in taken]
        return Batch(taken, instants, rows)

    def _prepare(self, sample: Sample, first_row: int) -> Sample:
        fleet, texts = self._fleet, sample.labels or {}
        readings: dict[str, float] = {}
        arrived: list[Stream] = []

        def add(stream: Stream, reading: str | float) -> None:
            value = self._number(stream, reading)
            is_known = stream.last is not None and stream.last.value == value
            if sample.retained and (is_known or not (stream.holds or stream.formula)):
                return
            if self._follow(stream, value, sample, first_row + len(readings)) and stream.is_operand:
                arrived.append(stream)
            readings[stream.name] = value

        for name, value in zip(sample.streams, sample.values, strict=True):
            stream = fleet.streams.get(name)
            if name in texts and stream and not stream.labels:
                # It was journalled under other settings.
                self._skips.add("not a number", name)
            elif stream and stream.formula:
                self._skips.add("name of a derived stream", name)
            elif stream and (stream.holds or stream.is_operand):
                add(stream, texts.get(name, value))
            else:
                readings[name] = value
        for asset in dict.fromkeys(each.asset for each in arrived) if fleet.formulas.by_asset else ():
            for derivation in fleet.formulas.by_asset.get(asset, ()):
                operands = fleet.formulas.operands(asset, derivation)
                result = work_out(asset, derivation, operands, arrived, sample, self._skips)
                if not math.isnan(result):
                    if fleet.has_room(derivation.name):
                        fleet.add(derivation.name, asset.name)
                    if stream := fleet.streams.get(derivation.name):
                        add(stream, result)
                    else:
                        readings[derivation.name] = result
        return Sample(sample.asset, tuple(readings), list(readings.values()), sample.time, sample.arrival)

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

    def _follow(self, stream: Stream, value: float, sample: Sample, row: int) -> bool:
        """Returns whether the reading is now the stream's last."""
        is_new = not stream.last or stream.last.follow(value, sample, is_label=bool(stream.labels))
        stream.last = stream.last or LastReading(value, sample.time, sample.arrival)
        if stream.on_change:
            self._on_change.append(row)
        if stream.labels and stream.means_running(value):
            self._says_running.append(row)
        return is_new
