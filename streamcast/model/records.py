"""What the engine puts out. Field names and meanings are in docs/records.md."""

from datetime import UTC, datetime, timedelta
from typing import Literal, TypeAlias, get_args

import msgspec

RecordType: TypeAlias = Literal["forecast", "reselect", "alert", "outlook", "action"]
RECORD_TYPES: tuple[RecordType, ...] = get_args(RecordType)
# An outlook costs as much as hundreds of readings, so it is made only if asked for.
USUAL_TYPES: tuple[RecordType, ...] = ("forecast", "reselect", "alert")


class Forecast(msgspec.Struct, tag="forecast", frozen=True, gc=False):
    """One accepted reading, the forecast made before it arrived, and the next forecast."""

    stream: str
    time: datetime
    value: float
    expected: float | None
    lower: float | None
    upper: float | None
    error: float | None
    delta: float | None
    next: float | None
    method: str
    apis: float | None
    abppms: float | None
    score: float


class Reselect(msgspec.Struct, tag="reselect", frozen=True):
    """A selection of rank or degree that an error above δ, or a drift trigger, set off."""

    stream: str
    time: datetime
    method: str
    error: float
    delta: float
    before: dict[str, int]
    after: dict[str, int]
    trigger: str = "delta"


class TimeToLimit(msgspec.Struct, frozen=True):
    """When wear would take a stream to a configured limit, in seconds from the record's time."""

    limit: float
    seconds: float
    earliest: float
    latest: float


class Alert(msgspec.Struct, tag="alert", frozen=True):
    """The start or the end of one fault. Both records carry the same `id`."""

    stream: str
    time: datetime
    id: str
    state: Literal["firing", "resolved"]
    asset: str
    kind: str
    severity: Literal["warning", "critical"]
    onset: datetime
    streams: tuple[str, ...]
    message: str
    reason: Literal["recovered", "rebaselined"] | None = None
    time_to_limit: TimeToLimit | None = None
    observed: float | None = None
    normal: float | None = None
    shares: dict[str, float] | None = None
    # What people call `stream` and `asset`, and the unit of `observed` and `normal`.
    display_name: str | None = None
    asset_display_name: str | None = None
    unit: str | None = None

    def __hash__(self) -> int:
        return hash((self.id, self.state))


class Outlook(msgspec.Struct, tag="outlook", frozen=True):
    """What a stream is expected to read 1 to 24 hours after `time`, and a band round that."""

    stream: str
    time: datetime
    expected: tuple[float, ...]
    lower: tuple[float, ...]
    upper: tuple[float, ...]
    coverage: float
    time_to_limit: TimeToLimit | None


class ActionRecord(msgspec.Struct, tag="action", frozen=True, kw_only=True):
    """What a person did. A repeat of this record has the same `id`."""

    stream: str
    time: datetime
    id: str
    action: str
    asset: str
    author: str
    signed_in: bool
    note: str
    # For an action on an alert: the alert as it fired, and its answer as this action left it.
    alert: str | None = None
    kind: str | None = None
    severity: Literal["warning", "critical"] | None = None
    message: str | None = None
    display_name: str | None = None
    asset_display_name: str | None = None
    verdict: Literal["normal", "fault"] | None = None
    assignee: str | None = None
    work_order: str | None = None
    work_order_url: str | None = None
    # For maintenance, of which only what is planned has more than an `end`.
    plan: str | None = None
    match: tuple[str, ...] | None = None
    start: datetime | None = None
    end: datetime | None = None


Record: TypeAlias = Forecast | Reselect | Alert | Outlook | ActionRecord
_TYPES = {kind: str(kind.__struct_config__.tag) for kind in get_args(Record)}


def moment(seconds: float) -> datetime:
    """Epoch seconds as a time in UTC."""
    try:
        return datetime.fromtimestamp(seconds, UTC)
    except OSError:
        # Windows converts only the years 1970 to 3000. Adding works for any, but is slower.
        return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)


def record_type(record: Record) -> str:
    """The `type` field that the record has as JSON."""
    return _TYPES[type(record)]
