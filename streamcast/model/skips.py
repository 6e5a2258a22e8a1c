"""Counts what could not be used, by reason."""

from collections import Counter
from collections.abc import Callable

OWN_OUTPUT = "own output"


class Skips:
    """Reasons are a fixed vocabulary, since each becomes a metric label.

    A reader of lines keeps `line` current, so that a summary can name the first case.
    """

    def __init__(self, report: Callable[[str, str], None] | None = None) -> None:
        self.counts: Counter[str] = Counter()
        self.first: dict[str, tuple[str, int | None]] = {}
        self.line: int | None = None
        self._report = report

    def add(self, reason: str, where: str, count: int = 1) -> None:
        """Count a skip; `where` is the topic, stream or file it concerns."""
        if reason not in self.first:
            self.first[reason] = (where[:200], self.line)
        self.counts[reason] += count
        if self._report:
            self._report(reason, where)

    def merge(self, later: "Skips") -> None:
        self.counts += later.counts
        self.first = later.first | self.first
