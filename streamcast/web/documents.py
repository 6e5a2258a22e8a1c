"""The JSON that the page reads. docs/page.md describes each field; NaN is written as null."""

from datetime import datetime
from typing import Literal, TypeAlias

from msgspec import Struct

from streamcast.records import TimeToLimit

Status: TypeAlias = Literal["critical", "warning", "unusual", "normal", "learning", "stopped", "muted"]


class Episode(Struct):
    """One alert, from its onset to its end."""

    id: str
    asset: str
    stream: str
    streams: tuple[str, ...]
    kind: str
    severity: Literal["warning", "critical"]
    message: str
    onset: datetime
    fired: datetime | None
    resolved: datetime | None
    reason: str | None


class Row(Struct):
    stream: str
    asset: str
    status: Status
    value: float
    score: float
    warmup: float
    last_seen: float
    recent: list[float]


class FleetPage(Struct):
    version: str
    time: float
    problem: str | None
    readings: int
    streams: int
    assets: int
    open_alerts: int
    learning: int
    watched_for_wear: int
    matched: int
    rows: list[Row]


class Series(Struct):
    time: list[float]
    value: list[float]
    expected: list[float]
    half_width: list[float]
    reselections: list[float]


class Ranges(Struct):
    time: list[float]
    low: list[float]
    high: list[float]


class StreamDetail(Row):
    learned: float
    watching: list[str]
    method: str
    readings: int
    next: float
    delta: float
    coverage: float
    rank: int | None
    degree: int | None
    reselections: int
    weights: dict[str, float]
    lower_limit: float | None
    upper_limit: float | None
    time_to_limit: TimeToLimit | None
    siblings: list[str]
    alerts: list[Episode]
    series: Series
    ranges: Ranges
