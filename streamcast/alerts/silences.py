"""Alerts on readings that do not come: for an asset, for many at once, or for the whole source."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, TypeGuard

import numpy as np

from streamcast.alerts import wording
from streamcast.alerts.ledger import Ledger, Subject, alert_id
from streamcast.alerts.subjects import Fleet, Stream
from streamcast.jit import Floats
from streamcast.records import Alert, moment
from streamcast.samples import SPARKPLUG_PREFIX

# The asset of an alert that is about no one machine.
EVERYTHING = "#"
_OUTAGE: Subject = ("outage", EVERYTHING)
_BLACKOUT: Subject = ("blackout", EVERYTHING)
_OUTAGE_SECONDS = 10
# This many assets that fall silent together have a common cause, such as a gateway.
_MANY = 5
MOST_NAMED = 1000


def _is_expected(stream: Stream | None) -> TypeGuard[Stream]:
    return stream is not None and not stream.settings.mute and stream.settings.silence != "off"


def hold_rhythms(fleet: Fleet, held: bool) -> None:
    """Begin or end a backlog. A rhythm that is not known yet is still learned, since that may never end."""
    rhythms = fleet.states.table["rhythm"][: fleet.states.size]
    rhythms["held"] = held & (rhythms["arrival"] > 0) & np.isfinite(rhythms["patience"])


class Silences:
    def __init__(self, fleet: Fleet, ledger: Ledger) -> None:
        self._fleet = fleet
        self._ledger = ledger
        # Time spent disconnected is nobody's silence.
        self.listening_since = 0.0
        self.disconnected_at: float | None = None
        self._on_change_generation, self._on_change = 0, np.zeros(0, np.intp)

    def tick(self, now: float, connected: bool) -> Iterator[Alert]:
        self.listening_since = self.listening_since or now
        if not connected:
            self.disconnected_at = self.disconnected_at or now
            self.listening_since = now
            overdue = now - self.disconnected_at >= _OUTAGE_SECONDS
            is_told = _OUTAGE in self._ledger.open or _OUTAGE in self._ledger.dismissed
            if overdue and self._fleet.stream_count and not is_told:
                since = wording.clock_time(self.disconnected_at, now, self._fleet.zone)
                message = f"The broker has been unreachable since {since}, so nothing is being watched."
                yield self._fire(_OUTAGE, [EVERYTHING], self.disconnected_at, now, message, "critical")
            return
        self.disconnected_at = None
        self._ledger.lift(_OUTAGE)
        if _OUTAGE in self._ledger.open:
            yield self._ledger.resolve(_OUTAGE, now, "recovered", "The broker is reachable again.")
        arrivals = self._arrivals()
        yield from self._resolve_returned(now, arrivals)
        yield from self._fire_overdue(now, arrivals)

    def _arrivals(self) -> Floats:
        """When each stream was last heard. A Sparkplug device sends only changes, so any of them counts."""
        fleet = self._fleet
        states = fleet.states.table[: fleet.states.size]
        arrivals: Floats = states["rhythm"]["arrival"].copy()
        if self._on_change_generation != fleet.generation:
            slots = [
                each.slot
                for each in fleet.streams.values()
                if each.name.startswith(SPARKPLUG_PREFIX) and each.settings.silence == "auto"
            ]
            self._on_change_generation, self._on_change = fleet.generation, np.array(slots, np.intp)
        assets, heard = states["asset"][self._on_change], np.zeros(fleet.asset_states.size)
        np.maximum.at(heard, assets, arrivals[self._on_change])
        arrivals[self._on_change] = heard[assets]
        return arrivals

    def _resolve_returned(self, now: float, arrivals: Floats) -> Iterator[Alert]:
        streams = self._fleet.streams
        for subject, alert in list(self._ledger.open.items()):
            if alert.kind != "silence":
                continue
            known = [each.slot for each in map(streams.get, alert.streams) if _is_expected(each)]
            back = np.count_nonzero(arrivals[known] > alert.time.timestamp())
            if not known:
                yield self._ledger.resolve(
                    subject, now, "rebaselined", f"{alert.stream} is no longer expected."
                )
            elif back == len(known) or (subject == _BLACKOUT and 2 * back >= len(known)):
                if subject == _BLACKOUT:
                    self.listening_since = now
                who = "The silent assets are" if subject == _BLACKOUT else f"{alert.stream} is"
                yield self._ledger.resolve(subject, now, "recovered", f"{who} reporting again.")

    def _lateness(self, now: float, arrivals: Floats) -> Floats:
        """Each stream's silence, as a share of what it is allowed."""
        fleet = self._fleet
        states = fleet.states.table[: fleet.states.size]
        allowed = fleet.profiles.table["detect"]["silence"][states["profile"]]
        allowed = np.where(np.isnan(allowed), states["rhythm"]["patience"], allowed)
        allowed, machines = (
            np.maximum(allowed, states["sensor"]["taught"]["silence"]),
            fleet.asset_states.table,
        )
        expected = (arrivals > 0) & ~machines["stopped"][states["asset"]]
        quiet = now - np.maximum(
            np.maximum(arrivals, self.listening_since), machines["paused_at"][states["asset"]]
        )
        return np.where(expected, quiet, 0) / np.where(expected, allowed, 1)

    def _fire_overdue(self, now: float, arrivals: Floats) -> Iterator[Alert]:
        lateness, open_alerts = self._lateness(now, arrivals), self._ledger.open
        if blackout := open_alerts.get(_BLACKOUT):
            lateness[arrivals <= blackout.time.timestamp()] = 0
        if not (lateness > 1).any():
            return
        # Those nearly overdue are counted in, or one cause would bring an alert a tick.
        silent: dict[str, list[Stream]] = defaultdict(list)
        for slot in np.flatnonzero(lateness > 0.5).tolist():
            stream = self._fleet.by_slot[slot]
            if ("silence", stream.asset.name) not in open_alerts:
                silent[stream.asset.name].append(stream)
        overdue = [
            name for name, streams in silent.items() if any(lateness[each.slot] > 1 for each in streams)
        ]
        groups = {("silence", name): silent[name] for name in overdue}
        if overdue and len(silent) >= _MANY and not blackout:
            groups = {_BLACKOUT: [each for streams in silent.values() for each in streams]}
        for subject, streams in groups.items():
            names = [each.name for each in streams[:MOST_NAMED]]
            onset = min(float(arrivals[each.slot]) for each in streams)
            since = wording.clock_time(onset, now, self._fleet.zone)
            if subject == _BLACKOUT:
                message = (
                    f"{len(silent)} assets have sent nothing since {since}; check their gateway or network."
                )
                yield self._fire(subject, names, onset, now, message, "critical")
            else:
                message = f"Nothing has come from {wording.listed(names)} since {since}."
                yield self._fire(subject, names, onset, now, message, "warning")

    def _fire(
        self,
        subject: Subject,
        names: list[str],
        onset: float,
        now: float,
        message: str,
        severity: Literal["warning", "critical"],
    ) -> Alert:
        # What is left of a blackout can have the same onset, so its streams tell the two apart.
        members = sorted(names) if subject == _BLACKOUT else []
        identity, asset = alert_id(*subject, onset, *members), subject[1]
        alert = Alert(
            names[0],
            moment(now),
            identity,
            "firing",
            asset,
            "silence",
            severity,
            moment(onset),
            tuple(names),
            message,
        )
        return self._ledger.fire(subject, alert, now)
