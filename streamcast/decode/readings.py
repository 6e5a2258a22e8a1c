"""Gathers the readings of one message into samples."""

import math

from streamcast.config.limits import Limits
from streamcast.decode.mappings import Mappings
from streamcast.decode.names import name_problem
from streamcast.decode.numbers import unit_in
from streamcast.decode.units import Units
from streamcast.decode.values import UNCHANGED
from streamcast.samples import Sample
from streamcast.skips import Skips

_LONGEST_UNIT = 20


class RefusedError(Exception):
    """The whole message is unusable. The text is a skip reason."""


class Readings:
    """`document` is the parsed payload, if that is JSON."""

    def __init__(
        self, topic: str, document: object, mappings: Mappings, limits: Limits, units: Units, skips: Skips
    ) -> None:
        self.topic = topic
        self.document = document
        self.layout = mappings.layout(topic, document)
        self.limits = limits
        self.converted = False
        self._mappings = mappings
        self._units = units
        self._skips = skips
        self.skipped = False
        self._fields = 0
        self._groups: list[tuple[str, float | None, dict[str, float]]] = []
        self._open: dict[tuple[str, float | None], dict[str, float]] = {}
        if self.layout.ignore:
            raise RefusedError("ignored topic")

    def count_fields(self, count: int) -> None:
        self._fields += count
        if self._fields > self.limits.fields:
            raise RefusedError("too many fields")

    def skip(self, reason: str, where: str) -> None:
        self.skipped = True
        self._skips.add(reason, where)

    def add(
        self, asset: str, stream: str, field: object, time: float | None, bare: bool = False, unit: str = ""
    ) -> bool:
        """Take the field if it is a wanted number, and say whether it was."""
        if stream != self.topic and not self.layout.wants(stream[len(self.topic) + 1 :]):
            return False
        conversion = self._mappings.conversion(self.topic, stream, self.document)
        self.converted |= conversion is not UNCHANGED
        if (value := conversion.read(field, bare)) is None:
            return False
        if isinstance(value, str):
            self.skip(value, stream)
            return False
        if problem := name_problem(stream, self.limits.name_length):
            self.skip(problem, stream)
            return False
        if isinstance(field, str) and conversion is UNCHANGED:
            unit = unit_in(field) or unit
        if unit and conversion is UNCHANGED:
            # A device that has been set to another kind of unit for good must not fall silent.
            scaled = self._units.convert(stream, value, unit[:_LONGEST_UNIT])
            self.converted |= self._units.of(stream) != unit
            value = scaled if scaled is not None and math.isfinite(scaled) else value
        group = self._open.get((asset, time))
        if group is None or stream in group:
            group = self._open[asset, time] = {}
            self._groups.append((asset, time, group))
        group[stream] = value
        return True

    def samples(self, arrival: float, reason_if_none: str) -> list[Sample]:
        """Oldest first, since a batch sent newest first would otherwise count as late."""
        if not self._groups and not self.skipped:
            self._skips.add(reason_if_none, self.topic)
        if len(self._groups) > 1 and all(time is not None for _, time, _ in self._groups):
            self._groups.sort(key=lambda group: group[1] or 0.0)
        return [
            Sample(asset, tuple(group), list(group.values()), time, arrival)
            for asset, time, group in self._groups
        ]
