"""Reads lines that are each a message: a number, a JSON object, or a topic and its payload."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from functools import partial
from typing import NamedTuple

import msgspec

from streamcast.config.input import column_names
from streamcast.config.schema import Config
from streamcast.decode.field_watch import FieldWatch, Listener, warn_of
from streamcast.decode.json_shapes import JsonShape
from streamcast.decode.labels import Roles
from streamcast.decode.local_times import local_time
from streamcast.decode.mappings import Kind, LearnedKeys, Mappings
from streamcast.decode.numbers import parse_number
from streamcast.decode.payloads import PayloadDecoder
from streamcast.decode.readings import RefusedError
from streamcast.decode.splitting import CodePageFallback
from streamcast.decode.tables.dates import is_date, possible_orders, read_date
from streamcast.decode.text import parse_json
from streamcast.decode.times import LAST_SECOND, TIME_KEYS
from streamcast.decode.topics import before_number, split_message
from streamcast.model.input_context import InputContext
from streamcast.model.quoting import shown
from streamcast.model.samples import Sample

_OPEN_BRACE, _CLOSE_BRACE = b"{}"
_TIME_KEYS = frozenset(form for key in TIME_KEYS for form in (key, key.title(), key.upper()))
_decode_object = msgspec.json.Decoder(dict[str, object]).decode
_MOST_SUSPECTS, _REPEATS_TO_WARN = 1000, 10
_MOST_SHAPES = 20_000


class Preview(NamedTuple):
    """What the first lines of a file have shown."""

    spaced_topics: frozenset[bytes]
    layouts: dict[str, LearnedKeys]


class LineDecoder:
    """Decodes one input. `asset` names the objects that have no `stream` key."""

    def __init__(
        self,
        config: Config,
        asset: str,
        context: InputContext,
        preview: Preview | None = None,
        listener: Listener | None = None,
    ) -> None:
        self._format: str = config.input.format
        self._order: str = config.input.date_order
        self._zone = config.input.zone()
        self._asset = asset
        self._context = context
        self._spaced, learned = preview or Preview(frozenset(), {})
        self._watch = FieldWatch(
            listener or partial(warn_of, warnings=context.warnings, is_recording=bool(preview))
        )

        def decoder(kind: Kind) -> PayloadDecoder:
            return PayloadDecoder(
                config, context, Mappings(config, context.warnings.applied, kind, learned), self._watch
            )

        self._payloads, self._objects = decoder("messages"), decoder("objects")
        self._time_keys = _TIME_KEYS.union(
            column_names(config.input.time_column), *(dict(each).get("time", ()) for each in learned.values())
        )
        self._is_label = Roles(config).is_label
        self._shapes: dict[bytes, JsonShape] = {}
        self._largest = config.limits.payload_bytes
        self._as_text = CodePageFallback(asset)
        self._perhaps_spaced: Counter[bytes] = Counter()

    def decode(self, first_number: int, lines: Iterable[bytes], arrival: float) -> list[Sample]:
        samples: list[Sample] = []
        shapes, largest = self._shapes, self._largest
        for number, raw in enumerate(lines, first_number):
            topic, _, payload = raw.partition(b" ")
            if (
                (shape := shapes.get(topic))
                and len(payload) <= largest
                and (one := shape.read(payload, arrival))
            ):
                samples.append(one)
                continue
            self._context.skips.line = number
            if not (line := raw.strip()):
                continue
            kind = self._format if self._format != "auto" else self._guess(line)
            if kind == "number":
                self._payloads.decode_one("value", line, arrival, samples)
            elif kind == "jsonl":
                self._object(line, arrival, samples)
            else:
                topic, _, payload = line.partition(b" ")
                if payload[:1] != b"{" and b" " in payload:
                    topic, payload = self._split_spaced_topic(line)
                name = topic.decode("utf-8", "surrogateescape")
                self._payloads.decode_one(name, payload, arrival, samples)
                if len(shapes) < _MOST_SHAPES and (shape := self._payloads.typed_shape(name)):
                    shapes[topic] = shape
        self._context.skips.line = None
        return samples

    def finish(self) -> None:
        self._watch.finish()

    def _split_spaced_topic(self, line: bytes) -> tuple[bytes, bytes]:
        topic, _, payload = line.partition(b" ")
        if self._is_label(topic.decode(errors="replace")):
            return topic, payload
        topic, payload = split_message(line, self._spaced)
        if (
            b" " not in topic
            and len(self._perhaps_spaced) < _MOST_SUSPECTS
            and (longer := before_number(line))
        ):
            self._perhaps_spaced[longer] += 1
            if self._perhaps_spaced[longer] == _REPEATS_TO_WARN and b"." in line[len(longer) :]:
                name = longer.decode(errors="replace")
                advice = "if that is a topic with a space in it, read it with --mqtt, or from a file"
                self._context.warnings.warn(
                    "topic", name, f"lines that begin {shown(name)} are skipped; {advice}"
                )
        return topic, payload

    def _guess(self, line: bytes) -> str:
        if line[0] == _OPEN_BRACE:
            return "jsonl"
        if line[-1] == _CLOSE_BRACE:
            return "jsonl" if line[0] == 0xEF and line.startswith(b"\xef\xbb\xbf{") else "topic-payload"
        if b" " not in line and parse_number(line.decode(errors="replace")) is not None:
            return "number"
        return "topic-payload"

    def _object(self, line: bytes, arrival: float, samples: list[Sample]) -> None:
        try:
            try:
                fields = _decode_object(line)
            except (msgspec.DecodeError, ValueError):
                fields = msgspec.convert(parse_json(self._as_text(line)), dict[str, object])
            decoder = self._payloads if "stream" in fields else self._objects
            topic = str(fields.pop("stream", "value" if "value" in fields else self._asset))
            count = len(samples)
            decoder.decode_object(topic, fields, arrival, samples)
            if len(samples) > count and samples[-1].time is None and not self._time_keys.isdisjoint(fields):
                samples[count:] = self._dated(samples[count:], fields)
        except (msgspec.DecodeError, RefusedError, RecursionError, OverflowError):
            self._context.skips.add("malformed JSON", self._asset)

    def _dated(self, samples: list[Sample], fields: dict[str, object]) -> list[Sample]:
        """Recordings spell dates in more ways than devices do, and reach further back."""
        text = next(str(field) for key, field in fields.items() if key in self._time_keys)
        orders = possible_orders(text)
        if orders:
            self._context.warnings.applied.add("date_order")
        if self._order == "auto" and len(orders) == 1:
            self._order = orders[0]
        if self._order == "auto" and orders:
            self._context.skips.add(
                "ambiguous date", f"{self._asset}: {text!r} needs --date-order dmy or mdy"
            )
            return []
        moment = read_date(text, self._order.replace("auto", "dmy")) if is_date(text) else None
        # 1970 and 2000-01-01 are where a device's clock starts when it has not been set.
        if moment and moment.year > 1970 and moment.date() != date(2000, 1, 1):
            time = moment.timestamp() if moment.tzinfo else local_time(moment, self._zone)
            for sample in samples if time < LAST_SECOND else ():
                sample.time = self._objects.repeated_hours.settle(sample.streams[0], time, 0.0)
        return samples
