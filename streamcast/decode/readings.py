"""Gathers the readings of one message into samples."""

import math

from streamcast.config.limits import Limits
from streamcast.decode.labels import LONGEST_LABEL, PACK_SIZE, Label, as_text, sample_of
from streamcast.decode.mappings import Mappings
from streamcast.decode.names import name_problem
from streamcast.decode.numbers import unit_in
from streamcast.decode.units import UnitConverter
from streamcast.decode.values import UNCHANGED
from streamcast.decode.waveforms import skip_waveform
from streamcast.model.input_context import InputContext
from streamcast.model.samples import Sample
from streamcast.model.stream_units import LONGEST_UNIT


class RefusedError(Exception):
    """The whole message is unusable. The text is a skip reason."""


class Readings:
    """`document` is the parsed payload, if that is JSON."""

    def __init__(
        self,
        topic: str,
        document: object,
        mappings: Mappings,
        limits: Limits,
        units: UnitConverter,
        context: InputContext,
    ) -> None:
        self.topic = topic
        # The topic, and what the record that is being read calls itself.
        self.device = topic
        self.document = document
        self.layout = mappings.layout(topic, document)
        self.limits = limits
        self.converted = False
        # The label streams that came as text or as booleans.
        self.labelled: list[str] = []
        self._mappings = mappings
        self._units = units
        self._context = context
        self.skipped = False
        self._fields = 0
        self._groups: list[tuple[str, float | None, dict[str, float | Label]]] = []
        self._open: dict[tuple[str, float | None], dict[str, float | Label]] = {}
        if self.layout.ignore:
            raise RefusedError("ignored topic")

    def count_fields(self, count: int) -> None:
        self._fields += count
        if self._fields > self.limits.fields:
            raise RefusedError("too many fields")

    def skip(self, reason: str, where: str) -> None:
        self.skipped = True
        self._context.skips.add(reason, where)

    def skip_waveform(self, path: str) -> None:
        if not path or self.layout.wants(path):
            self.skipped = True
            skip_waveform(f"{self.topic}/{path}" if path else self.topic, self._context)

    def add(
        self, asset: str, stream: str, field: object, time: float | None, bare: bool = False, unit: str = ""
    ) -> bool:
        """Take the field if it is a wanted number or label, and say whether it was."""
        if not self._wants(stream):
            return False
        conversion = self._mappings.conversion(self.topic, stream, self.document)
        self.converted |= conversion is not UNCHANGED
        value: float | str | None
        if conversion is UNCHANGED and type(field) is float and field - field == 0.0:
            value = field
        elif type(field) is float or type(field) is int:
            value = conversion.read(field)
        elif isinstance(field, str | bool) and self._mappings.roles.is_label(stream):
            value, unit = conversion.read_state(field), ""
            self.labelled.append(stream)
            if value is None and len(str(field)) > LONGEST_LABEL:
                value = "label too long"
        elif isinstance(field, str) and conversion is UNCHANGED:
            value = PACK_SIZE if self._units.is_pack_size(stream, field) else conversion.read(field, bare)
            unit = unit_in(field) or unit
        else:
            value = conversion.read(field, bare)
        if self._context.on_text and value in (None, PACK_SIZE) and isinstance(field, str | bool):
            self._context.on_text(stream, asset, as_text(field), time)
        if value is None:
            return False
        if isinstance(value, str) and not isinstance(value, Label):
            self.skip(value, stream)
            return False
        if problem := name_problem(stream, self.limits.name_length):
            self.skip(problem, stream)
            return False
        if unit and conversion is UNCHANGED and isinstance(value, float):
            # A device that has been set to another kind of unit for good must not fall silent.
            scaled = self._units.convert(stream, value, unit[:LONGEST_UNIT])
            self.converted |= self._units.of(stream) != unit
            value = scaled if scaled is not None and math.isfinite(scaled) else value
        group = self._open.get((asset, time))
        if group is None or stream in group:
            group = self._open[asset, time] = {}
            self._groups.append((asset, time, group))
        group[stream] = value
        return True

    def add_text(self, asset: str, stream: str, text: str, time: float | None) -> bool:
        """Like `add`, for text that may be a label but is never a quantity."""
        if self._mappings.roles.is_label(stream):
            return self.add(asset, stream, text, time)
        if self._context.on_text and self._wants(stream):
            self._context.on_text(stream, asset, text, time)
        return False

    def _wants(self, stream: str) -> bool:
        if self.layout.wants_all:
            return True
        field = stream[len(self.topic) + 1 :]
        if len(self.topic) < len(self.device) < len(stream):
            return self.layout.wants(field, stream[len(self.device) + 1 :])
        return stream == self.topic or self.layout.wants(field)

    def samples(self, arrival: float, reason_if_none: str) -> list[Sample]:
        """Oldest first, since a batch sent newest first would otherwise count as late."""
        if not self._groups and not self.skipped:
            self._context.skips.add(reason_if_none, self.topic)
        if len(self._groups) > 1 and all(time is not None for _, time, _ in self._groups):
            self._groups.sort(key=lambda group: group[1] or 0.0)
        return [sample_of(asset, group, time, arrival) for asset, time, group in self._groups]
