"""The JSON that the page reads. docs/api.md describes each field; NaN is written as null."""

from datetime import datetime
from typing import Literal, TypeAlias

from msgspec import Struct

from streamcast.forecast.standing import Standing
from streamcast.model.actions import Judgement
from streamcast.model.records import Outlook, TimeToLimit

Status: TypeAlias = Literal["critical", "warning", "unusual", "normal", "learning", "stopped", "muted"]
MachineState: TypeAlias = Literal["learning", "running", "stopped", "silent", "maintenance"]
Attention: TypeAlias = Literal["critical", "warning", "unanswered", "relearn", "unusual", "none"]
Outcome: TypeAlias = Literal["recovered", "accepted", "relearned", "closed"]
Role: TypeAlias = Literal["lead", "involved", "explains", "nearby"]


class LatestReading(Struct):
    """What the sensor of an open alert read last."""

    value: float
    label: str | None
    unit: str | None
    last_seen: float
    silent: bool


class AlertRow(Struct):
    """One alert, from its onset to its end, with its answers."""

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
    outcome: Outcome | None
    acknowledged: datetime | None
    verdict: Judgement | None
    note: str
    author: str
    acknowledged_by: str | None
    verdict_by: str | None
    assignee: str | None
    work_order: str | None
    work_order_url: str | None
    display_names: dict[str, str]
    asset_display_name: str | None
    present: LatestReading | None


class StreamInfo(Struct, kw_only=True):
    """What a chart needs to know of a stream."""

    display_name: str | None = None
    asset_display_name: str | None = None
    unit: str | None = None
    lower_limit: float | None = None
    upper_limit: float | None = None
    lower_warning: float | None = None
    upper_warning: float | None = None
    running_above: float | None = None
    labels: list[tuple[float, str]] | None = None
    on_change: bool = False
    formula: str | None = None


class StateSensor(StreamInfo):
    """A run state or a mode, which is drawn under its machine's charts."""

    stream: str
    asset: str


class AlertSensor(StateSensor):
    """A sensor that is shown with an alert."""

    role: Role


class AlertDetail(AlertRow):
    advice: str
    ending: str | None
    observed: float | None
    normal: float | None
    period: tuple[float, float]
    now: float
    sensors: list[AlertSensor]
    states: list[StateSensor]


class StreamRow(StreamInfo):
    stream: str
    asset: str
    status: Status
    value: float
    label: str | None
    score: float
    warmup: float
    last_seen: float
    silent: bool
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
    relearn_pending: bool
    time_to_limit: TimeToLimit | None
    open_alerts: int
    unanswered_alerts: int
    alerts: list[AlertRow]
    trend: Trend | None
    states: list[StateSensor]


class MachineDetail(MachineRow):
    sensors: list[StreamRow]


class Summary(Struct):
    time: float
    problem: str | None
    open_alerts: int


class DaemonStatus(Summary):
    starting: bool
    zone: str


class MachinePage(Summary):
    hints: list[str]
    unanswered_alerts: int
    machines: int
    needing_attention: int
    in_maintenance: int
    verdicts: dict[str, int]
    matched: int
    other_alerts: list[AlertRow]
    assets: list[MachineRow]


class FleetPage(Struct):
    version: str
    time: float
    problem: str | None
    readings: int
    readings_learned: int
    streams: int
    assets: int
    open_alerts: int
    learning: int
    watched_for_wear: int
    skipped: dict[str, int]
    matched: int
    rows: list[StreamRow]
    forgotten: list[str]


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


class StreamDetail(StreamRow):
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
    now: float
    outlook: Outlook | None
    departure: Departure | None
    siblings: list[str]
    alerts: list[AlertRow]
    series: Series
    ranges: Ranges
    wear_hindrance: str | None
    drivers: list[str]
    sisters: list[SisterDays]
    states: list[StateSensor]
