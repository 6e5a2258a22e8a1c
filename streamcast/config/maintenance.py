"""Maintenance that recurs every week."""

import re
from collections.abc import Iterator
from typing import Literal, TypeAlias, get_args

from streamcast.config.streams import BadKeyError, Matching

Day: TypeAlias = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
DAYS: tuple[Day, ...] = get_args(Day)
DAY_MINUTES = 24 * 60
WEEK_MINUTES = 7 * DAY_MINUTES


def _minute_of_day(key: str, text: str) -> int:
    if not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9]|24:00", text):
        raise BadKeyError(key, f'expected a time of day in quotes, such as "06:30", not {text!r}')
    hours, minutes = map(int, text.split(":"))
    return 60 * hours + minutes


class MaintenanceWindow(Matching, frozen=True, kw_only=True):
    """`match` names assets. Times are the plant's, and an `end` before the `start` is on the next day."""

    days: tuple[Day, ...] = DAYS
    start: str = "00:00"
    end: str = "24:00"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.days:
            raise BadKeyError("days", "give at least one day, such as [sat], or leave it out for every day")
        if _minute_of_day("start", self.start) % DAY_MINUTES == _minute_of_day("end", self.end):
            raise BadKeyError("end", "it is the same as start; for whole days, leave both out")

    def minutes(self) -> Iterator[int]:
        """Those that it covers, counted from the start of Monday."""
        start, end = _minute_of_day("start", self.start), _minute_of_day("end", self.end)
        for day in self.days:
            for minute in range(start, end + DAY_MINUTES * (end <= start)):
                yield (DAYS.index(day) * DAY_MINUTES + minute) % WEEK_MINUTES
