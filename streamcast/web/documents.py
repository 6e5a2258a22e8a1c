"""The JSON that the page reads. docs/api.md describes each field; NaN is written as null."""

from datetime import datetime
from typing import Literal, TypeAlias

from msgspec import Struct

from streamcast.actions import Judgement
from streamcast.forecast.standing import Standing
from streamcast.records import Outlook, TimeToLimit

Status: TypeAlias = Literal["critical", "warning", "unusual", "normal", "learning", "stopped", "muted"]
MachineState: TypeAlias = Literal["learning", "running", "stopped", "maintenance"]
Attention: TypeAlias = Literal["critical", "warning", "unanswered", "relearn", "unusual", "none"]
Role: TypeAlias = Literal["lead", "involved", "explains", "nearby"]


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
    acknowledged: datetime | None
    verdict: Judgement | None
    note: str
    author: str
    display_names: dict[str, str]
    asset_display_name: str | None


class Labels(Struct, kw_only=True):
    """What a chart needs of a stream's settings."""

    display_name: str | None = None
    unit: str | None = None
    lower_limit: float | None = None
    upper_limit: float | None = None
    lower_warning: float | None = None
    upper_warning: float | None = None


class Witness(Labels):
    """A sensor that is shown with an alert."""

    stream: str
    role: Role


class AlertDetail(Episode):
    advice: str
    ending: str | None
    observed: float | None
    normal: float | None
    period: tuple[float, float]
    sensors: list[Witness]


class Row(Labels):
    stream: str
    asset: str
    status: Status
    value: float
    score: float
    warmup: float
    last_seen: float
    recent: list[float]
    cadence: float
    time_to_limit: TimeToLimit | None


class Trend(Struct):
    start: float
    end: float
    distance: list[float]


class MachineRow(Struct):
    asset: str
    display_name: str | None
    state: MachineState
    attention: Attention
    score: float
    warmup: float
    learned: float
    streams: int
    last_seen: float
    now: float
    maintenance_until: float | None
    maintenance_scheduled: bool
    relearn_offered: bool
    time_to_limit: TimeToLimit | None
    open_alerts: int
    unanswered_alerts: int
    alerts: list[Episode]
    trend: Trend | None


class MachineDetail(MachineRow):
    sensors: list[Row]


class Summary(Struct):
    time: float
    problem: str | None
    open_alerts: int


class MachinePage(Summary):
    hints: list[str]
    unanswered_alerts: int
    machines: int
    needing_attention: int
    in_maintenance: int
    verdicts: dict[str, int]
    matched: int
    other_alerts: list[Episode]
    assets: list[MachineRow]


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
    skipped: dict[str, int]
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


class Departure(Struct):
    time: list[float]
    offset: list[float]
    usual: float
    against: Literal["sensors", "days"]


class SisterDays(Struct):
    asset: str
    display_name: str | None
    time: list[float]
    value: list[float]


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
    algebraic: list[Standing]
    asset_display_name: str | None
    now: float
    outlook: Outlook | None
    departure: Departure | None
    siblings: list[str]
    alerts: list[Episode]
    series: Series
    ranges: Ranges
    wear_hindrance: str | None
    drivers: list[str]
    sisters: list[SisterDays]
