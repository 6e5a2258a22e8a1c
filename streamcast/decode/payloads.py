"""Finds the readings in a message."""

import math
from collections.abc import Iterable

import msgspec

from streamcast.config.schema import Config
from streamcast.decode.names import name_problem
from streamcast.decode.numbers import parse_number
from streamcast.decode.times import TIME_KEYS, parse_time
from streamcast.samples import Message, Sample
from streamcast.skips import Skips

_decode_json = msgspec.json.Decoder().decode


class PayloadDecoder:
    """Never raises on a payload: what cannot be read is counted in `skips`."""

    def __init__(self, config: Config, skips: Skips) -> None:
        self._skips = skips

    def decode(self, messages: Iterable[Message]) -> list[Sample]:
        samples: list[Sample] = []
        for topic, payload, arrival in messages:
            self.decode_one(topic, payload, arrival, samples)
        return samples

    def decode_one(self, topic: str, payload: bytes, arrival: float, samples: list[Sample]) -> None:
        """Append the samples in one payload."""
        if payload.lstrip().startswith(b"{"):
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
        time = None
        readings: dict[str, float] = {}
        for key, field in fields.items():
            if key.lower() in TIME_KEYS:
                time = time or parse_time(field)
            else:
                self._collect(topic if key.lower() == "value" else f"{topic}/{key}", field, readings)
        if readings:
            samples.append(Sample(topic, tuple(readings), list(readings.values()), time, arrival))
        else:
            self._skips.add("no numeric field", topic)

    def _collect(self, name: str, field: object, readings: dict[str, float]) -> None:
        if isinstance(field, dict):
            for key, inner in field.items():
                self._collect(f"{name}/{key}", inner, readings)
        elif isinstance(field, int | float) and not isinstance(field, bool):
            if problem := name_problem(name):
                self._skips.add(problem, name)
            else:
                readings[name] = float(field)
