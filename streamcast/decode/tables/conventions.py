"""Learns from a table's own cells whether 03/04 is in March, and whether 1,234 is above a thousand."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from streamcast.config.input import InputSettings
from streamcast.decode.tables.cell_numbers import possible_marks
from streamcast.decode.tables.dates import possible_orders, short_year_first
from streamcast.decode.tables.rows import Row

# Between a table's first two dates. 15/12/24 and 15/01/25 would be eleven months apart with the year first.
_LONGEST_BREAK = timedelta(days=62)
# What day numbers count from, unless a workbook says otherwise.
SPREADSHEET_EPOCH = datetime(1899, 12, 30)


class Conventions:
    """`dates` and `number_columns` are positions of columns."""

    def __init__(
        self, dates: Sequence[int], number_columns: Sequence[int], settings: InputSettings, delimiter: str
    ) -> None:
        self.order: str | None = None if settings.date_order == "auto" else settings.date_order
        self.mark = {"point": ".", "comma": ","}.get(settings.decimal)
        self.epoch = SPREADSHEET_EPOCH
        self._dates = dates
        self._number_columns = number_columns
        self._delimiter = delimiter
        self._date_ambiguity = self._mark_ambiguity = ""
        self._may_start_with_year, self._first_day = not self.order, ""
        self._first = date.min
        # The line at which the dates turned out to start with the year.
        self.corrected_at = 0

    @property
    def ambiguity(self) -> str:
        """What the rows seen so far leave open, and the flag that settles it; empty if nothing."""
        return ("" if self.order else self._date_ambiguity) or ("" if self.mark else self._mark_ambiguity)

    def observe(self, rows: list[Row]) -> None:
        for number, cells in rows:
            for position in self._dates:
                if not self.order and position < len(cells):
                    self._observe_date(number, cells[position])
            if self._may_start_with_year and self._dates and self._dates[0] < len(cells):
                self._observe_year(number, cells[self._dates[0]])
            if not self.mark:
                for position in self._number_columns:
                    if position < len(cells):
                        self._observe_number(number, cells[position])

    def _observe_date(self, number: int, cell: str) -> None:
        orders = [] if cell[:4].isdigit() else possible_orders(cell)
        if len(orders) == 1:
            self.order = orders[0]
        elif orders and not self._date_ambiguity:
            self._date_ambiguity = (
                f"line {number}: {cell!r} may have the day or the month first; "
                "add --date-order dmy or --date-order mdy"
            )

    def _observe_year(self, number: int, cell: str) -> None:
        """26-10-10 passes for the 26th, until 26-10-11 would make the next day a year later."""
        if not cell[:1].isdigit() or cell[:8] == self._first_day:
            return
        if not (day := short_year_first(cell)):
            self._may_start_with_year = False
        elif not self._first_day:
            self._first_day, self._first = cell[:8], day
        elif day != self._first:
            self._may_start_with_year = False
            is_same_year = day.year == self._first.year
            if is_same_year and day.day != self._first.day and abs(day - self._first) <= _LONGEST_BREAK:
                self.order, self.corrected_at = "ymd", number

    def _observe_number(self, number: int, cell: str) -> None:
        marks = possible_marks(cell)
        if len(marks) == 1:
            self.mark = self.mark or marks
        # Semicolons go with decimal commas, so only there is 1.234 in doubt.
        elif marks and not self._mark_ambiguity and ("," in cell or self._delimiter == ";"):
            self._mark_ambiguity = (
                f"line {number}: {cell!r} may have decimals or thousands; "
                "add --decimal comma or --decimal point"
            )
