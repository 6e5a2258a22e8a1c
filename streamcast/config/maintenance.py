"""Maintenance that recurs every week, or is planned for dates."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Literal, TypeAlias, get_args

from streamcast.config.streams import BadKeyError, Matching

Day: TypeAlias = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
DAYS: tuple[Day, ...] = get_args(Day)
DAY_MINUTES = 24 * 60
WEEK_MINUTES = 7 * DAY_MINUTES

_DATE = re.compile(r"(?:19[7-9]|2\d\d)\d-\d\d-\d\d")


def _minute_of_day(key: str, text: str) -> int:
    if not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9]|24:00", text):
        raise BadKeyError(
            key,
            f'expected a time of day in quotes, such as "06:30", or a date such as 2027-08-02, not {text!r}',
        )
    hours, minutes = map(int, text.split(":"))
    return 60 * hours + minutes


def plant_time(key: str, text: str, zone: tzinfo) -> float:
    """A `start` or an `end` in epoch seconds. An `end` with no time of day includes that whole day."""
    next_day = text.endswith((" 24:00", "T24:00")) or (key == "end" and bool(_DATE.fullmatch(text)))
    try:
        given = datetime.fromisoformat(text[:10] if next_day else re.sub(r" (\d):", r" 0\1:", text))
    except ValueError:
        given = None
    if not (given and _DATE.match(text)):
        raise BadKeyError(key, f"expected a date such as 2027-08-02 or 2027-08-02 06:00, not {text!r}")
    return (given.replace(tzinfo=given.tzinfo or zone) + timedelta(days=next_day)).timestamp()


class MaintenanceWindow(Matching, frozen=True, kw_only=True):
    """`match` names assets. Times are the plant's. Weekly, an `end` before the `start` is on the next day."""

    days: tuple[Day, ...] = DAYS
    start: str = "00:00"
    end: str = "24:00"
    note: str = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.is_dated:
            if self.days != DAYS:
                raise BadKeyError("days", "it is for every week; leave it out where start and end are dates")
            start, end = self.period(UTC)
            if end <= start:
                raise BadKeyError("end", "it must be after start")
        elif not self.days:
            raise BadKeyError("days", "give at least one day, such as [sat], or leave it out for every day")
        elif _minute_of_day("start", self.start) % DAY_MINUTES == _minute_of_day("end", self.end):
            raise BadKeyError("end", "it is the same as start; for whole days, leave both out")

    @property
    def is_dated(self) -> bool:
        return bool(_DATE.match(self.start) or _DATE.match(self.end))

    def period(self, zone: tzinfo) -> tuple[float, float]:
        """Of a dated window. An `end` with no date is on the day of the start."""
        end = self.end if "-" in self.end else f"{self.start[:10]} {self.end}"
        return plant_time("start", self.start, zone), plant_time("end", end, zone)

    def minutes(self) -> Iterator[int]:
        """Those that it covers in every week, counted from the start of Monday."""
        if self.is_dated:
            return
        start, end = _minute_of_day("start", self.start), _minute_of_day("end", self.end)
        for day in self.days:
            for minute in range(start, end + DAY_MINUTES * (end <= start)):
                yield (DAYS.index(day) * DAY_MINUTES + minute) % WEEK_MINUTES
