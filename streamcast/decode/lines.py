"""Reads lines that are each a message: a number, a JSON object, or a topic and its payload."""

from collections.abc import Iterable

import msgspec

from streamcast.config.schema import Config
from streamcast.decode.numbers import parse_number
from streamcast.decode.payloads import PayloadDecoder
from streamcast.decode.text import CodePageFallback
from streamcast.samples import Sample
from streamcast.skips import Skips

_OPEN_BRACE, _CLOSE_BRACE = b"{}"
_decode_object = msgspec.json.Decoder(dict[str, object]).decode


class LineDecoder:
    """Decodes one input. `asset` names the objects that have no `stream` key."""

    def __init__(self, config: Config, asset: str, skips: Skips) -> None:
        self._format: str = config.input.format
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
            fields = _decode_object(line if line.isascii() else self._as_text(line))
            topic = str(fields.pop("stream", "value" if "value" in fields else self._asset))
            self._payloads.decode_object(topic, fields, arrival, samples)
        except (msgspec.DecodeError, RecursionError, OverflowError):
            self._skips.add("malformed JSON", self._asset)
