"""Reads the time of each row."""

import math
import re
from datetime import UTC, datetime, timedelta, tzinfo

from streamcast.decode.tables.conventions import Conventions
from streamcast.decode.tables.dates import is_time_of_day, read_date
from streamcast.decode.tables.figures import read_figure
from streamcast.decode.times import parse_time

_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
# 1982 to 2064, in a spreadsheet's days.
_FIRST_SERIAL, _LAST_SERIAL = 30_000, 60_000
# Under another name, such numbers may be seconds since midnight.
_CALENDAR = re.compile("dat|stamp", re.I)


class RowClock:
    """`head` holds the first rows' time cells. `dated` is false if they count from an unknown start."""

    def __init__(self, name: str, head: list[str], conventions: Conventions, zone: tzinfo) -> None:
        self._conventions = conventions
        self._zone = zone
        self._previous = self._step = -math.inf
        numbers = [number for cell in head if (number := read_figure(cell)) is not None]
        self._serial = (
            bool(numbers)
            and all(_FIRST_SERIAL < number < _LAST_SERIAL for number in numbers)
            and (_CALENDAR.search(name) or 0 < max(numbers) - min(numbers) < len(numbers) - 1)
        )
        relative = len(numbers) + sum(map(is_time_of_day, head))
        self.dated = 2 * relative <= len(head) or any(self.read(cell) is not None for cell in head)
        self.restart()

    def restart(self) -> None:
        self._previous = self._step = -math.inf

    def read(self, cell: str) -> float | None:
        """Epoch seconds, or None if the cell is not a time."""
        moment = None
        if cell.isdigit() and len(cell) in (8, 14) and cell.startswith(("19", "20")):
            moment = read_date(f"{cell[:8]}T{cell[8:] or '00'}", "ymd")
        elif not cell.replace(".", "", 1).isdigit():
            moment = read_date(cell, self._conventions.order or "dmy")
        if moment is None:
            number = read_figure(cell, self._conventions.mark or ".")
            if number is None or not (self._serial and _FIRST_SERIAL < number < _LAST_SERIAL):
                return None if number is None else parse_time(number)
            moment = _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400, 2))
        if moment.tzinfo or self._zone is UTC:
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        return self._local(moment)

    def _local(self, moment: datetime) -> float:
        time, repeated = (moment.replace(tzinfo=self._zone, fold=fold).timestamp() for fold in (0, 1))
        # When the clocks go back, the rows' order tells the second pass through an hour from the first.
        again = time < self._previous or (time == self._previous and self._step >= repeated - time)
        if again and time < repeated and self._previous <= repeated:
            time = repeated
        self._previous, self._step = time, time - self._previous
        return time
