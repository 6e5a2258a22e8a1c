"""Fills in the cells of a date or a name that is written once for several rows, as merged cells are."""

from collections.abc import Sequence

from streamcast.decode.columns import Column
from streamcast.decode.sensor_keys import is_identifier, is_value
from streamcast.decode.tables.rows import Row
from streamcast.decode.tables.timing import has_time_word, is_time_part

# With fewer empty cells, the rows may as well be damaged.
_LEAST_EMPTY = 0.25


class MergedCells:
    """Judges by the `columns` of a table's first rows. A reading is never filled in."""

    def __init__(self, columns: Sequence[Column]) -> None:
        leading: list[Column] = []
        for column in columns:
            if is_value(column) or (column.is_numeric and not _holds_name_or_time(column)):
                break
            leading.append(column)
        # One column must be left to tell the rows apart.
        full = [each for each in leading if len(each.present) >= 0.9 * len(each.cells)]
        self._anchor = full[-1].position if full else -1
        self.columns = [
            each
            for each in (leading if full else ())
            if (each.position < self._anchor or each.holds_dates or is_identifier(each))
            and each.cells[0]
            and len(each.present) <= (1 - _LEAST_EMPTY) * len(each.cells)
            # A column that ends for good is a curve that is shorter than the others.
            and (len(each.present) == 1 or not all(each.cells[: len(each.present)]))
        ]
        self._above = {each.position: "" for each in self.columns}

    def fill(self, rows: list[Row]) -> list[Row]:
        """Give each row once, in the order of the file."""
        for _, cells in rows if self._above else ():
            for position, above in self._above.items():
                if len(cells) > max(position, self._anchor) and cells[self._anchor]:
                    cells[position] = self._above[position] = cells[position] or above
        return rows


def _holds_name_or_time(column: Column) -> bool:
    return has_time_word(column) or is_time_part(column) or is_identifier(column)
