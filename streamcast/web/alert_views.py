"""Describes alerts, with their answers and their evidence."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
from msgspec.structs import asdict, replace

from streamcast.actions import Answer
from streamcast.alerts.advice import what_to_check
from streamcast.detect.links import sensor_links
from streamcast.engine.fleet import Fleet, Stream
from streamcast.history.alert_log import LoggedAlert
from streamcast.records import Alert, moment
from streamcast.web import names
from streamcast.web.documents import AlertDetail, Episode, Role, Witness

_MOST_NAMED = 8
_MOST_WITNESSES = 7
# Sensors that have nothing to do with an alert are added only up to this many in all.
_ENOUGH_WITNESSES = 5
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


def episode(fleet: Fleet, logged: LoggedAlert) -> Episode:
    alert, end, answer = logged.firing, logged.resolved, logged.answer
    named = ((each, names.display_name(fleet.streams.get(each))) for each in alert.streams[:_MOST_NAMED])
    return Episode(
        *(alert.id, alert.asset, alert.stream, alert.streams, alert.kind, alert.severity, alert.message),
        onset=alert.onset,
        fired=alert.time if alert.state == "firing" else None,
        resolved=end.time if end else None,
        reason=end.reason if end else None,
        acknowledged=None if answer.acknowledged is None else moment(answer.acknowledged),
        verdict=answer.verdict,
        note=answer.note,
        author=answer.author,
        display_names={stream: name for stream, name in named if name},
        asset_display_name=names.asset_display_name(fleet.assets.get(alert.asset)),
    )


def _partners(fleet: Fleet, stream: Stream) -> list[Stream]:
    """The sensors from which the detector works out what this one should read."""
    sensor = fleet.state(stream).sensor
    switch, terms, wear_partner = sensor_links(np.asarray(sensor))
    slots = [int(wear_partner)] if sensor.wear.incidents else []
    if sensor.relation.known:
        for fitted, fit in zip(terms.tolist(), sensor.relation.fits, strict=True):
            slots += fitted[: fit.partners]
        slots.append(int(switch))
    return [fleet.by_slot[slot] for slot in slots if slot in fleet.by_slot]


def _witnesses(fleet: Fleet, alert: Alert, units: Mapping[str, str]) -> list[Witness]:
    roles: dict[str, Role] = {alert.stream: "lead"}
    for name in alert.streams:
        roles.setdefault(name, "explains" if alert.shares and name not in alert.shares else "involved")
    if lead := fleet.streams.get(alert.stream):
        for each in (*_partners(fleet, lead), *lead.asset.inputs):
            roles.setdefault(each.name, "explains")
        for each in lead.asset.streams[:_ENOUGH_WITNESSES]:
            if len(roles) < _ENOUGH_WITNESSES:
                roles.setdefault(each.name, "nearby")
    return [
        Witness(name, role, **(names.labels(stream, units) if (stream := fleet.streams.get(name)) else {}))
        for name, role in list(roles.items())[:_MOST_WITNESSES]
    ]


def alert_detail(fleet: Fleet, logged: LoggedAlert, units: Mapping[str, str], now: float) -> AlertDetail:
    """`now` is the machine's own time. The period shows at least as much of normal as of the fault."""
    alert, lead = logged.firing, fleet.streams.get(logged.firing.stream)
    cadence = float(fleet.state(lead).clock.cadence) if lead else math.nan
    onset = alert.onset.timestamp()
    end = logged.resolved.time.timestamp() if logged.resolved else max(alert.time.timestamp(), now)
    before = max(1.5 * (end - onset), _READINGS_BEFORE * (cadence if cadence > 0 else 1.0))
    return AlertDetail(
        **asdict(episode(fleet, logged)),
        advice=what_to_check(alert),
        ending=logged.resolved.message if logged.resolved else None,
        observed=alert.observed,
        normal=alert.normal,
        period=(onset - before, max(end, min(end + before / 3, now))),
        sensors=_witnesses(fleet, alert, units),
    )
