"""Finds the readings in a message."""

import math
from collections.abc import Iterable

import msgspec

from streamcast.config.delivery import SUBTOPICS
from streamcast.config.schema import Config
from streamcast.decode.names import name_problem
from streamcast.decode.numbers import parse_number
from streamcast.decode.sparkplug.decoder import SPARKPLUG_PREFIX, SparkplugDecoder
from streamcast.decode.times import TIME_KEYS, parse_time
from streamcast.samples import Message, Sample
from streamcast.skips import OWN_OUTPUT, Skips

_decode_json = msgspec.json.Decoder().decode

# Roughly the bytes that all remembered shapes may take, and that a stream takes beside its name.
_SHAPE_BUDGET = 64 << 20
_SHAPE_OVERHEAD = 600


class _Shape(msgspec.Struct, gc=False):
    """How to read a flat object of numbers whose keys have been seen on its topic before."""

    keys: list[str]
    time_key: str | None
    value_keys: list[str]
    streams: tuple[str, ...]


class PayloadDecoder:
    """Never raises on a payload: what cannot be read is counted in `skips`."""

    def __init__(self, config: Config, skips: Skips) -> None:
        self.sparkplug = SparkplugDecoder(config.sparkplug, skips)
        self._skips = skips
        self._own_topics = tuple(config.publish.topic_of(kind) for kind in SUBTOPICS)
        self._own_parents = tuple(f"{topic}/" for topic in self._own_topics)
        # None marks a topic whose first object was not flat.
        self._shapes: dict[str, _Shape | None] = {}
        self._shape_budget = _SHAPE_BUDGET

    def decode(self, messages: Iterable[Message]) -> list[Sample]:
        samples: list[Sample] = []
        for topic, payload, arrival in messages:
            self.decode_one(topic, payload, arrival, samples)
        return samples

    def decode_one(self, topic: str, payload: bytes, arrival: float, samples: list[Sample]) -> None:
        """Append the samples in one payload."""
        if topic.startswith(SPARKPLUG_PREFIX):
            self.sparkplug.decode(topic, payload, arrival, samples)
            return
        if topic.startswith(self._own_topics) and f"{topic}/".startswith(self._own_parents):
            self._skips.add(OWN_OUTPUT, topic)
        elif payload.lstrip()[:1] == b"{":
            try:
                self.decode_object(topic, _decode_json(payload), arrival, samples)
            except (msgspec.DecodeError, RecursionError, UnicodeDecodeError, OverflowError):
                self._skips.add("malformed JSON", topic)
        elif (value := parse_number(payload.decode(errors="replace"))) is None:
            self._skips.add("not a number" if payload.strip() else "empty payload", topic)
        elif problem := name_problem(topic) or (None if math.isfinite(value) else "not finite"):
            self._skips.add(problem, topic)
        else:
            samples.append(Sample(topic, (topic,), (value,), None, arrival))

    def decode_object(
        self, topic: str, fields: dict[str, object], arrival: float, samples: list[Sample]
    ) -> None:
        """Append the samples in a parsed JSON object."""
        shape = self._shapes.get(topic)
        if shape and shape.keys == [*fields]:
            values: list[float] = []
            for key in shape.value_keys:
                if type(field := fields[key]) is float:
                    values.append(field)
                elif type(field) is int:
                    values.append(float(field))
                else:
                    break
            else:
                time = parse_time(fields[shape.time_key]) if shape.time_key else None
                samples.append(Sample(topic, shape.streams, values, time, arrival))
                return
        self._decode_any_object(topic, fields, arrival, samples)

    def _decode_any_object(
        self, topic: str, fields: dict[str, object], arrival: float, samples: list[Sample]
    ) -> None:
        time = None
        readings: dict[str, float] = {}
        for key, field in fields.items():
            if key.lower() in TIME_KEYS:
                time = time or parse_time(field)
            else:
                self._collect(topic if key.lower() == "value" else f"{topic}/{key}", field, readings)
        if readings:
            samples.append(Sample(topic, tuple(readings), list(readings.values()), time, arrival))
            if topic not in self._shapes:
                self._remember_shape(topic, fields, samples[-1].streams)
        else:
            self._skips.add("no numeric field", topic)

    def _remember_shape(self, topic: str, fields: dict[str, object], streams: tuple[str, ...]) -> None:
        if self._shape_budget <= 0:
            self._shapes.clear()
            self._shape_budget = _SHAPE_BUDGET
        self._shape_budget -= _SHAPE_OVERHEAD * len(streams) + sum(map(len, streams))
        self._shapes[topic] = None
        time_keys = [key for key in fields if key.lower() in TIME_KEYS]
        value_keys = [key for key in fields if key not in time_keys]
        flat = all(type(fields[key]) in (float, int) for key in value_keys)
        if flat and len(value_keys) == len(streams) and len(time_keys) <= 1:
            self._shapes[topic] = _Shape([*fields], time_keys[0] if time_keys else None, value_keys, streams)

    def _collect(self, name: str, field: object, readings: dict[str, float]) -> None:
        if isinstance(field, dict):
            for key, inner in field.items():
                self._collect(f"{name}/{key}", inner, readings)
        elif isinstance(field, int | float) and not isinstance(field, bool):
            if problem := name_problem(name):
                self._skips.add(problem, name)
            else:
                readings[name] = float(field)
