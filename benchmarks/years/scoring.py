"""Scores a monitor's alerts against the planted faults and the logbook."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from benchmarks.years.faults import Fault
from benchmarks.years.folder import DAY, HOUR, Machine

# An alert is not false for this long after a fault or an entry in the logbook, or this long before an entry.
_AFTER, _BEFORE_ENTRY = 7 * DAY, 30 * DAY
_HOURS_A_MONTH = 720


class Raised(NamedTuple):
    """An alert. One that never ended has an infinite `end`."""

    start: float
    end: float
    column: int  # of the sensor that leads it


@dataclass
class Watched:
    """What a monitor made of one machine."""

    alerts: list[Raised] = field(default_factory=list)
    # By column and day number: how far the sensor was from its normal, in its own units.
    departures: dict[int, dict[int, float]] = field(default_factory=dict)


class Score(NamedTuple):
    caught: float
    warning: float
    false_a_month: float
    in_alert: float

    def __str__(self) -> str:
        return "caught {:4.0%}  warning {:.2f}  false a month {:.2f}  time in alert {:5.1%}".format(*self)


def _covered(times: np.ndarray, spans: list[tuple[float, float]]) -> np.ndarray:
    starts, ends = np.reshape(spans, (-1, 2)).T
    return ((times[:, None] >= starts) & (times[:, None] < ends)).any(axis=1)


def _warning(fault: Fault, alerts: list[Raised]) -> float:
    """The share of the fault's days that was left when it was caught, or 0."""
    starts = [each.start for each in alerts if each.column in fault.columns and each.start >= fault.start]
    return (fault.end - min([*starts, fault.end])) / (fault.end - fault.start)


class Scorecard:
    def __init__(self) -> None:
        self.warnings: list[float] = []
        self._false_alerts = self._healthy_hours = self._hours_in_alert = 0

    def add(self, machine: Machine, faults: list[Fault], alerts: list[Raised]) -> None:
        self.warnings += [_warning(fault, alerts) for fault in faults]
        unwell = [(fault.start, fault.end + _AFTER) for fault in faults]
        unwell += [(entry - _BEFORE_ENTRY, entry + _AFTER) for entry in machine.logged]
        hours = np.arange(machine.times[0], machine.times[-1], HOUR)
        is_healthy = ~_covered(hours, unwell)
        self._false_alerts += np.count_nonzero(~_covered(np.array([each.start for each in alerts]), unwell))
        self._healthy_hours += np.count_nonzero(is_healthy)
        self._hours_in_alert += np.count_nonzero(is_healthy & _covered(hours, [each[:2] for each in alerts]))

    def score(self) -> Score:
        """NaN for what could not be measured."""
        faults, hours = len(self.warnings) or np.nan, self._healthy_hours or np.nan
        return Score(
            np.count_nonzero(self.warnings) / faults,
            sum(self.warnings) / faults,
            self._false_alerts * _HOURS_A_MONTH / hours,
            self._hours_in_alert / hours,
        )
