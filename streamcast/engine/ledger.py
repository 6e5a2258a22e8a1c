"""The alerts that are open, and a count and a short memory of those that have been."""

import hashlib
from collections import Counter, deque
from typing import Literal, TypeAlias

from msgspec.structs import replace

from streamcast.records import Alert, moment

# What an alert is about: a cause such as "fault" or "limit", and the asset or stream. One is open at a time.
Subject: TypeAlias = tuple[str, str]

_RECENT = 500


def alert_id(*facts: object) -> str:
    """The same for the same facts, on any machine."""
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


class Ledger:
    def __init__(self) -> None:
        self.open: dict[Subject, Alert] = {}
        self.recent: deque[Alert] = deque(maxlen=_RECENT)
        # Both by asset and kind.
        self.totals: Counter[tuple[str, str]] = Counter()
        self.last_fired: dict[tuple[str, str], float] = {}

    def fire(self, subject: Subject, alert: Alert, arrival: float) -> Alert:
        self.open[subject] = alert
        self.recent.append(alert)
        self.totals[alert.asset, alert.kind] += 1
        self.last_fired[alert.asset, alert.kind] = arrival
        return alert

    def involve(self, subject: Subject, streams: list[str]) -> None:
        alert = self.open[subject]
        self.open[subject] = replace(alert, streams=tuple(dict.fromkeys([*alert.streams, *streams])))

    def resolve(
        self, subject: Subject, time: float, reason: Literal["recovered", "rebaselined"], message: str
    ) -> Alert:
        alert = replace(
            self.open.pop(subject),
            state="resolved",
            time=moment(time),
            reason=reason,
            message=message,
            time_to_limit=None,
        )
        self.recent.append(alert)
        return alert
