"""Notes what a machine's sensors did in the weeks before a failure, and what was normal for them then."""

from dataclasses import dataclass

import numpy as np

from streamcast.backtest.logbook import Failure
from streamcast.backtest.spool import DAY
from streamcast.compiler.jit import Floats, Table
from streamcast.detect.findings import WearDays, days_of
from streamcast.engine.engine import Engine
from streamcast.fleet.members import Stream

_STRETCHES = 360
_COUNT, _FIRST, _LAST, _LOW, _HIGH, _SUM, _JUDGED, _NORMAL_LOW, _NORMAL_HIGH = range(9)
_EMPTY = np.array([0, np.inf, -np.inf, np.inf, -np.inf, 0, 0, 0, 0])
_WEEK = 7
# A departure is judged on this many whole days, within this long of the failure.
_LAST_DAYS, _LATELY = 3, 10 * DAY


@dataclass
class ChartSeries:
    """For each stretch of time that has any. The normal range is NaN where there was none."""

    first: Floats
    last: Floats
    low: Floats
    high: Floats
    mean: Floats
    normal_low: Floats
    normal_high: Floats
    # A longer time without readings is a gap.
    longest_step: float


@dataclass
class SensorLeadUp:
    stream: str
    title: str
    unit: str
    is_input: bool
    days: WearDays | None
    readings: ChartSeries | None

    @property
    def offset(self) -> float:
        """From its normal, in its last days."""
        return float(np.median(self.days.offsets[-_LAST_DAYS:])) if self.days else 0.0

    @property
    def departure(self) -> float:
        """That offset, where healthy days stay under 1."""
        return abs(self.offset) / self.days.usual if self.days and self.days.usual > 0 else 0.0

    @property
    def mostly_outside(self) -> str | None:
        """The side on which most of its last week's days were outside the normal range, if any."""
        if not self.days:
            return None
        for sign, side in ((1, "above"), (-1, "below")):
            if 2 * np.count_nonzero(sign * self.days.offsets[-_WEEK:] > self.days.usual) > _WEEK:
                return side
        return None


class LeadUp:
    """`start` is where its charts begin, or None if none are wanted."""

    def __init__(self, engine: Engine, failure: Failure, start: float | None) -> None:
        self._engine, self.failure, self._start = engine, failure, start
        self._sums: dict[str, Table] = {}

    def note(self, rows: Table) -> None:
        """Call with the engine's rows of accepted readings, up to the failure."""
        start = self._start
        if start is None or not len(rows) or rows["time"].max() < start:
            return
        for stream in self._streams():
            own = rows[(rows["slot"] == stream.slot) & (rows["time"] >= start)]
            if len(own):
                self._add(stream.name, own, start)

    def finish(self) -> list[SensorLeadUp]:
        """Call at the time of the failure. The sensor that is furthest from its normal comes first."""
        fleet, sensors = self._engine.fleet, []
        for stream in self._streams():
            days = days_of(fleet.states.table["sensor"], stream.slot)
            if days and days.times[-_LAST_DAYS:][0] < self.failure.time - _LATELY:
                days = None
            title = stream.display_name or stream.name.removeprefix(f"{stream.asset.name}/")
            is_input, readings = stream.settings.role != "sensor", self._readings(stream)
            sensors.append(
                SensorLeadUp(stream.name, title, fleet.unit(stream) or "", is_input, days, readings)
            )
        return sorted(sensors, key=lambda each: (each.is_input, -each.departure))

    def _streams(self) -> list[Stream]:
        asset = self._engine.fleet.assets.get(self.failure.machine)
        return [each for each in asset.streams if not each.labels] if asset else []

    def _add(self, name: str, rows: Table, start: float) -> None:
        if name not in self._sums:
            self._sums[name] = np.tile(_EMPTY[:, None], _STRETCHES)
        sums, times, values = self._sums[name], rows["time"], rows["outcome"]["value"]
        places = (
            ((times - start) / (self.failure.time - start) * _STRETCHES).astype(int).clip(0, _STRETCHES - 1)
        )
        is_judged = np.isfinite(rows["normal_low"] + rows["normal_high"])
        for row, gather, amounts in (
            (_COUNT, np.add, 1.0),
            (_FIRST, np.minimum, times),
            (_LAST, np.maximum, times),
            (_LOW, np.minimum, values),
            (_HIGH, np.maximum, values),
            (_SUM, np.add, values),
            (_JUDGED, np.add, 1.0 * is_judged),
            (_NORMAL_LOW, np.add, np.where(is_judged, rows["normal_low"], 0)),
            (_NORMAL_HIGH, np.add, np.where(is_judged, rows["normal_high"], 0)),
        ):
            gather.at(sums[row], places, amounts)

    def _readings(self, stream: Stream) -> ChartSeries | None:
        if stream.name not in self._sums or self._start is None:
            return None
        sums = self._sums[stream.name][:, self._sums[stream.name][_COUNT] > 0]
        judged = np.where(sums[_JUDGED] > 0, sums[_JUDGED], np.nan)
        cadence = float(self._engine.fleet.state(stream).clock.cadence)
        return ChartSeries(
            sums[_FIRST],
            sums[_LAST],
            sums[_LOW],
            sums[_HIGH],
            sums[_SUM] / sums[_COUNT],
            sums[_NORMAL_LOW] / judged,
            sums[_NORMAL_HIGH] / judged,
            max(3 * cadence, (self.failure.time - self._start) / _STRETCHES),
        )
