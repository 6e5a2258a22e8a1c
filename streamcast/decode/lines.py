"""Reads lines of text in one of the four input formats."""

import csv
import math
from collections.abc import Iterable

import msgspec

from streamcast.config.schema import Config
from streamcast.decode.numbers import parse_number
from streamcast.decode.payloads import PayloadDecoder
from streamcast.decode.times import TIME_KEYS, parse_time
from streamcast.samples import Sample
from streamcast.skips import Skips

_OPEN_BRACE, _CLOSE_BRACE = b"{}"


class LineDecoder:
    """Decodes one input. `asset` names the machine that a table describes."""

    def __init__(self, config: Config, asset: str, skips: Skips) -> None:
        self._format: str = config.input.format
        self._asset = asset
        self._skips = skips
        self._payloads = PayloadDecoder(config, skips)
        self._header: list[str] = []
        self._number = 0

    def decode(self, lines: Iterable[bytes], arrival: float) -> list[Sample]:
        samples: list[Sample] = []
        for raw in lines:
            self._skips.line = self._number = self._number + 1
            if not (line := raw.strip()):
                continue
            kind = self._format if self._format != "auto" else self._guess(line)
            if kind == "csv":
                self._row(next(csv.reader([line.decode(errors="replace")])), arrival, samples)
            elif kind == "number":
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
        if line[-1] == _CLOSE_BRACE and self._number > 1:
            return "topic-payload"
        if parse_number(line.decode(errors="replace")) is not None:
            return "number"
        first, _, rest = line.partition(b" ")
        if self._number == 1 and (b"," in first or not rest):
            self._format = "csv"
            return "csv"
        return "topic-payload"

    def _object(self, line: bytes, arrival: float, samples: list[Sample]) -> None:
        try:
            fields = msgspec.json.decode(line, type=dict[str, object])
            topic = str(fields.pop("stream", "value" if "value" in fields else self._asset))
            self._payloads.decode_object(topic, fields, arrival, samples)
        except (msgspec.DecodeError, RecursionError, UnicodeDecodeError, OverflowError):
            self._skips.add("malformed JSON", self._asset)

    def _row(self, cells: list[str], arrival: float, samples: list[Sample]) -> None:
        if not self._header:
            self._header = [cell.strip() for cell in cells]
            return
        time = None
        readings = {}
        for column, cell in zip(self._header, cells, strict=False):
            if column.lower() in TIME_KEYS:
                time = parse_time(cell)
            elif (value := parse_number(cell)) is not None and math.isfinite(value):
                readings[f"{self._asset}/{column}"] = value
        if len(cells) != len(self._header):
            self._skips.add("wrong number of cells", self._asset)
        elif readings:
            samples.append(Sample(self._asset, tuple(readings), list(readings.values()), time, arrival))
        else:
            self._skips.add("no numeric field", self._asset)
