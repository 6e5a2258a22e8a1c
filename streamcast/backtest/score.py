"""Scores one run's alerts against the failures. docs/backtest.md states the rule."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

import numpy as np

from streamcast.backtest.logbook import Failure
from streamcast.backtest.machines import Machine
from streamcast.backtest.spool import DAY, Span
from streamcast.model.records import Alert

MONTH = 365.25 * DAY / 12
# An alert that ended longer than this before a failure is no warning of it.
WARNING_LASTS = 7 * DAY


class RaisedAlert(NamedTuple):
    """An alert's firing record. One that never ended has an infinite `end`."""

    alert: Alert
    end: float

    @property
    def start(self) -> float:
        return self.alert.time.timestamp()

    @property
    def is_limit(self) -> bool:
        return self.alert.kind == "limit"


@dataclass
class Outcome:
    failure: Failure
    # In the order in which they began.
    warnings: list[RaisedAlert]
    # That its machine's alerts would have caught a failure at a random time.
    chance: float = 0.0
    # Alerts that were no warning: they were too old, had ended too early, or came after the failure.
    too_old: RaisedAlert | None = None
    too_early: RaisedAlert | None = None
    too_late: RaisedAlert | None = None

    @property
    def days_ahead(self) -> float | None:
        return (self.failure.time - self.warnings[0].start) / DAY if self.warnings else None

    @property
    def quiet_for(self) -> float:
        """Seconds from the end of its last warning to the failure; negative if one was still open."""
        return self.failure.time - max((each.end for each in self.warnings), default=-math.inf)

    @property
    def is_learned(self) -> bool:
        """Whether it would have been caught without the user's limits."""
        return any(not each.is_limit for each in self.warnings)


@dataclass
class MachineScore:
    machine: Machine
    outcomes: list[Outcome] = field(default_factory=list)
    false: list[RaisedAlert] = field(default_factory=list)
    # Between a failure and the day after its repair.
    during: list[RaisedAlert] = field(default_factory=list)
    seconds_in_alert: float = 0.0

    @property
    def false_a_month(self) -> float:
        return len(self.false) * MONTH / (self.machine.seconds or math.inf)


@dataclass
class Score:
    sensitivity: float
    machines: list[MachineScore]
    silences: list[RaisedAlert]

    @property
    def outcomes(self) -> list[Outcome]:
        found = (outcome for each in self.machines for outcome in each.outcomes)
        return sorted(found, key=lambda each: (each.failure.time, each.failure.machine))

    @property
    def caught(self) -> int:
        return sum(bool(each.warnings) for each in self.outcomes)

    @property
    def usual_lead(self) -> float | None:
        """The median time from a first warning to its failure, in seconds."""
        leads = [each.failure.time - each.warnings[0].start for each in self.outcomes if each.warnings]
        return median(leads) if leads else None

    @property
    def false(self) -> list[RaisedAlert]:
        return [alert for each in self.machines for alert in each.false]

    @property
    def machine_months(self) -> float:
        return sum(each.machine.seconds for each in self.machines) / MONTH

    @property
    def false_a_month(self) -> float:
        return len(self.false) / (self.machine_months or math.inf)

    @property
    def time_in_alert(self) -> float:
        return (
            sum(each.seconds_in_alert for each in self.machines) / MONTH / (self.machine_months or math.inf)
        )

    @property
    def by_chance(self) -> float:
        return sum(each.chance for each in self.outcomes)

    @property
    def luck(self) -> float:
        """The probability that chance alone catches as many."""
        counts = np.ones(1)
        for outcome in self.outcomes:
            counts = np.convolve(counts, [1 - outcome.chance, outcome.chance])
        return float(counts[self.caught :].sum())


def _length(spans: Iterable[Span], within: Sequence[Span]) -> float:
    """The time that `spans` cover inside `within`, whose own spans must not overlap."""
    total, reached = 0.0, -math.inf
    for start, end in sorted(spans):
        total += sum(max(min(end, last) - max(start, reached, first), 0.0) for first, last in within)
        reached = max(reached, end)
    return total


def _reach(alert: RaisedAlert, horizon: float) -> Span:
    """It warns of a failure after the first time, and up to the second."""
    return alert.start, min(alert.start + horizon, alert.end + WARNING_LASTS)


def _outcome(failure: Failure, alerts: Sequence[RaisedAlert], since: float, horizon: float) -> Outcome:
    """Alerts from before `since` belong to an earlier failure."""
    time, outcome = failure.time, Outcome(failure, [])
    for alert in alerts:
        if alert.start >= time:
            outcome.too_late = outcome.too_late or (alert if alert.start <= failure.settled else None)
        elif alert.start >= since and time <= _reach(alert, horizon)[1]:
            outcome.warnings.append(alert)
        elif alert.end >= time:
            outcome.too_old = alert
        elif alert.start >= max(since, time - horizon):
            outcome.too_early = alert
    return outcome


def _score_machine(
    machine: Machine, failures: Sequence[Failure], alerts: Sequence[RaisedAlert], horizon: float
) -> MachineScore:
    score, since = MachineScore(machine), -math.inf
    chance = _chance(machine, failures, alerts, horizon) if failures else 0.0
    for failure in failures:
        score.outcomes.append(_outcome(failure, alerts, since, horizon))
        score.outcomes[-1].chance = chance
        since = max(since, failure.time, failure.repaired or 0.0)
    warnings = {each for outcome in score.outcomes for each in outcome.warnings}
    for alert in alerts:
        if alert not in warnings:
            is_during = any(each.time <= alert.start <= each.settled for each in failures)
            (score.during if is_during else score.false).append(alert)
    score.seconds_in_alert = _length(((each.start, each.end) for each in alerts), machine.spans)
    return score


def _chance(
    machine: Machine, failures: Sequence[Failure], alerts: Sequence[RaisedAlert], horizon: float
) -> float:
    """That a failure at a random time would be caught.

    Warnings count as well as false alerts. To leave them out would be to assume that none was luck.
    """
    down = [(each.time, each.settled) for each in failures]
    reached = []
    for alert in alerts:
        if not any(start <= alert.start <= end for start, end in down):
            ends = (each.repaired for each in failures if each.repaired and each.repaired > alert.start)
            reached.append((alert.start, min([_reach(alert, horizon)[1], *ends])))
    lost = _length(down, machine.spans)
    share = (_length(reached + down, machine.spans) - lost) / (machine.seconds - lost or math.inf)
    return min(max(share, 0.0), 1.0)


def score_run(
    sensitivity: float,
    alerts: Iterable[RaisedAlert],
    machines: Sequence[Machine],
    failures: Sequence[Failure],
    horizon: float,
) -> Score:
    """`failures` are in the order of time, and `horizon` is in seconds."""
    by_machine: dict[str, list[RaisedAlert]] = defaultdict(list)
    silences: list[RaisedAlert] = []
    for alert in sorted(alerts, key=lambda each: (each.start, each.alert.asset)):
        (silences if alert.alert.kind == "silence" else by_machine[alert.alert.asset]).append(alert)
    scores = [
        _score_machine(each, [f for f in failures if f.machine == each.name], by_machine[each.name], horizon)
        for each in machines
    ]
    return Score(sensitivity, scores, silences)
