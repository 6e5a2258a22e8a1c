"""What a report keeps of one stream while its records go by, in bounded memory."""

import math
from collections import deque

import numpy as np
from msgspec import Struct

from streamcast.compiler.jit import Floats, Table
from streamcast.model.records import Alert, Forecast, Reselect
from streamcast.web.documents import Series

_NUMBER, _TIME, _VALUE, _EXPECTED, _UPPER, _NORMAL_LOW, _NORMAL_HIGH = range(7)
# The longest wait for a reading since the row before, which thinning may have left far behind.
_WAIT, _COLUMNS = 7, 8
# A wait of this many usual intervals is a gap, as on the live page.
_INTERVALS_IN_A_GAP = 4
_MOST_ANALYSED = 2000


class Errors(Struct):
    """Over the readings that had a forecast; naive repeats the reading before."""

    mae: float
    rmse: float
    naive_mae: float
    naive_rmse: float
    relative: float
    within_band: float


class Normal(Struct):
    """The range that was normal at each reading of the series."""

    low: list[float]
    high: list[float]


def extreme_rows(values: Floats, groups: Floats) -> Table:
    """The positions of the first and last rows, and of each group's lowest and highest value."""
    order = np.lexsort((values, groups))
    firsts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    return np.unique([0, len(values) - 1, *order[firsts], *order[firsts - 1]])


class ReportSeries:
    def __init__(self) -> None:
        self.count = 0
        # For each alert, the readings at which it fired and ended.
        self.alert_readings: dict[str, list[int]] = {}
        self.reselections: deque[tuple[int, Reselect]] = deque()
        self._waiting: list[tuple[int, float, float, float | None, float | None, float, float]] = []
        self._plotted = self._latest = np.empty((0, _COLUMNS))
        # The number and time of reselections, one at most for each stretch of the plot.
        self._marks = np.empty((0, 2))
        self._waiting_marks: list[tuple[int, float]] = []
        self._scored = self._banded = self._within = 0
        self._absolute, self._norm = np.zeros(2), np.zeros(2)

    @property
    def thinned(self) -> bool:
        return len(self._plotted) < self.count

    def add_forecast(self, record: Forecast, normal: tuple[float, float] = (math.nan, math.nan)) -> None:
        self._waiting.append(
            (self.count, record.time.timestamp(), record.value, record.expected, record.upper, *normal)
        )
        self.count += 1

    def add_reselection(self, record: Reselect) -> None:
        self.reselections.append((self.count - 1, record))
        self._waiting_marks.append((self.count - 1, record.time.timestamp()))

    def add_alert(self, record: Alert) -> None:
        self.alert_readings.setdefault(record.id, []).append(self.count)

    def flush(self, most_points: int) -> None:
        """Score the readings that were added, and keep no more of them than the plot has room for."""
        rows = np.array(self._waiting, np.float64).reshape(-1, _WAIT)
        before = self._latest[-1:, _TIME] if len(self._latest) else rows[:1, _TIME]
        rows = np.column_stack([rows, np.diff(rows[:, _TIME], prepend=before)])
        self._score(np.vstack([self._latest[-1:], rows]))
        self._latest = np.vstack([self._latest, rows])[-min(most_points, _MOST_ANALYSED) :].copy()
        self._plotted = np.vstack([self._plotted, rows])
        self._marks = np.vstack([self._marks, np.reshape(self._waiting_marks, (-1, 2))])
        self._waiting, self._waiting_marks = [], []
        if self.count > most_points:
            # Powers of two, so that earlier groups nest in later ones.
            width = 2 ** math.ceil(math.log2(2 * self.count / most_points))
            kept = extreme_rows(self._plotted[:, _VALUE], self._plotted[:, _NUMBER] // width)
            waits = np.maximum.reduceat(self._plotted[:, _WAIT], np.append(0, kept[:-1] + 1))
            self._plotted = self._plotted[kept]
            self._plotted[:, _WAIT] = waits
            self._marks = self._marks[np.unique(self._marks[:, 0] // width, return_index=True)[1]]
        while self.reselections and self.reselections[0][0] < self.count - len(self._latest):
            self.reselections.popleft()

    def latest(self) -> tuple[Floats, Floats, list[tuple[int, Reselect]]]:
        """The last unbroken run of values, their errors, and the reselections by position in that run."""
        values, first = self._latest[:, _VALUE], self.count - len(self._latest)
        placed = [(number - first, record) for number, record in self.reselections]
        return values, values - self._latest[:, _EXPECTED], placed

    def plotted(self, timed: bool) -> Series:
        """Readings without a time of their own are plotted by their number."""
        rows = self._plotted
        return Series(
            (rows[:, _TIME] if timed else rows[:, _NUMBER] + 1).tolist(),
            rows[:, _VALUE].tolist(),
            rows[:, _EXPECTED].tolist(),
            (rows[:, _UPPER] - rows[:, _EXPECTED]).tolist(),
            (self._marks[:, 1] if timed else self._marks[:, 0] + 1).tolist(),
        )

    def gaps(self) -> list[int]:
        """The positions in the series that have a gap before them."""
        times, numbers, waits = self._plotted[:, [_TIME, _NUMBER, _WAIT]].T
        intervals = np.diff(times) / np.diff(numbers)
        usual = np.median(intervals[intervals > 0]) if (intervals > 0).any() else math.inf
        return list(np.flatnonzero(waits > _INTERVALS_IN_A_GAP * usual).tolist())

    def normal(self) -> Normal:
        """Rounded to a thousandth of the narrowest range, since every digit makes the report larger."""
        low, high = self._plotted[:, _NORMAL_LOW], self._plotted[:, _NORMAL_HIGH]
        narrowest = np.fmin.reduce(high - low, initial=math.inf)
        if 1e-12 < narrowest < 1e12:
            low, high = (each.round(3 - math.floor(math.log10(narrowest))) for each in (low, high))
        return Normal(low.tolist(), high.tolist())

    def outline(self, points: int) -> list[float]:
        """The whole recording in about this many values."""
        values = self._plotted[:, _VALUE]
        return list(
            values[extreme_rows(values, self._plotted[:, _NUMBER] * (points // 2) // self.count)].tolist()
        )

    def errors(self) -> Errors:
        (mae, naive_mae), (rmse, naive_rmse) = (
            self._absolute / self._scored,
            self._norm / math.sqrt(self._scored),
        )
        within = self._within / self._banded if self._banded else math.nan
        return Errors(*map(float, (mae, rmse, naive_mae, naive_rmse, mae / naive_mae, within)))

    def _score(self, rows: Floats) -> None:
        """The first row only gives naive its forecast."""
        value, expected, upper = rows[1:, _VALUE], rows[1:, _EXPECTED], rows[1:, _UPPER]
        scored = ~np.isnan(expected)
        errors = np.abs([value - expected, value - rows[:-1, _VALUE]])[:, scored]
        self._scored += int(scored.sum())
        self._absolute += errors.sum(axis=1)
        self._norm = np.hypot(self._norm, np.hypot.reduce(errors, axis=1, initial=0))
        self._banded += int(np.count_nonzero(~np.isnan(upper)))
        self._within += int(np.count_nonzero(np.abs(value - expected) <= upper - expected))
