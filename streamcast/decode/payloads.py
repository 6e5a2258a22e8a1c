"""Finds the readings in a message."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property, partial

import msgspec
from msgspec.structs import replace

from streamcast.config.delivery import SUBTOPICS
from streamcast.config.schema import Config
from streamcast.decode.field_watch import FieldWatch, warn_of
from streamcast.decode.influx import read_influx
from streamcast.decode.json_documents import read_document
from streamcast.decode.json_screening import has_number, screened
from streamcast.decode.json_shapes import JsonShape, shape_of
from streamcast.decode.local_times import RepeatedHours
from streamcast.decode.mappings import Mappings
from streamcast.decode.readings import Readings, RefusedError
from streamcast.decode.senml import is_senml, read_senml
from streamcast.decode.sparkplug.decoder import SparkplugDecoder
from streamcast.decode.text import parse_json, payload_text
from streamcast.decode.units import UnitConverter
from streamcast.decode.waveforms import lists_points, skip_waveform
from streamcast.model.input_context import InputContext
from streamcast.model.input_warnings import InputWarnings
from streamcast.model.samples import (
    CERTIFICATE_PREFIX,
    RETAINED,
    SPARKPLUG_PREFIX,
    Message,
    Sample,
)
from streamcast.model.skips import OWN_OUTPUT, Skips

_decode_json = msgspec.json.Decoder().decode
# With no exponent and so few digits, it is always finite.
_is_plain_number = re.compile(rb"-?[0-9]{1,30}(?:\.[0-9]{1,30})?").fullmatch
_PLACEHOLDERS = {"": "empty payload", "null": "null", "unavailable": "unavailable", "unknown": "unavailable"}

_SPARKPLUG_TOPICS = (SPARKPLUG_PREFIX, CERTIFICATE_PREFIX)

# Roughly the bytes that all remembered shapes may take, and that a stream takes beside its name.
_SHAPE_BUDGET = 64 << 20
_SHAPE_OVERHEAD = 600
# Looking for a shape costs as much as reading the message, so a topic that has none is soon left alone.
_MOST_TRIES = 5


class PayloadDecoder:
    """Never raises on a payload: what cannot be read is counted as skipped."""

    def __init__(
        self,
        config: Config,
        context: InputContext,
        mappings: Mappings | None = None,
        watch: FieldWatch | None = None,
    ) -> None:
        self.watch = watch or FieldWatch(partial(warn_of, warnings=context.warnings, is_recording=False))
        self.sparkplug = SparkplugDecoder(config, context)
        self._config, self._context = config, context
        self.repeated_hours = RepeatedHours()
        self._limits = config.limits
        self._units = UnitConverter(context)
        self._largest = config.limits.payload_bytes
        self._mappings = mappings or Mappings(config, context.warnings.applied)
        own_topics = [config.publish.topic_of(kind) for kind in SUBTOPICS]
        self._own_parents = tuple(f"{topic}/" for topic in own_topics)
        self._special_topics = (*_SPARKPLUG_TOPICS, *own_topics)
        # Shortcuts for topics whose earlier messages needed no conversion and had valid names.
        self._shapes: dict[str, JsonShape] = {}
        self._bare_streams: dict[str, tuple[str]] = {}
        self._tries: Counter[str] = Counter()
        self._shape_budget = _SHAPE_BUDGET

    def decode(self, messages: Iterable[Message], *, after_gap: bool = False) -> list[Sample]:
        if after_gap:
            self.sparkplug.note_gap()
        samples: list[Sample] = []
        shapes, largest, arrival = self._shapes, self._largest, math.nan
        for topic, payload, arrival in messages:
            if (
                (shape := shapes.get(topic))
                and len(payload) <= largest
                and (one := shape.read(payload, arrival))
            ):
                samples.append(one)
            elif topic.startswith(RETAINED):
                samples += self._read_retained(topic.removeprefix(RETAINED), payload, arrival)
            else:
                self.decode_one(topic, payload, arrival, samples)
        self.sparkplug.stop_waiting(arrival, samples)
        return samples

    def typed_shape(self, topic: str) -> JsonShape | None:
        """The topic's shape, if it can read payloads by itself."""
        shape = self._shapes.get(topic)
        return shape if shape and shape.typed else None

    def decode_one(self, topic: str, payload: bytes, arrival: float, samples: list[Sample]) -> None:
        """Append the samples in one payload."""
        is_special = topic not in self._shapes and topic.startswith(self._special_topics)
        if is_special and topic.startswith(_SPARKPLUG_TOPICS):
            self.sparkplug.decode(topic, payload, arrival, samples)
        elif is_special and f"{topic}/".startswith(self._own_parents):
            self._context.skips.add(OWN_OUTPUT, topic)
        elif len(payload) > self._largest:
            if lists_points(payload[: self._largest].decode("latin-1")):
                skip_waveform(topic, self._context)
            else:
                self._context.skips.add("payload too large", topic)
        elif payload[:1] == b"{":
            try:
                fields = _decode_json(payload)
            except (msgspec.DecodeError, RecursionError, ValueError):
                self._decode_any_payload(topic, payload, arrival, samples)
            else:
                self.decode_object(topic, fields, arrival, samples)
        elif (streams := self._bare_streams.get(topic)) and _is_plain_number(payload):
            samples.append(Sample(topic, streams, [float(payload)], None, arrival))
        else:
            self._decode_any_payload(topic, payload, arrival, samples)

    def decode_object(
        self, topic: str, fields: dict[str, object], arrival: float, samples: list[Sample]
    ) -> None:
        """Append the samples in a parsed JSON object."""
        if (shape := self._shapes.get(topic)) and (sample := shape.read_fields(fields, arrival)):
            samples.append(sample)
            is_studied = self.watch.see(topic, fields, shape.layout, sample)
            if not (is_studied or shape.typed) and (
                not shape.time_key or sample.time == fields[shape.time_key]
            ):
                shape.make_typed()
            return
        try:
            samples += self._read_json(topic, fields, arrival)
        except RefusedError as refusal:
            self._context.skips.add(str(refusal), topic)

    def _read_retained(self, topic: str, payload: bytes, arrival: float) -> list[Sample]:
        """Only run states, modes and inputs: a retained message may be of any age, but those stay valid."""
        found: list[Sample] = []
        if not topic.startswith(_SPARKPLUG_TOPICS):
            self._for_retained.decode_one(topic, payload, arrival, found)
        holds = self._mappings.roles.holds
        held = [each.only([at for at, name in enumerate(each.streams) if holds(name)]) for each in found]
        if not found or held != found:
            self._context.skips.add("retained", topic)
        return [replace(each, retained=True) for each in held if each.streams]

    @cached_property
    def _for_retained(self) -> "PayloadDecoder":
        """A decoder that neither counts nor warns, since most of what it finds is dropped."""
        context = InputContext(
            Skips(), InputWarnings(silent=True), self._context.stream_units, self._context.on_text
        )
        watch = FieldWatch(lambda topic, found: None)
        watch.is_open = False
        return PayloadDecoder(self._config, context, self._mappings, watch)

    def _decode_any_payload(self, topic: str, payload: bytes, arrival: float, samples: list[Sample]) -> None:
        try:
            text = payload_text(payload)
            if text.startswith('"{'):
                text = str(parse_json(text))
            if text.startswith(("{", "[")):
                samples += self._read_json(topic, parse_json(text), arrival)
            else:
                samples += self._read_text(topic, text, arrival)
        except RefusedError as refusal:
            self._context.skips.add(
                "ignored topic" if self._mappings.layout(topic).ignore else str(refusal), topic
            )

    def _read_text(self, topic: str, text: str, arrival: float) -> list[Sample]:
        readings = Readings(topic, None, self._mappings, self._limits, self._units, self._context)
        if quoted := len(text) > 1 and text[0] == text[-1] == '"':
            text = str(parse_json(text))
        if not quoted and read_influx(text, readings):
            return readings.samples(arrival, "no numeric field")
        if lists_points(text):
            readings.skip_waveform("")
        elif readings.add(topic, topic, text, None, bare=not quoted) and not (
            readings.converted or topic in self._bare_streams
        ):
            self._count_memory([topic])
            self._bare_streams[topic] = (topic,)
        return readings.samples(arrival, _PLACEHOLDERS.get(text.lower(), "not a number"))

    def _read_json(self, topic: str, document: object, arrival: float) -> list[Sample]:
        readings = Readings(topic, document, self._mappings, self._limits, self._units, self._context)
        document = screened(document, readings)
        layout = readings.layout
        if not (layout.records or layout.name or layout.value) and is_senml(document):
            read_senml(document, arrival, readings)
            return readings.samples(arrival, "no numeric field")
        read_document(document, readings, partial(self.repeated_hours.settle, arrival=arrival))
        reason = "null" if document == {"value": None} else "no numeric field"
        if layout is not self._mappings.plain and has_number(document):
            reason = "left out by a preset or mapping"
        samples = readings.samples(arrival, reason)
        if samples:
            self.watch.see(topic, document, layout, samples[0])
        else:
            self.watch.check_device(topic, document)
        if len(samples) == 1 and topic not in self._shapes and not (readings.converted or readings.skipped):
            self._remember_shape(topic, readings, document, samples[0])
        return samples

    def _remember_shape(self, topic: str, readings: Readings, document: object, sample: Sample) -> None:
        # A JSON line can name any stream, but a topic that has a shape is no longer checked for these.
        is_special = topic.startswith(_SPARKPLUG_TOPICS) or f"{topic}/".startswith(self._own_parents)
        if is_special or not isinstance(document, dict) or self._tries[topic] >= _MOST_TRIES:
            return
        shape = shape_of(topic, document, readings.layout, sample, readings.labelled)
        # A shape passes over its other fields, so whoever listens for text would miss them.
        if shape and not (shape.others and self._context.on_text):
            self._count_memory(shape.texts())
            self._shapes[topic] = shape
        else:
            self._count_memory([topic])
            self._tries[topic] += 1

    def _count_memory(self, texts: list[str]) -> None:
        if self._shape_budget <= 0:
            self._shapes.clear()
            self._bare_streams.clear()
            self._tries.clear()
            self._shape_budget = _SHAPE_BUDGET
        self._shape_budget -= _SHAPE_OVERHEAD * len(texts) + sum(map(len, texts))
