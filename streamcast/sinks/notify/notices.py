"""The text about one event, as it waits in an outbox to become part of a message."""

from datetime import UTC, datetime, tzinfo
from typing import Literal

import msgspec

from streamcast.alerts.advice import what_to_check
from streamcast.alerts.names import lead_name
from streamcast.alerts.silences import EVERYTHING
from streamcast.config.input import InputSettings
from streamcast.history.weekly import machine_name
from streamcast.model.records import Alert


class Notice(msgspec.Struct, frozen=True, kw_only=True):
    """This is saved. Its text may hold any name, and is made harmless only as it is sent."""

    event: Literal["alert", "reminder", "all-clear", "summary", "report", "test"]
    title: str
    # A message about several notices shows only the first line of each.
    lines: list[str]
    critical: bool = False
    id: str = ""
    asset: str = EVERYTHING
    stream: str = EVERYTHING
    # The onset, and the time up to which a chart should show the stream.
    span: tuple[float, float] | None = None
    # What the chart shows.
    caption: str = ""
    # The part of the page that it links to, if that is not an alert.
    view: str = ""


def local_zone(settings: InputSettings) -> tzinfo | None:
    """The plant's zone if one is set. None stands for this machine's."""
    return None if (zone := settings.zone()) is UTC else zone


def local_time(moment: datetime, zone: tzinfo | None) -> datetime:
    try:
        return moment.astimezone(zone)
    except (OSError, OverflowError, ValueError):
        # Windows knows no local time before 1970.
        return moment


def time_text(moment: datetime, zone: tzinfo | None) -> str:
    return f"{local_time(moment, zone):%a %Y-%m-%d %H:%M %Z}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def alert_notice(alert: Alert, zone: tzinfo | None, *, reminder_at: float | None = None) -> Notice:
    event: Literal["alert", "reminder", "all-clear"]
    critical, began = alert.severity == "critical", f"Began: {time_text(alert.onset, zone)}"
    if alert.state == "resolved":
        event, label = "all-clear", "All clear" if alert.reason == "recovered" else "Closed"
        lines = [alert.message, began, f"Ended: {time_text(alert.time, zone)}"]
    else:
        event, label = "alert", alert.severity.capitalize()
        lines = [alert.message, began, f"What to check: {what_to_check(alert)}"]
    if reminder_at:
        event, label = "reminder", "Critical, not yet acknowledged"
    drawn = event != "all-clear" and alert.kind != "silence"
    return Notice(
        event=event,
        title=f"{label}: {machine_name(alert)} ({alert.kind})",
        lines=lines,
        critical=critical,
        id=alert.id,
        asset=alert.asset,
        stream=alert.stream,
        span=(alert.onset.timestamp(), reminder_at or alert.time.timestamp()) if drawn else None,
        caption=lead_name(alert) + (f" ({alert.unit})" if alert.unit else ""),
    )
