"""Reads lines that are each a message: a number, a JSON object, or a topic and its payload."""

from collections.abc import Iterable
from datetime import date

import msgspec

from streamcast.config.schema import Config
from streamcast.decode.numbers import parse_number
from streamcast.decode.payloads import PayloadDecoder
from streamcast.decode.readings import RefusedError
from streamcast.decode.splitting import CodePageFallback
from streamcast.decode.tables.dates import is_date, possible_orders, read_date
from streamcast.decode.text import parse_json
from streamcast.decode.times import LAST_SECOND, TIME_KEYS
from streamcast.samples import Sample
from streamcast.skips import Skips

_OPEN_BRACE, _CLOSE_BRACE = b"{}"
_TIME_KEYS = frozenset(form for key in TIME_KEYS for form in (key, key.title(), key.upper()))
_decode_object = msgspec.json.Decoder(dict[str, object]).decode


class LineDecoder:
    """Decodes one input. `asset` names the objects that have no `stream` key."""

    def __init__(self, config: Config, asset: str, skips: Skips) -> None:
        self._format: str = config.input.format
        self._order: str = config.input.date_order
        self._zone = config.input.zone()
        self._asset = asset
        self._skips = skips
        self._payloads = PayloadDecoder(config, skips)
        self._as_text = CodePageFallback(asset)

    def decode(self, first_number: int, lines: Iterable[bytes], arrival: float) -> list[Sample]:
        samples: list[Sample] = []
        for number, raw in enumerate(lines, first_number):
            self._skips.line = number
            if not (line := raw.strip()):
                continue
            kind = self._format if self._format != "auto" else self._guess(line)
            if kind == "number":
                self._payloads.decode_one("value", line, arrival, samples)
            elif kind == "jsonl":
                self._object(line, arrival, samples)
            else:
                topic, _, payload = line.partition(b" ")
                self._payloads.decode_one(topic.decode("utf-8", "surrogateescape"), payload, arrival, samples)
        self._skips.line = None
        return samples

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
            topic = str(fields.pop("stream", "value" if "value" in fields else self._asset))
            count = len(samples)
            self._payloads.decode_object(topic, fields, arrival, samples)
            if len(samples) > count and samples[-1].time is None and not _TIME_KEYS.isdisjoint(fields):
                samples[count:] = self._dated(samples[count:], fields)
        except (msgspec.DecodeError, RefusedError, RecursionError, OverflowError):
            self._skips.add("malformed JSON", self._asset)

    def _dated(self, samples: list[Sample], fields: dict[str, object]) -> list[Sample]:
        """Recordings spell dates in more ways than devices do, and reach further back."""
        text = next(str(field) for key, field in fields.items() if key in _TIME_KEYS)
        orders = possible_orders(text)
        if self._order == "auto" and len(orders) == 1:
            self._order = orders[0]
        if self._order == "auto" and orders:
            self._skips.add("ambiguous date", f"{self._asset}: {text!r} needs --date-order dmy or mdy")
            return []
        moment = read_date(text, self._order.replace("auto", "dmy")) if is_date(text) else None
        # 1970 and 2000-01-01 are where a device's clock starts when it has not been set.
        if moment and moment.year > 1970 and moment.date() != date(2000, 1, 1):
            time = moment.replace(tzinfo=moment.tzinfo or self._zone).timestamp()
            for sample in samples:
                sample.time = time if time < LAST_SECOND else None
        return samples
