"""A stream's first reading of each local hour, for three weeks; for a total, its rise in that hour."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from streamcast.compiler.jit import Array, Floats, Int32, State, Table, kernel
from streamcast.prepare.clock import Clock

HOUR = 3600
_DAYS = 22
# A value is kept as its place between the day's extremes, from 1 to this. 0 marks an hour without one.
_TOP = 65_535
# A gap of up to this many hours, or usual intervals, is bridged.
_BRIDGED = 3


class _Day(State):
    number: int
    low: float
    high: float
    places: Annotated[Array[Annotated[int, np.dtype("u2")]], 24]


class Calendar(State):
    turned: bool  # the latest reading was the first of its hour
    is_total: bool
    hour: Int32  # since 1970, in local time
    ends: float  # that hour, in epoch seconds
    time: float  # of its first reading
    reading: float
    rise: float  # of a total, since then
    days: Annotated[Array[_Day], _DAYS]


@kernel
def _place(value: float, low: float, high: float) -> int:
    return 1 + int((value - low) / (high - low) * (_TOP - 1) + 0.5) if high > low else 1


@kernel
def _write(calendar: Calendar, value: float) -> None:
    number = calendar.hour // 24
    day = calendar.days[number % _DAYS]
    if day.number != number:
        day.number, day.low, day.high = number, value, value
        for hour in range(24):
            day.places[hour] = 0
    low, high, step = min(day.low, value), max(day.high, value), (day.high - day.low) / (_TOP - 1)
    for hour in range(24):
        if day.places[hour]:
            day.places[hour] = _place(day.low + (day.places[hour] - 1) * step, low, high)
    day.low, day.high, day.places[calendar.hour % 24] = low, high, _place(value, low, high)


@kernel
def keep_calendar(calendar: Calendar, clock: Clock, reading: float, signal: float, is_total: bool) -> None:
    """`signal` is the reading as it is learned: a gauge's level, or a total's rate."""
    if is_total != calendar.is_total:
        calendar.is_total, calendar.time, calendar.rise = is_total, math.inf, 0.0
        for day in calendar.days:
            day.number = -_DAYS - 1
    if is_total:
        calendar.rise += signal * clock.elapsed
    calendar.turned = not calendar.ends - HOUR <= clock.time < calendar.ends
    if not calendar.turned:
        return
    calendar.hour = math.floor((clock.time + clock.offset) / HOUR)
    if not is_total:
        _write(calendar, signal)
    elif clock.time > calendar.time:
        _write(calendar, calendar.rise / max(clock.time - calendar.time, 1.0) * HOUR)
    calendar.ends = (calendar.hour + 1) * HOUR - clock.offset
    calendar.time, calendar.reading, calendar.rise = clock.time, reading, 0.0


class Hours(NamedTuple):
    """Up to the present hour. NaN marks a gap, and a value that is not `measured` lies between two."""

    values: Floats
    measured: Table


def read_calendar(calendar: Calendar) -> Hours | None:
    """None unless the present hour has a value."""
    today, hour = divmod(int(calendar.hour), 24)
    numbers = np.arange(today - _DAYS + 1, today + 1)
    days = np.asarray(calendar.days)[numbers % _DAYS]
    places = (days["places"] * (days["number"] == numbers)[:, None]).ravel()[: 24 * (_DAYS - 1) + hour + 1]
    if not places[-1] or calendar.time == math.inf:
        return None
    found = np.flatnonzero(places)
    low, high = days["low"][found // 24], days["high"][found // 24]
    readings = low + (places[found] - 1) / (_TOP - 1) * (high - low)
    hours = np.arange(found[0], len(places))
    following, measured = np.searchsorted(found, hours), places[hours] > 0
    if calendar.is_total:
        # A meter goes on counting through a gap.
        return Hours(readings[following], measured)
    gaps = np.diff(found, prepend=found[0] - 1)
    bridged = gaps[following] <= _BRIDGED * np.sort(gaps)[len(gaps) // 2]
    return Hours(np.where(measured | bridged, np.interp(hours, found, readings), np.nan), measured)
