"""Reads the time of each row."""

import re
from datetime import UTC, datetime, timedelta, tzinfo

from streamcast.decode.local_times import AmbiguousTime, RepeatedHour, local_time
from streamcast.decode.tables.cell_numbers import read_number
from streamcast.decode.tables.conventions import Conventions
from streamcast.decode.tables.dates import is_time_of_day, read_compact, read_date
from streamcast.decode.tables.timing import FIRST_SERIAL, LAST_SERIAL, Timing
from streamcast.decode.tables.zones import split_zone, zone_named
from streamcast.decode.times import parse_time

# Under another name, such numbers may be seconds since midnight.
_CALENDAR = re.compile("dat|stamp", re.I)
_SECONDS = {"hour": 3600, "minute": 60, "second": 1, "milli": 0.001}


class RowClock:
    """`dated` is false if the times count from an unknown start."""

    def __init__(self, timing: Timing, conventions: Conventions, zone: tzinfo) -> None:
        self._conventions = conventions
        self._zone = zone
        self._repeated_hour = RepeatedHour()
        self._at = {part: column.position for part, column in timing.items()}
        self._added = [(self._at[part], seconds) for part, seconds in _SECONDS.items() if part in timing]
        self._digits = 6 if "digits" in timing and max(map(len, timing["digits"].present)) > 4 else 4
        self._serial = self._compact_hours = False
        self.dated = True
        if stamp := timing.get("stamp"):
            numbers = stamp.known_numbers
            self._serial = (
                bool(numbers)
                and all(FIRST_SERIAL < number < LAST_SERIAL for number in numbers)
                and bool(
                    "clock" in timing
                    or _CALENDAR.search(stamp.name)
                    or 0 < max(numbers) - min(numbers) < len(numbers) - 1
                )
            )
            # Ten digits may also be epoch seconds, but those do not stay valid as dates.
            self._compact_hours = bool(numbers) and all(read_compact(f"{each:.0f}") for each in numbers)
            relative = len(numbers) + sum(map(is_time_of_day, stamp.present))
            self.dated = 2 * relative <= len(stamp.cells) or any(self._stamp(each) for each in stamp.present)

    def read(self, cells: list[str], later: float = 0.0) -> float | None:
        """Epoch seconds, or None if the row has no time. `later` is added as the wall clock counts."""
        at, text = self._at, ""
        try:
            if "clock" in at:
                day = (
                    self._spelt_day(cells[at["stamp"]]) if "stamp" in at else f"{self._date(cells):%Y-%m-%d}"
                )
                text = f"{day} {_spelt_clock(cells[at['clock']])}"
            elif "stamp" in at:
                text = cells[at["stamp"]]
            moment = self._stamp(text) if "stamp" in at or text else self._date(cells)
            if not isinstance(moment, datetime):
                return moment
            if self._added or later or "digits" in at:
                moment += timedelta(seconds=later + self._time_of_day(cells))
            if moment.tzinfo:
                return moment.timestamp()
            zone = self._zone if text[4:5] == "-" and text[-1].isdigit() else self._zone_of(text, moment)
            if zone is None:
                return None
            time = local_time(moment, zone)
            return self._repeated_hour.settle(time) if isinstance(time, AmbiguousTime) else time
        except (ValueError, OverflowError, IndexError):
            return None

    def _stamp(self, text: str) -> datetime | float | None:
        if text.isdigit() and (len(text) != 10 or self._compact_hours) and (moment := read_compact(text)):
            return moment
        if text[8:9] == " " and text[:8].isdigit():
            text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
        is_plain = text.replace(".", "", 1).isdigit()
        if not is_plain and (moment := read_date(text, self._conventions.order or "dmy")):
            return moment
        if (number := read_number(text, self._conventions.mark or ".")) is None:
            return None
        if self._serial and FIRST_SERIAL < number < LAST_SERIAL:
            return self._conventions.epoch + timedelta(seconds=round(number * 86_400, 2))
        return parse_time(number, self._zone)

    def _date(self, cells: list[str]) -> datetime:
        def part(name: str) -> int:
            return int(_number(cells[self._at[name]]))

        year = part("year")
        year += 0 if year >= 100 else 2000 if year < 70 else 1900
        if "yearday" in self._at:
            return datetime(year, 1, 1) + timedelta(part("yearday") - 1)
        return datetime(year, part("month"), part("day"))

    def _time_of_day(self, cells: list[str]) -> float:
        seconds = sum(_number(cells[position]) * size for position, size in self._added)
        if "digits" in self._at:
            digits = f"{int(cells[self._at['digits']]):0{self._digits}}"
            seconds += 3600 * int(digits[:2]) + 60 * int(digits[2:4]) + int(digits[4:] or 0)
        return seconds

    def _zone_of(self, text: str, moment: datetime) -> tzinfo | None:
        if not (name := split_zone(text)[1]):
            return self._zone
        return zone_named(name, moment.year, self._zone) or (None if self._zone is UTC else self._zone)

    def _spelt_day(self, cell: str) -> str:
        day = self._stamp(cell) if self._serial else None
        return f"{day:%Y-%m-%d}" if isinstance(day, datetime) else cell


def _spelt_clock(cell: str) -> str:
    """A time of day that has lost its format is a fraction of a day."""
    if ":" in cell or (fraction := read_number(cell)) is None or not 0 <= fraction <= 1:
        return cell
    # As few as four decimals may have been kept, so a time that is near a whole minute is on it.
    seconds, decimals = 86_400 * fraction, len(cell) - 2
    on_minute = 60 * round(seconds / 60)
    minutes, second = divmod(
        on_minute if abs(seconds - on_minute) < min(5, 86_400 / 10**decimals) else round(seconds), 60
    )
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def _number(cell: str) -> float:
    return float(cell.replace(",", "."))
