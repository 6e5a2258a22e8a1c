"""Turns the metrics of one message into samples."""

import math
from collections import defaultdict

from streamcast.config.limits import Limits
from streamcast.decode.labels import Label, as_text, sample_of
from streamcast.decode.mappings import Mappings
from streamcast.decode.names import name_problem
from streamcast.decode.sparkplug.births import Birth
from streamcast.decode.sparkplug.payload import Metric
from streamcast.decode.times import parse_time
from streamcast.decode.values import UNCHANGED
from streamcast.decode.waveforms import FEWEST_POINTS, skip_waveform
from streamcast.model.input_context import InputContext
from streamcast.model.samples import Sample

NO_BIRTH = "no Sparkplug birth"

# Datatype: width in bits, and whether it is signed.
_INTEGERS = {number + 1: (8 << number % 4, number < 4) for number in range(8)}
_FLOATS = (9, 10)
# Datatypes of arrays of numbers, and the bytes of each item.
_ITEM_SIZES = dict(enumerate((1, 2, 4, 8, 1, 2, 4, 8, 4, 8), 22))
_CONTROLS = ("Node Control/", "Device Control/")


def _number(value: int | float | None, datatype: int) -> float | None:
    if isinstance(value, bool):
        return value
    if isinstance(value, float):
        return value if not datatype or datatype in _FLOATS else None
    if value is None or datatype not in _INTEGERS:
        return None
    # Some encoders extend the sign to the field's width, and some stop at the type's.
    bits, signed = _INTEGERS[datatype]
    value &= (1 << bits) - 1
    return float(value - (1 << bits) if signed and value >> bits - 1 else value)


class MetricReadings:
    def __init__(
        self, topic: str, asset: str, birth: Birth, mappings: Mappings, limits: Limits, context: InputContext
    ) -> None:
        self.lacks_birth = False
        self._topic = topic
        self._mappings = mappings
        self._layout = mappings.layout(topic)
        self._limits = limits
        self._asset = asset
        self._birth = birth
        self._context = context
        self._by_time: dict[float | None, list[dict[str, float | Label]]] = defaultdict(list)
        self._repeats: dict[tuple[float | None, str], int] = defaultdict(int)

    def collect(self, metrics: list[Metric], timestamp: int | None, parent: str = "") -> None:
        for metric in metrics:
            if metric.is_definition:
                continue
            if not (name := self._birth.name_of(metric, parent)):
                self._skip(NO_BIRTH if name is None else "ambiguous Sparkplug alias", self._asset)
            elif name != "bdSeq" and not name.startswith(_CONTROLS):
                self._read(metric, name, metric.timestamp or timestamp)

    def samples(self, arrival: float) -> list[Sample]:
        """One for each instant, oldest first, and further ones where a metric repeats in it."""
        return [
            sample_of(self._asset, row, time, arrival)
            for time in sorted(self._by_time, key=lambda time: time or math.inf)
            for row in self._by_time[time]
        ]

    def _read(self, metric: Metric, name: str, timestamp: int | None) -> None:
        stream = f"{self._asset}/{name}"
        datatype = metric.datatype or self._birth.datatypes.get(name, 0)
        if metric.members is None and not self._layout.wants(name):
            return
        if metric.unit and self._mappings.conversion(self._topic, stream) is UNCHANGED:
            self._context.stream_units.show(stream[: self._limits.name_length], metric.unit)
        if problem := name_problem(stream, self._limits.name_length) or _flagged(metric):
            self._skip(problem, stream)
        elif metric.members is not None:
            self.collect(metric.members, timestamp, f"{name}/")
        elif type(metric.value) is int and not datatype:
            self._skip(NO_BIRTH, stream)
        elif metric.size >= FEWEST_POINTS * _ITEM_SIZES.get(datatype, math.inf):
            skip_waveform(stream, self._context)
        elif (value := self._convert(stream, metric.value, datatype)) is None:
            self._skip("not a number", stream)
            if self._context.on_text and isinstance(metric.value, str | bool):
                self._context.on_text(stream, self._asset, as_text(metric.value), parse_time(timestamp))
        elif isinstance(value, str) and not isinstance(value, Label):
            self._skip(value, stream)
        else:
            self._add(stream, value, parse_time(timestamp))

    def _convert(self, stream: str, value: float | str | None, datatype: int) -> float | str | None:
        conversion = self._mappings.conversion(self._topic, stream)
        if isinstance(value, str | bool) and self._mappings.roles.is_label(stream):
            return conversion.read_state(value)
        return None if isinstance(value, str) else conversion.read(_number(value, datatype))

    def _add(self, stream: str, value: float | Label, time: float | None) -> None:
        rows, position = self._by_time[time], self._repeats[time, stream]
        self._repeats[time, stream] += 1
        if position == len(rows):
            rows.append({})
        rows[position][stream] = value

    def _skip(self, reason: str, where: str) -> None:
        self.lacks_birth |= reason == NO_BIRTH
        self._context.skips.add(reason, where)


def _flagged(metric: Metric) -> str | None:
    if metric.is_historical:
        return "historical"
    if metric.is_null:
        return "null"
    if not metric.is_good:
        return "bad quality"
    return "nested too deeply" if metric.is_too_deep else None
