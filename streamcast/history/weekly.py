"""The figures of the weekly report, which the page draws and a notification words."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from datetime import timedelta
from statistics import median

import msgspec
import numpy as np

from streamcast.alerts.lifecycle import Finding, ended_by
from streamcast.alerts.names import lead_name
from streamcast.alerts.silences import EVERYTHING
from streamcast.detect.findings import days_of
from streamcast.engine.engine import Engine
from streamcast.history.alert_log import LoggedAlert
from streamcast.history.archive import Archive
from streamcast.history.unwatched import Unwatched, sensors_of, unwatched_sensors
from streamcast.model.actions import Judgement, Verdict
from streamcast.model.records import Alert, moment

_WEEK = timedelta(days=7)
_MOST_READ = 50_000
_NOISIEST = 10
# A silence says nothing of a machine's condition, and one that is unlike its sisters has not changed.
_NO_DECLINE = ("silence", "sister")
_DAYS_COMPARED = 3


class Tally(msgspec.Struct, frozen=True):
    """The alerts that fired in one week, with the answers that they have by now."""

    fired: int
    critical: int
    answered: int
    unanswered: int
    # From an alert to its first answer, among those that have one.
    median_seconds: float | None
    slowest_seconds: float | None
    real: int
    normal: int
    # Among those with a verdict.
    real_share: float | None


class ListedAlert(msgspec.Struct, frozen=True):
    id: str
    asset: str
    machine: str
    kind: str
    severity: str
    time: float
    onset: float
    message: str
    ended: float | None
    # A sentence that says how it stands now.
    outcome: str
    verdict: Judgement | None
    assignee: str | None
    work_order: str | None


class NoisySensor(msgspec.Struct, frozen=True):
    stream: str
    asset: str
    sensor: str
    machine: str
    full_name: str
    alerts: int
    # How many of them were called normal.
    normal: int


class WeeklyReport(msgspec.Struct, frozen=True):
    """Times are epoch seconds. `machine` and `sensor` are display names, where there are any."""

    start: float
    end: float
    machines: int
    sensors: int
    # Sentences on what the figures may lack.
    caveats: list[str]
    alerts: Tally
    # The week before, if the log is known to reach that far back.
    previous: Tally | None
    # One alert for each machine that got worse, the most pressing first.
    worse: list[ListedAlert]
    # Confirmed, whether they fired in this week or only their verdict came in it.
    faults: list[ListedAlert]
    noisiest: list[NoisySensor]
    # As they are now, whichever week is asked for.
    unwatched: list[Unwatched]


def weekly_report(
    engine: Engine,
    archive: Archive,
    now: float,
    *,
    end: float | None = None,
    lock: AbstractContextManager[object] | None = None,
    covers: Callable[[str], bool] = lambda _: True,
    concerns: Callable[[Alert], bool] = lambda _: True,
) -> WeeklyReport:
    """The seven days before `end`, or before `now`. Raises RunError if the log cannot be read.

    Any thread but the engine's must give the engine's `lock`, and not hold it.
    `covers` picks the machines, and `concerns` the alerts.
    """
    # The present week also has the alerts of a sensor whose clock runs ahead.
    end, until = (now, math.inf) if end is None else (end, end)
    lock = lock or nullcontext()
    # By the plant's calendar, so that weeks still meet where the clocks change.
    local_end = moment(end).astimezone(engine.fleet.zone)
    start, earlier = (local_end - _WEEK).timestamp(), (local_end - 2 * _WEEK).timestamp()
    read = archive.alerts(start=earlier, end=until, limit=_MOST_READ)
    logged = [each for each in read if concerns(each.firing)]
    week = [each for each in logged if start <= _fired(each) < until]
    before = [each for each in logged if earlier <= _fired(each) < start]
    judged_late = [
        each for each in _judged(archive, start, until) if _fired(each) < start and concerns(each.firing)
    ]
    is_cut = len(read) == _MOST_READ
    with lock:
        sensors = sensors_of(engine.fleet, covers)
        unwatched = unwatched_sensors(engine, sensors, now)
        is_full = not engine.fleet.has_room("")  # For a new stream of any name.
    # A worker's alerts are saved in Kafka, with their machines.
    is_worker = bool(engine.fleet.scope)
    caveats = {
        "This covers the machines of one worker. Each other worker has a report of its own.": is_worker,
        "The log of alerts is in memory, so those from before the last start may be missing.": (
            not (archive.log.database.path or is_worker)
        ),
        f"Only the latest {_MOST_READ:,} alerts are counted.": is_cut and _fired(read[-1]) >= start,
        "limits.streams has been reached, so any further sensor is not watched, nor listed here.": is_full,
    }
    return WeeklyReport(
        start=start,
        end=end,
        machines=len({each.asset.name for each in sensors}),
        sensors=len(sensors),
        caveats=[text for text, holds in caveats.items() if holds],
        alerts=_tally(week),
        previous=_tally(before) if not is_cut and archive.alerts(end=earlier, limit=1) else None,
        worse=_worse(logged, start, until, lambda name: _has_moved_further(engine, lock, name, start, until)),
        faults=[_listed(each) for each in (*week, *judged_late) if each.answer.verdict == "fault"],
        noisiest=_noisiest(week),
        unwatched=unwatched,
    )


def machine_name(alert: Alert) -> str:
    return "many machines" if alert.asset == EVERYTHING else alert.asset_display_name or alert.asset


def _fired(logged: LoggedAlert) -> float:
    return logged.firing.time.timestamp()


def _judged(archive: Archive, start: float, end: float) -> list[LoggedAlert]:
    """The alerts that were given a verdict in this period."""
    actions = archive.actions(start=start, end=end, limit=_MOST_READ)
    identities = dict.fromkeys(each.alert for each in actions if isinstance(each, Verdict))
    return [*filter(None, map(archive.alert, identities))]


def _tally(alerts: Sequence[LoggedAlert]) -> Tally:
    # An alert has its sensor's time, which may be ahead of the clock that timed the answer.
    waits = [max(at - _fired(each), 0) for each in alerts if (at := each.answer.acknowledged) is not None]
    verdicts = Counter(each.answer.verdict for each in alerts)
    real, normal = verdicts["fault"], verdicts["normal"]
    return Tally(
        fired=len(alerts),
        critical=sum(each.firing.severity == "critical" for each in alerts),
        answered=len(waits),
        unanswered=len(alerts) - len(waits),
        median_seconds=median(waits) if waits else None,
        slowest_seconds=max(waits, default=None),
        real=real,
        normal=normal,
        real_share=real / (real + normal) if real + normal else None,
    )


def _listed(logged: LoggedAlert) -> ListedAlert:
    alert, ending, answer = logged.firing, logged.resolved, logged.answer
    return ListedAlert(
        id=alert.id,
        asset=alert.asset,
        machine=machine_name(alert),
        kind=alert.kind,
        severity=alert.severity,
        time=_fired(logged),
        onset=alert.onset.timestamp(),
        message=alert.message,
        ended=ending.time.timestamp() if ending else None,
        outcome=_outcome(logged),
        verdict=answer.verdict,
        assignee=answer.assignee,
        work_order=answer.work_order,
    )


def _outcome(logged: LoggedAlert) -> str:
    if not logged.resolved:
        return "Still open."
    # Nothing that was called normal is listed, so that verdict has since been changed.
    if ended_by(logged.resolved) is Finding.CALLED_NORMAL:
        return "It was closed by a verdict that no longer stands."
    return logged.resolved.message


def _worse(
    logged: Sequence[LoggedAlert], start: float, end: float, has_moved_further: Callable[[str], bool]
) -> list[ListedAlert]:
    """A machine got worse by a new alert that was real or did not pass, or by an older one that grew."""

    def tells_of_decline(each: LoggedAlert) -> bool:
        if each.firing.kind in _NO_DECLINE or each.answer.verdict == "normal" or _fired(each) >= end:
            return False
        lasted = not each.resolved or each.resolved.time.timestamp() >= end
        if _fired(each) < start:
            return lasted and has_moved_further(each.firing.stream)
        never_recovered = each.resolved is not None and each.resolved.reason == "rebaselined"
        return lasted or never_recovered or each.answer.verdict == "fault"

    by_machine: dict[str, LoggedAlert] = {}
    for each in sorted(filter(tells_of_decline, logged), key=_urgency):
        by_machine.setdefault(each.firing.asset, each)
    return [*map(_listed, by_machine.values())]


def _urgency(logged: LoggedAlert) -> tuple[bool, bool, bool]:
    return bool(logged.resolved), logged.firing.severity != "critical", logged.answer.verdict != "fault"


def _has_moved_further(
    engine: Engine, lock: AbstractContextManager[object], name: str, start: float, end: float
) -> bool:
    """Whether a sensor ended the week further from normal than it began, by more than healthy days vary."""
    with lock:
        stream = engine.fleet.streams.get(name)
        days = days_of(engine.fleet.states.table["sensor"], stream.slot) if stream else None
    if not days:
        return False
    distances = np.abs(days.offsets)
    then = distances[days.times < start][-_DAYS_COMPARED:]
    lately = distances[(days.times >= start) & (days.times < end)][-_DAYS_COMPARED:]
    return bool(len(then) and len(lately) and np.median(lately) - np.median(then) > days.usual)


def _noisiest(week: Sequence[LoggedAlert]) -> list[NoisySensor]:
    """The sensors that led the most alerts. Confirmed faults are no noise, nor is a lone alert."""
    by_stream: dict[str, list[LoggedAlert]] = {}
    for each in week:
        if each.firing.asset != EVERYTHING:
            by_stream.setdefault(each.firing.stream, []).append(each)
    found = []
    for stream, alerts in by_stream.items():
        latest, normal = alerts[0].firing, sum(each.answer.verdict == "normal" for each in alerts)
        if normal or sum(each.answer.verdict is None for each in alerts) > 1:
            names = latest.display_name or stream, machine_name(latest), lead_name(latest)
            found.append(NoisySensor(stream, latest.asset, *names, len(alerts), normal))
    return sorted(found, key=lambda each: (-each.alerts, -each.normal, each.stream))[:_NOISIEST]
