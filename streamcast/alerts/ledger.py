"""The alerts that are open, and a count and a short memory of those that have been."""

import hashlib
from collections import Counter, deque
from collections.abc import Container
from typing import Literal, TypeAlias

import msgspec
from msgspec.structs import replace

from streamcast.jit import Struct
from streamcast.records import Alert, moment

# What an alert is about: a cause such as "fault" or "limit", and the asset or stream. One is open at a time.
Subject: TypeAlias = tuple[str, str]

_RECENT = 500


def alert_id(*facts: object) -> str:
    """The same for the same facts, on any machine."""
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def reading_id(cause: str, stream: str, state: Struct) -> str:
    """For an alert that a stream's latest reading set off."""
    # Arrival times are not part of the data, so untimed readings are told apart by their number.
    clock = state["clock"]
    when = float(clock["time"] if clock["timed"] else clock["count"])
    return alert_id(cause, stream, when, float(state["model"]["latest"]["value"]))


class _Saved(msgspec.Struct):
    open: list[tuple[Subject, Alert]]
    recent: list[Alert]
    counts: list[tuple[tuple[str, str], int, float]]


class Ledger:
    def __init__(self) -> None:
        self.open: dict[Subject, Alert] = {}
        self.recent: deque[Alert] = deque(maxlen=_RECENT)
        # Both by asset and kind.
        self.totals: Counter[tuple[str, str]] = Counter()
        self.last_fired: dict[tuple[str, str], float] = {}
        # Changes whenever anything here does.
        self.revision = 0

    def fire(self, subject: Subject, alert: Alert, arrival: float) -> Alert:
        self.revision += 1
        self.open[subject] = alert
        self.recent.append(alert)
        self.totals[alert.asset, alert.kind] += 1
        self.last_fired[alert.asset, alert.kind] = arrival
        return alert

    def involve(self, subject: Subject, streams: list[str]) -> None:
        self.revision += 1
        alert = self.open[subject]
        self.open[subject] = replace(alert, streams=tuple(dict.fromkeys([*alert.streams, *streams])))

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
        return alert

    def keep_counts_of(self, assets: Container[str]) -> None:
        for key in [key for key in self.totals if key[0] not in assets]:
            del self.totals[key], self.last_fired[key]
            self.revision += 1

    def snapshot(self) -> bytes:
        counts = [(key, count, self.last_fired[key]) for key, count in self.totals.items()]
        return msgspec.msgpack.encode(_Saved(list(self.open.items()), list(self.recent), counts))

    def restore(self, snapshot: bytes) -> None:
        saved = msgspec.msgpack.decode(snapshot, type=_Saved)
        self.open.update(saved.open)
        self.recent.extend(saved.recent)
        for key, count, fired in saved.counts:
            self.totals[key], self.last_fired[key] = count, fired
        self.revision += 1
