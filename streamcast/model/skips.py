"""Counts what could not be used, by reason."""

from collections import Counter
from collections.abc import Callable

from streamcast.model.input_warnings import InputWarnings
from streamcast.model.stream_units import StreamUnits

OWN_OUTPUT = "own output"
_MOST_UNITS = 100_000
_LONGEST_UNIT = 20


class Skips:
    """Reasons are a fixed vocabulary, since each becomes a metric label.

    A reader of lines keeps `line` current, so that a summary can name the first case. `warnings` are about
    what was used, but perhaps wrongly, and `units` are those that the input named, kept only to be shown.
    """

    def __init__(self, report: Callable[[str, str], None] | None = None) -> None:
        self.counts: Counter[str] = Counter()
        self.first: dict[str, tuple[str, int | None]] = {}
        self.line: int | None = None
        self.warnings = InputWarnings()
        self.units: dict[str, str] = {}
        self.stream_units = StreamUnits()
        # If set, it is told the stream, asset, text and time of each text or boolean that gave no reading.
        self.on_text: Callable[[str, str, str, float | None], None] | None = None
        self._report = report

    def note_unit(self, stream: str, unit: str) -> None:
        if unit and unit.isprintable() and (len(self.units) < _MOST_UNITS or stream in self.units):
            self.units[stream] = unit[:_LONGEST_UNIT]

    def add(self, reason: str, where: str, count: int = 1) -> None:
        """Count a skip; `where` is the topic, stream or file it concerns."""
        if reason not in self.first:
            self.first[reason] = (where[:200], self.line)
        self.counts[reason] += count
        if self._report:
            self._report(reason, where)
