"""Alerts on readings that do not come: for an asset, for many at once, or for the whole source."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal, TypeGuard

import numpy as np
from msgspec.structs import replace

from streamcast.alerts import wording
from streamcast.alerts.ledger import Ledger, Subject, alert_id
from streamcast.alerts.names import display_fields, full_name, lead_name, other_name
from streamcast.compiler.jit import Floats, Table
from streamcast.fleet.clock_step import ClockStep
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Asset, Stream
from streamcast.model.records import Alert, moment
from streamcast.model.samples import SPARKPLUG_PREFIX

# The asset of an alert that is about no one machine.
EVERYTHING = "#"
_OUTAGE: Subject = ("outage", EVERYTHING)
_BLACKOUT: Subject = ("blackout", EVERYTHING)
_OUTAGE_SECONDS = 10
# This many assets that fall silent together have a common cause, such as a gateway.
MANY = 5
MOST_NAMED = 1000
# Streams quiet for this share of what they are allowed join the alert, or each tick would bring another.
_NEARLY = 0.5


def _may_alert(stream: Stream | None) -> TypeGuard[Stream]:
    return stream is not None and not stream.settings.mute and stream.settings.silence != "off"


def _is_expected(stream: Stream) -> bool:
    """A derived stream, or one that is sent on change, is expected only if its `silence` is set."""
    return _may_alert(stream) and (
        stream.settings.silence != "auto" or not (stream.on_change or stream.formula)
    )


def _is_whole_machine(streams: Sequence[Stream]) -> bool:
    return len(streams) > 1 and set(streams) >= set(filter(_is_expected, streams[0].asset.streams))


def _who(streams: Sequence[Stream]) -> str:
    *others, last = streams
    if _is_whole_machine(streams):
        return last.asset.display_name or last.asset.name
    if len(streams) > wording.MOST_LISTED:
        return f"{full_name(streams[0])} and {len(others)} other sensors"
    return wording.listed([*(other_name(each, last) for each in others), full_name(last)])


def mark_backlog(fleet: Fleet, held: bool) -> None:
    """Learn no cadence from the gaps in a backlog, unless none is known yet: it may never end."""
    rhythms = fleet.states.table["rhythm"][: fleet.states.size]
    rhythms["held"] = held & (rhythms["arrival"] > 0) & np.isfinite(rhythms["patience"])


class Silences:
    def __init__(self, fleet: Fleet, ledger: Ledger) -> None:
        self._fleet = fleet
        self._ledger = ledger
        # Time spent disconnected does not count as a sensor's silence.
        self.listening_since = 0.0
        self.disconnected_at: float | None = None
        # False leaves it to the caller to join the silences of many machines into one alert.
        self.joins = True
        self._sparkplug_generation, self._sparkplug = 0, np.zeros(0, np.intp)
        self._stopped_at = np.zeros(0)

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
                yield self._fire(_OUTAGE, [], self.disconnected_at, now, message, "critical")
            return
        self.disconnected_at = None
        self._ledger.end_dismissal(_OUTAGE)
        if _OUTAGE in self._ledger.open:
            yield self._ledger.resolve(_OUTAGE, now, "recovered", "The broker is reachable again.")
        arrivals = self._arrivals()
        yield from self._resolve_returned(now, arrivals)
        yield from self._fire_overdue(now, arrivals)

    def shift(self, step: ClockStep) -> None:
        self.listening_since = step.moved(self.listening_since)
        self.disconnected_at = self.disconnected_at and step.moved(self.disconnected_at)
        self._stopped_at = step.all_moved(self._stopped_at)
        # Arrivals are compared with these times, to tell which streams are back.
        for subject, alert in self._ledger.open.items():
            if alert.kind == "silence":
                time, onset = (moment(step.moved(each.timestamp())) for each in (alert.time, alert.onset))
                self._ledger.open[subject] = replace(alert, time=time, onset=onset)
                self._ledger.involve(subject, [])

    def _arrivals(self) -> Floats:
        """When each stream was last heard. A Sparkplug device sends only changes, so any of them counts."""
        fleet = self._fleet
        states = fleet.states.table[: fleet.states.size]
        arrivals: Floats = states["rhythm"]["arrival"].copy()
        if self._sparkplug_generation != fleet.generation:
            slots = [
                each.slot
                for each in fleet.streams.values()
                if each.name.startswith(SPARKPLUG_PREFIX) and each.settings.silence == "auto"
            ]
            self._sparkplug_generation, self._sparkplug = fleet.generation, np.array(slots, np.intp)
        assets, heard = states["asset"][self._sparkplug], np.zeros(fleet.asset_states.size)
        np.maximum.at(heard, assets, arrivals[self._sparkplug])
        arrivals[self._sparkplug] = heard[assets]
        return arrivals

    def _resolve_returned(self, now: float, arrivals: Floats) -> Iterator[Alert]:
        streams = self._fleet.streams
        for subject, alert in list(self._ledger.open.items()):
            if alert.kind != "silence":
                continue
            known = [each for each in map(streams.get, alert.streams) if _may_alert(each)]
            back = np.count_nonzero(arrivals[[each.slot for each in known]] > alert.time.timestamp())
            if not known:
                message = f"{lead_name(alert)} is no longer expected."
                yield self._ledger.resolve(subject, now, "rebaselined", message)
            elif back == len(known) or (subject == _BLACKOUT and 2 * back >= len(known)):
                if subject == _BLACKOUT:
                    self.listening_since = now
                    message = "The silent assets are reporting again."
                else:
                    is_one = len(known) == 1 or _is_whole_machine(known)
                    message = f"{_who(known)} {'is' if is_one else 'are'} reporting again."
                yield self._ledger.resolve(subject, now, "recovered", message)

    def _lateness(self, now: float, arrivals: Floats) -> Floats:
        """Each stream's silence, as a share of what it is allowed."""
        fleet = self._fleet
        states = fleet.states.table[: fleet.states.size]
        is_unexpected = states["sensor"]["on_change"] | states["sensor"]["is_derived"]
        learned = np.where(is_unexpected, np.inf, states["rhythm"]["patience"])
        allowed = fleet.profiles.table["detect"]["silence"][states["profile"]]
        allowed = np.where(np.isnan(allowed), learned, allowed)
        allowed = np.maximum(allowed, states["sensor"]["taught"]["silence"])
        excused = np.maximum(self.stopped_at(now), fleet.asset_states.table["paused_at"])[states["asset"]]
        quiet = now - np.maximum(np.maximum(arrivals, self.listening_since), excused)
        return np.where(arrivals > 0, quiet, 0) / np.where(arrivals > 0, allowed, 1)

    def stopped_at(self, now: float) -> Table:
        """When each machine was last seen stopped, by its slot."""
        stopped = self._fleet.asset_states.table["stopped"]
        earlier = np.pad(self._stopped_at, (0, len(stopped) - len(self._stopped_at)))
        self._stopped_at = np.where(stopped, now, earlier)
        return self._stopped_at

    def _fire_overdue(self, now: float, arrivals: Floats) -> Iterator[Alert]:
        lateness = self._lateness(now, arrivals)
        if blackout := self._ledger.open.get(_BLACKOUT):
            lateness[arrivals <= blackout.time.timestamp()] = 0
        if not (lateness > 1).any():
            return
        silent = self._newly_silent(lateness, arrivals)
        overdue = [each for each in silent.values() if any(lateness[stream.slot] > 1 for stream in each)]
        is_blackout = self.joins and bool(overdue) and len(silent) >= MANY and not blackout
        for streams in [[stream for each in silent.values() for stream in each]] if is_blackout else overdue:
            onset = min(float(arrivals[each.slot]) for each in streams)
            since = wording.clock_time(onset, now, self._fleet.zone)
            if is_blackout:
                message = (
                    f"{len(silent)} assets have sent nothing since {since}; check their gateway or network."
                )
                yield self._fire(_BLACKOUT, streams, onset, now, message, "critical")
            else:
                asset = streams[0].asset
                # With the sensors that fell silent earlier, this may be the whole machine.
                everyone = [each for each in asset.streams if lateness[each.slot] > _NEARLY]
                who = _who(everyone if _is_whole_machine(everyone) else streams)
                subjects = ((f"silence {n}" if n > 1 else "silence", asset.name) for n in itertools.count(1))
                subject = next(each for each in subjects if each not in self._ledger.open)
                yield self._fire(subject, streams, onset, now, f"Nothing has come from {who} since {since}.")

    def _newly_silent(self, lateness: Floats, arrivals: Floats) -> dict[Asset, list[Stream]]:
        """Without those that have been quiet since an open alert of their machine fired: they join that."""
        told: dict[str, list[tuple[Subject, Alert]]] = defaultdict(list)
        for subject, alert in self._ledger.open.items():
            if alert.kind == "silence":
                told[alert.asset].append((subject, alert))
        silent: dict[Asset, list[Stream]] = defaultdict(list)
        for slot in np.flatnonzero(lateness > _NEARLY).tolist():
            stream = self._fleet.by_slot[slot]
            later = [each for each in told[stream.asset.name] if arrivals[slot] <= each[1].time.timestamp()]
            if not later:
                silent[stream.asset].append(stream)
            elif lateness[slot] > 1 and not any(stream.name in alert.streams for _, alert in later):
                subject, alert = later[0]
                if len(alert.streams) < MOST_NAMED:
                    self._ledger.involve(subject, [stream.name])
        return silent

    def _fire(
        self,
        subject: Subject,
        streams: Sequence[Stream],
        onset: float,
        now: float,
        message: str,
        severity: Literal["warning", "critical"] = "warning",
    ) -> Alert:
        names = tuple(each.name for each in streams[:MOST_NAMED]) or (EVERYTHING,)
        # An alert for those still silent after a blackout can have the same onset, so streams count too.
        identity = alert_id(*subject, onset, *(sorted(names) if subject == _BLACKOUT else ()))
        # A silence that was called normal, and goes on, is a new alert with the same onset.
        while self._ledger.find(identity):
            identity = alert_id(identity)
        asset, began = subject[1], moment(onset)
        alert = Alert(
            names[0], moment(now), identity, "firing", asset, "silence", severity, began, names, message
        )
        if asset != EVERYTHING:
            alert = replace(alert, **display_fields(self._fleet, streams[0]))
        return self._ledger.fire(subject, alert, now)
