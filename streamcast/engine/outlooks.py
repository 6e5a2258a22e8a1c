"""A stream's outlook for the next 24 hours, worked out from its calendar when somebody asks."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np

from streamcast.alerts.limit_alerts import time_to_limit
from streamcast.compiler.jit import Table
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Stream
from streamcast.forecast.outlook.calendar import HOUR, Calendar, read_calendar
from streamcast.forecast.outlook.daily_rules import HOURS
from streamcast.forecast.outlook.day_ahead import COVERAGE, day_ahead
from streamcast.forecast.outlook.ranges import Course
from streamcast.model.records import Outlook, moment
from streamcast.prepare.clock import ACCEPTED


def _clock_hours(time: float, zone: tzinfo) -> Table:
    """How far the plant's clocks will have moved after each of the next hours. They may be changed."""
    now, tomorrow = (datetime.fromtimestamp(time + ahead, zone).utcoffset() for ahead in (0, HOURS * HOUR))
    ahead = np.arange(1, HOURS + 1)
    if now == tomorrow:
        return ahead
    clocks = [
        datetime.fromtimestamp(time + hour * HOUR, zone).replace(tzinfo=None) for hour in range(HOURS + 1)
    ]
    return np.clip([round((each - clocks[0]).total_seconds() / HOUR) for each in clocks[1:]], 1, HOURS)


def as_written(course: Course, is_signed: bool) -> Course:
    """Of an angle. The band keeps its distance from what is expected, up to half a turn."""
    expected, first = course.expected, -180 if is_signed else 0
    return course.within(expected - 180, expected + 180).scaled(
        1, (expected - first) % 360 + first - expected
    )


@dataclass(frozen=True, slots=True)
class OutlookBasis:
    """A copy of all that an outlook rests on, so that it can be worked out while the engine carries on."""

    calendar: Calendar
    zone: tzinfo
    is_angle: bool
    is_signed: bool

    @classmethod
    def of(cls, fleet: Fleet, stream: Stream) -> "OutlookBasis":
        state, is_angle = fleet.state(stream), stream.settings.kind == "angle"
        return cls(copy(state.calendar), fleet.zone, is_angle, bool(state.angle.signed))

    def unwrapped(self) -> Course | None:
        """An angle's lies about its usual direction, without jumps."""
        calendar = self.calendar
        hours, is_total = read_calendar(calendar), bool(calendar.is_total)
        if not hours or not (course := day_ahead(*hours, int(calendar.hour), is_total)):
            return None
        hours_ahead = _clock_hours(float(calendar.time), self.zone) - 1
        if is_total:
            rises = np.diff(course, prepend=0)[:, hours_ahead]
            return Course(*rises.cumsum(axis=1)).scaled(1, float(calendar.reading))
        return Course(*np.array(course)[:, hours_ahead])

    def course(self) -> Course | None:
        course = self.unwrapped()
        return as_written(course, self.is_signed) if course and self.is_angle else course


def current_outlook(fleet: Fleet, stream: Stream) -> Outlook | None:
    """As of the first reading in the stream's latest hour; None while it has too little past.

    It takes a few milliseconds, and changes nothing.
    """
    basis = OutlookBasis.of(fleet, stream)
    if not (course := basis.course()):
        return None
    expected, lower, upper = (tuple(each.tolist()) for each in course)
    time = moment(float(basis.calendar.time))
    return Outlook(stream.name, time, expected, lower, upper, COVERAGE, time_to_limit(fleet, stream))


def outlook_records(fleet: Fleet, rows: Table) -> Iterator[Outlook]:
    """For those readings of one sample that are the first of their hour."""
    slots = rows["slot"][rows["refusal"] == ACCEPTED]
    for slot in slots[fleet.states.table["calendar"]["turned"][slots]].tolist():
        if not (stream := fleet.by_slot[slot]).is_copy and (outlook := current_outlook(fleet, stream)):
            yield outlook
