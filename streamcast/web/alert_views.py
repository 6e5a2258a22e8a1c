"""Describes alerts, with their answers and their evidence."""

import math
from collections.abc import Iterable

from msgspec.structs import asdict, replace

from streamcast.alerts.advice import what_to_check
from streamcast.alerts.lifecycle import Finding, ended_by
from streamcast.detect.findings import partner_slots
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Stream
from streamcast.history.alert_log import LoggedAlert
from streamcast.model.actions import Answer
from streamcast.model.records import Alert, moment
from streamcast.web.documents import AlertDetail, AlertRow, AlertSensor, Outcome, Role
from streamcast.web.views import states_of, stream_info

_MOST_NAMED = 8
_MOST_SENSORS = 7
# Sensors that have nothing to do with an alert are added only up to this many in all.
_ENOUGH_SENSORS = 5
_READINGS_BEFORE = 120


def paired(records: Iterable[Alert], known: Iterable[LoggedAlert] = ()) -> list[LoggedAlert]:
    """What is known, brought up to date with these records: the open alerts first, then the latest."""
    found = {each.firing.id: each for each in known}
    for record in records:
        # If the firing is no longer known, the end stands in for it.
        stand_in = replace(record, time=record.onset) if record.state == "resolved" else record
        logged = found.get(record.id) or LoggedAlert(stand_in, None, Answer())
        firing = replace(logged.firing, streams=record.streams)
        found[record.id] = LoggedAlert(firing, record if record.state == "resolved" else None, logged.answer)
    return sorted(found.values(), key=lambda each: (not each.resolved, each.firing.time), reverse=True)


def _outcome(logged: LoggedAlert) -> Outcome | None:
    """A limit or a silence never becomes normal, and a later verdict undoes what was accepted."""
    if not logged.resolved:
        return None
    finding, verdict = ended_by(logged.resolved), logged.answer.verdict
    if finding in (Finding.GONE, Finding.RELEARNED):
        return "recovered" if finding is Finding.GONE else "relearned"
    is_accepted = verdict == "normal" or (finding is Finding.ACCEPTED and not verdict)
    return "accepted" if is_accepted and logged.firing.kind not in ("limit", "silence") else "closed"


def _ending(logged: LoggedAlert) -> str | None:
    if not logged.resolved:
        return None
    if ended_by(logged.resolved) is Finding.CALLED_NORMAL and logged.answer.verdict != "normal":
        return "It was closed by a verdict that no longer stands."
    return logged.resolved.message


def alert_row(fleet: Fleet, logged: LoggedAlert) -> AlertRow:
    alert, end, answer = logged.firing, logged.resolved, logged.answer
    # The names that it fired with stand in for those of a sensor or a machine that is gone.
    named = {alert.stream: alert.display_name}
    named |= {
        each.name: each.display_name for each in map(fleet.streams.get, alert.streams[:_MOST_NAMED]) if each
    }
    asset = fleet.assets.get(alert.asset)
    return AlertRow(
        *(alert.id, alert.asset, alert.stream, alert.streams, alert.kind, alert.severity, alert.message),
        onset=alert.onset,
        fired=alert.time if alert.state == "firing" else None,
        resolved=end.time if end else None,
        reason=end.reason if end else None,
        outcome=_outcome(logged),
        acknowledged=None if answer.acknowledged is None else moment(answer.acknowledged),
        verdict=answer.verdict,
        note=answer.note,
        author=answer.author,
        acknowledged_by=answer.acknowledged_by,
        verdict_by=answer.verdict_by,
        assignee=answer.assignee,
        work_order=answer.work_order,
        work_order_url=None,
        display_names={stream: name for stream, name in named.items() if name},
        asset_display_name=asset.display_name if asset else alert.asset_display_name,
        present=None,
    )


def _partners(fleet: Fleet, stream: Stream) -> list[Stream]:
    """The sensors from which the detector works out what this one should read."""
    slots = partner_slots(fleet.state(stream).sensor)
    return [fleet.by_slot[slot] for slot in slots if slot in fleet.by_slot]


def _sensors_shown(fleet: Fleet, alert: Alert) -> list[AlertSensor]:
    roles: dict[str, Role] = {alert.stream: "lead"}
    for name in alert.streams:
        roles.setdefault(name, "explains" if alert.shares and name not in alert.shares else "involved")
    if lead := fleet.streams.get(alert.stream):
        for each in (*_partners(fleet, lead), *lead.asset.inputs):
            roles.setdefault(each.name, "explains")
        for each in lead.asset.streams[:_ENOUGH_SENSORS]:
            if len(roles) < _ENOUGH_SENSORS and each.labels is None:
                roles.setdefault(each.name, "nearby")
    return [
        AlertSensor(name, stream.asset.name, role, **stream_info(fleet, stream))
        if (stream := fleet.streams.get(name))
        else AlertSensor(name, alert.asset, role)
        for name, role in list(roles.items())[:_MOST_SENSORS]
    ]


def alert_detail(fleet: Fleet, logged: LoggedAlert, now: float) -> AlertDetail:
    """`now` is the machine's own time. The period shows at least as much of normal as of the fault."""
    alert, lead = logged.firing, fleet.streams.get(logged.firing.stream)
    cadence = float(fleet.state(lead).clock.cadence) if lead else math.nan
    onset = alert.onset.timestamp()
    end = logged.resolved.time.timestamp() if logged.resolved else max(alert.time.timestamp(), now)
    before = max(1.5 * (end - onset), _READINGS_BEFORE * (cadence if cadence > 0 else 1.0))
    return AlertDetail(
        **asdict(alert_row(fleet, logged)),
        advice=what_to_check(alert),
        ending=_ending(logged),
        observed=alert.observed,
        normal=alert.normal,
        period=(onset - before, max(end, min(end + before / 3, now))),
        now=now,
        states=states_of(fleet, fleet.assets.get(alert.asset)),
        sensors=_sensors_shown(fleet, alert),
    )
