"""Periods of history that are not to be learned."""

import math
from dataclasses import dataclass
from datetime import timedelta, tzinfo

from streamcast.decode.tables.dates import possible_orders, read_date
from streamcast.model.errors import ConfigError
from streamcast.model.samples import Sample


@dataclass
class Period:
    text: str
    # A machine or a stream; empty for all.
    name: str
    start: float
    end: float
    readings: int = 0

    def covered(self, sample: Sample) -> list[int]:
        """The positions of the sample's readings that fall in it."""
        if sample.time is None or not self.start <= sample.time <= self.end:
            return []
        below = f"{self.name}/"
        return [i for i, each in enumerate(sample.streams) if not self.name or f"{each}/".startswith(below)]


def parse_period(text: str, zone: tzinfo) -> Period:
    """From `[NAME=]FROM..TO`. Either end may be missing, and a day without a time counts whole."""
    name, _, span = text.rpartition("=")
    first, dots, last = span.partition("..")
    start, end = _edge(first, zone, is_end=False), _edge(last if dots else first, zone, is_end=True)
    if start is None or end is None or not (first or last):
        raise ConfigError(f"--leave-out: {text!r} is not a period such as 2026-03-02..2026-03-09T14:00")
    if start > end:
        raise ConfigError(f"--leave-out: {text!r} ends before it starts")
    return Period(text, name, start, end)


def _edge(text: str, zone: tzinfo, *, is_end: bool) -> float | None:
    if not (text := text.strip()):
        return math.inf if is_end else -math.inf
    orders = possible_orders(text) or ["dmy"]
    if len(orders) > 1 or not (moment := read_date(text, orders[0])):
        return None
    if is_end and ":" not in text:
        moment += timedelta(days=1, microseconds=-1)
    return moment.replace(tzinfo=moment.tzinfo or zone).timestamp()
