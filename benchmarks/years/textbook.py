"""The peer: a regression of each sensor on the inputs, and a control chart of its daily residuals.

It is always told the inputs, since it cannot find them, and it has no check for sudden faults.
"""

import math
import warnings

import numpy as np

from benchmarks.years.folder import DAY, HOUR, Description, Machine
from benchmarks.years.scoring import Raised, Watched

_LAG_HOURS = (3, 12)
_BENDS = (0.25, 0.5, 0.75)
_RIDGE = 1e-3
_FEWEST_HOURS = 3
# In days.
_REFIT, _HELD_BACK, _FEWEST, _CHARTED = 7, 14, 14, 3
# In spreads.
_OUTLIER, _BAR, _CLEAR = 4, 5, 2.5
# With fewer sensors, what most of them share may be the fault.
_CROWD = 7


def _spread(values: np.ndarray) -> np.ndarray:
    """Of each column about 0, as a standard deviation. Real errors have tails that a median would miss."""
    return np.nanquantile(np.abs(values), 0.9, axis=0) / 1.645


def _hourly(machine: Machine, angles: list[str], first: int, days: int) -> dict[str, np.ndarray]:
    """Each sensor's means, by hour and column. An angle has two columns, its sine and cosine."""
    hours, means = (machine.times // HOUR).astype(int) - 24 * first, {}
    for name, values in zip(machine.sensors, machine.values.T, strict=True):
        known = np.isfinite(values)
        at, own = hours[known], values[known]
        columns = [np.sin(np.radians(own)), np.cos(np.radians(own))] if name in angles else [own]
        totals = np.array([np.bincount(at, each, 24 * days) for each in columns])
        means[name] = (totals / np.bincount(at, minlength=24 * days)).T
    return means


def _trailing_mean(inputs: np.ndarray, hours: int) -> np.ndarray:
    padded = np.pad(inputs, ((hours - 1, 0), (0, 0)), constant_values=np.nan)
    return np.nanmean(np.lib.stride_tricks.sliding_window_view(padded, hours, axis=0), axis=-1)


class _Chart:
    """One machine. Its arrays go by hour or day, and then by judged sensor."""

    def __init__(self, machine: Machine, description: Description, first: int, days: int) -> None:
        means = _hourly(machine, description.angles, first, days)
        judged = [name for name in machine.sensors if name not in description.inputs + description.angles]
        self._columns, self._first = [machine.sensors.index(name) for name in judged], first
        self._values = np.hstack([means[name] for name in judged])
        self._inputs = np.hstack([np.empty((24 * days, 0)), *(means[name] for name in description.inputs)])
        self._lagged = [_trailing_mean(self._inputs, hours) for hours in _LAG_HOURS]
        self.residuals = np.full((days, len(judged)), np.nan)
        self._is_quiet = np.ones(self.residuals.shape, bool)
        self._open: dict[int, int] = {}
        self.watched = Watched(departures={column: {} for column in self._columns})

    def _design(self, hours: int) -> np.ndarray:
        """Scaled and bent by what the first `hours` show."""
        past = self._inputs[:hours]
        bent = [np.maximum(self._inputs - np.nanquantile(past, at, axis=0), 0) for at in _BENDS if past.size]
        terms = np.hstack([self._inputs, *self._lagged, *bent])
        scale = np.nanstd(terms[:hours], axis=0)
        terms = ((terms - np.nanmean(terms[:hours], axis=0)) / scale)[:, scale > 0]
        return np.column_stack([np.ones(len(terms)), terms])

    def _reference(self, day: int) -> np.ndarray:
        return self._is_quiet & (np.arange(len(self._is_quiet)) < day - _HELD_BACK)[:, None]

    def refit(self, day: int) -> None:
        design, reference = self._design(24 * (day - _HELD_BACK)), self._reference(day)
        for sensor, values in enumerate(self._values.T):
            usable = reference[:, sensor].repeat(24) & np.isfinite(values + design.sum(axis=1))
            if usable.reshape(-1, 24).any(axis=1).sum() < _FEWEST:
                continue
            kept, ridge = usable, _RIDGE * np.diag(np.arange(design.shape[1]) > 0)
            for _ in range(2):
                rows = design[kept]
                errors = values - design @ np.linalg.solve(
                    rows.T @ rows + len(rows) * ridge, values[kept] @ rows
                )
                kept = usable & (np.abs(errors) <= _OUTLIER * _spread(errors[usable]))
            by_day = errors.reshape(-1, 24)
            is_enough = np.isfinite(by_day).sum(axis=1) >= _FEWEST_HOURS
            self.residuals[:, sensor] = np.where(is_enough, np.nanmedian(by_day, axis=1), np.nan)

    def judge(self, start: int, sisters: list[np.ndarray]) -> None:
        """The days from a refit to the next. Each is judged at its end, by itself and earlier days alone."""
        reference, left = self._reference(start) & np.isfinite(self.residuals), self.residuals

        def less(own: np.ndarray, shared: np.ndarray) -> np.ndarray:
            shared = np.nan_to_num(shared)
            weight = np.nansum(own * shared * reference, axis=0) / (shared**2 * reference).sum(axis=0)
            return own - np.nan_to_num(weight).clip(0, 1) * shared

        if sisters:
            left = less(left, np.nanmedian(sisters, axis=0))
        if left.shape[1] >= _CROWD:
            spread = _spread(np.where(reference, left, np.nan))
            left = less(left, np.nanmedian(left / spread, axis=1, keepdims=True) * spread)
        scores = left / _spread(np.where(reference, left, np.nan))
        for day in range(start, min(start + _REFIT, len(left))):
            for sensor in np.flatnonzero(np.isfinite(scores[day])).tolist():
                self.watched.departures[self._columns[sensor]][self._first + day] = float(left[day, sensor])
                own = scores[: day + 1, sensor]
                self._follow(sensor, day, abs(np.median(own[np.isfinite(own)][-_CHARTED:])))
            self._is_quiet[day, list(self._open)] = False

    def _follow(self, sensor: int, day: int, score: float) -> None:
        alerts, time = self.watched.alerts, (self._first + day + 1) * DAY
        if sensor not in self._open and score > _BAR:
            self._open[sensor] = len(alerts)
            alerts.append(Raised(time, math.inf, self._columns[sensor]))
        elif sensor in self._open and score < _CLEAR:
            place = self._open.pop(sensor)
            alerts[place] = alerts[place]._replace(end=time)


def watch(machines: list[Machine], description: Description, with_sisters: bool) -> list[Watched]:
    first = int(min(each.times[0] for each in machines) // DAY)
    days = int(max(each.times[-1] for each in machines) // DAY) + 1 - first
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Means of empty hours.
        charts = [_Chart(machine, description, first, days) for machine in machines]
        for day in range(_HELD_BACK + _FEWEST, days, _REFIT):
            for chart in charts:
                chart.refit(day)
            for chart in charts:
                chart.judge(day, [each.residuals for each in charts if with_sisters and each is not chart])
    return [chart.watched for chart in charts]
