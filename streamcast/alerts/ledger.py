"""The alerts that are open, a count and a short memory of those that have been, and the answers to them."""

import hashlib
import math
from collections import Counter, deque
from collections.abc import Container, Iterable
from typing import Literal, TypeAlias

import msgspec
from msgspec.structs import replace

from streamcast.alerts.cases import Case, Casebook
from streamcast.fleet.state import StreamState
from streamcast.model.actions import Action, AlertAction, Answer, CalendarAction, Plan, action_name
from streamcast.model.records import Alert, moment

# What an alert is about: a cause such as "fault" or "limit", and the asset or stream. One is open at a time.
Subject: TypeAlias = tuple[str, str]

_RECENT = 500
_RECENT_ACTIONS = 200


def alert_id(*facts: object) -> str:
    """The same for the same facts, on any machine."""
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def reading_id(cause: str, stream: str, state: StreamState) -> str:
    """For an alert that a stream's latest reading set off."""
    # Arrival times are not part of the data, so untimed readings are told apart by their number.
    clock = state.clock
    when = float(clock.time if clock.timed else clock.count)
    return alert_id(cause, stream, when, float(state.model.latest.value))


class Booking(msgspec.Struct, frozen=True):
    """A plan holds only between its making and its cancelling, so a recovery finds the past unchanged."""

    plan: Plan
    cancelled: float = math.inf

    @property
    def start(self) -> float:
        return max(self.plan.start, self.plan.time)

    @property
    def end(self) -> float:
        return min(self.plan.end, self.cancelled)


class _Saved(msgspec.Struct):
    open: list[tuple[Subject, Alert]]
    recent: list[Alert]
    counts: list[tuple[tuple[str, str], int, float]]
    actions: list[Action] = []
    action_counts: dict[str, int] = {}
    dismissed: list[tuple[Subject, str]] = []
    cases: list[Case] = []
    plans: list[Booking] = []


def _present_subject(subject: Subject, alert: Alert) -> Subject:
    """State format 1 had one subject for a stream's two limits."""
    is_lower = subject[0] == "limit" and ", below its limit" in alert.message.removeprefix(alert.stream)
    return ("lower limit", subject[1]) if is_lower else subject


class Ledger:
    def __init__(self) -> None:
        self.open: dict[Subject, Alert] = {}
        self.recent: deque[Alert] = deque(maxlen=_RECENT)
        # Both by asset and kind.
        self.totals: Counter[tuple[str, str]] = Counter()
        self.last_fired: dict[tuple[str, str], float] = {}
        self.cases = Casebook()
        self.actions: deque[Action] = deque(maxlen=_RECENT_ACTIONS)
        self.action_counts: Counter[str] = Counter()
        # Subjects that were called normal and are silent while they last, with the ids of their alerts.
        self.dismissed: dict[Subject, str] = {}
        # Maintenance that people have planned, by its id.
        self.plans: dict[str, Booking] = {}
        # Changes whenever anything here does.
        self.revision = 0

    @property
    def verdicts(self) -> Counter[str]:
        return self.cases.verdicts()

    def find(self, identity: str) -> Alert | None:
        """An alert's latest record."""
        return case.alert if (case := self.cases.by_id.get(identity)) else None

    def answer(self, identity: str) -> Answer:
        return case.answer if (case := self.cases.by_id.get(identity)) else Answer()

    def unanswered(self) -> list[Alert]:
        """The alerts that ended before anybody acknowledged them, in the order in which they fired."""
        cases = self.cases.by_id.values()
        return [each.alert for each in cases if each.alert.reason and each.answer.acknowledged is None]

    def asset_of(self, action: Action) -> str:
        if isinstance(action, AlertAction):
            return alert.asset if (alert := self.find(action.alert)) else ""
        return "#" if isinstance(action, CalendarAction) else action.asset

    def log(self, action: Action) -> None:
        self.revision += 1
        self.actions.append(action)
        self.action_counts[action_name(action)] += 1

    def end_dismissal(self, subject: Subject) -> None:
        """What was called normal is over, so it alerts again next time."""
        if self.dismissed.pop(subject, None):
            self.revision += 1

    def fire(self, subject: Subject, alert: Alert, arrival: float) -> Alert:
        self.revision += 1
        self.open[subject] = alert
        self.recent.append(alert)
        self.cases.note(alert)
        self.totals[alert.asset, alert.kind] += 1
        self.last_fired[alert.asset, alert.kind] = arrival
        return alert

    def involve(self, subject: Subject, streams: list[str]) -> None:
        self.revision += 1
        alert = self.open[subject]
        self.open[subject] = replace(alert, streams=tuple(dict.fromkeys([*alert.streams, *streams])))
        self.cases.note(self.open[subject])

    def resolve(
        self, subject: Subject, time: float, reason: Literal["recovered", "rebaselined"], message: str
    ) -> Alert:
        self.revision += 1
        alert = replace(
            self.open.pop(subject),
            state="resolved",
            time=moment(time),
            reason=reason,
            message=message,
            time_to_limit=None,
        )
        self.recent.append(alert)
        self.cases.note(alert)
        return alert

    def keep_counts_of(self, assets: Container[str]) -> None:
        for key in [key for key in self.totals if key[0] not in assets]:
            del self.totals[key], self.last_fired[key]
            self.revision += 1

    def add_plans(self, bookings: Iterable[Booking]) -> None:
        """A cluster keeps a copy in each partition. Of two copies, the one that was cancelled wins."""
        for each in bookings:
            self.plans[each.plan.id] = min(
                each, self.plans.get(each.plan.id, each), key=lambda x: x.cancelled
            )

    def restore_plans(self, snapshot: bytes) -> None:
        """They must be known before journalled readings are taken again."""
        self.add_plans(msgspec.msgpack.decode(snapshot, type=_Saved).plans)

    def snapshot(self, *, with_cases: bool = True) -> bytes:
        """The cases are many, so whoever saves often takes only their changes, from `cases`."""
        counts = [(key, count, self.last_fired[key]) for key, count in self.totals.items()]
        saved = _Saved(list(self.open.items()), list(self.recent), counts, list(self.actions))
        saved.action_counts, saved.dismissed = dict(self.action_counts), list(self.dismissed.items())
        saved.cases = list(self.cases.by_id.values()) if with_cases else []
        saved.plans = list(self.plans.values())
        return msgspec.msgpack.encode(saved)

    def restore(self, snapshot: bytes) -> None:
        saved = msgspec.msgpack.decode(snapshot, type=_Saved)
        self.open.update((_present_subject(subject, alert), alert) for subject, alert in saved.open)
        self.recent.extend(saved.recent)
        for key, count, fired in saved.counts:
            self.totals[key], self.last_fired[key] = count, fired
        self.actions.extend(saved.actions)
        self.action_counts.update(saved.action_counts)
        self.dismissed.update(saved.dismissed)
        self.cases.add(saved.cases)
        self.add_plans(saved.plans)
        # State from before alerts could be answered has no cases.
        latest = {alert.id: alert for alert in (*saved.recent, *self.open.values())}
        self.cases.add([Case(alert) for alert in latest.values() if alert.id not in self.cases.by_id])
        self.revision += 1
