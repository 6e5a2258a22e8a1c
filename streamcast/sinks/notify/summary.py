"""The daily summary, which also shows that the daemon is alive."""

import math
from collections import Counter
from datetime import datetime, time, timedelta, tzinfo
from typing import TYPE_CHECKING

from streamcast.alerts.wording import listed
from streamcast.history.weekly import machine_name
from streamcast.model.errors import RunError
from streamcast.model.records import moment
from streamcast.sinks.notify.notices import Notice, counted, local_time, time_text
from streamcast.sinks.notify.routes import Route

if TYPE_CHECKING:
    from streamcast.engine.engine import Engine
    from streamcast.history.archive import Archive

_DAY = 86_400
_MOST_COUNTED = 10_000


def next_due(at: time | None, now: float, zone: tzinfo | None, weekday: int | None = None) -> float:
    """The first time after `now` that the local clock shows `at`, on any day or on that one."""
    if at is None:
        return math.inf
    today = local_time(moment(now), zone).date()
    days = (today + timedelta(ahead) for ahead in range(8))
    times = (datetime.combine(day, at, zone).timestamp() for day in days if weekday in (None, day.weekday()))
    return next(each for each in times if each > now)


def summary_notice(
    route: Route, engine: "Engine", archive: "Archive", now: float, zone: tzinfo | None, problem: str | None
) -> Notice:
    assets = [each for each in engine.fleet.assets.values() if each.streams and route.covers(each.name)]
    streams = sum(len(each.streams) for each in assets)
    still_open = [each for each in engine.ledger.open.values() if route.is_concerned(each, engine.fleet)]
    unanswered = sum(not engine.ledger.answer(each.id).acknowledged for each in still_open)
    lines = [
        f"Watching {counted(streams, 'stream')} of {counted(len(assets), 'machine')}, "
        f"with {counted(len(still_open), 'open alert')}"
        + (f" ({unanswered:,} not acknowledged)." if unanswered else "."),
        _last_day(route, engine, archive, now),
    ]
    if problem:
        lines.append(f"Needs attention: {problem}.")
    if still_open:
        still_open.sort(key=lambda each: each.severity != "critical")
        lines.append(f"Open: {listed([f'{machine_name(each)} ({each.kind})' for each in still_open])}.")
    if paused := [
        each.display_name or each.name for each in assets if engine.maintenance.until(each.name, now)
    ]:
        lines.append(f"In maintenance: {listed(paused)}.")
    return Notice(event="summary", title=f"Daily summary, {time_text(moment(now), zone)}", lines=lines)


def _last_day(route: Route, engine: "Engine", archive: "Archive", now: float) -> str:
    try:
        logged = archive.alerts(start=now - _DAY, limit=_MOST_COUNTED)
    except RunError:
        return "The history of the last 24 hours cannot be read."
    fired = [each.firing for each in logged if each.firing.time.timestamp() >= now - _DAY]
    counts = Counter(machine_name(each) for each in fired if route.is_concerned(each, engine.fleet))
    if not counts:
        return "No new alerts in the last 24 hours."
    places = listed([f"{machine} ({count:,})" for machine, count in counts.most_common()])
    least = "At least " if len(logged) == _MOST_COUNTED else ""
    return f"{least}{counted(counts.total(), 'new alert')} in the last 24 hours: {places}."
