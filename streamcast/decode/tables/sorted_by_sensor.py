"""A table that is sorted by sensor looks like a wide one in its first rows. These notice the difference."""

import math
from collections import deque
from collections.abc import Iterable, Sequence

from streamcast.decode.tables.layout import TableLayout
from streamcast.decode.tables.rows import Row
from streamcast.model.input_warnings import MIXED, InputWarnings
from streamcast.model.quoting import shown

_EITHER_SIDE = 8
_MOST_ROWS = 2000


def rows_around_changes(batches: Iterable[list[Row]], columns: Sequence[int], after_line: int) -> list[Row]:
    """The rows on either side of each change in these columns, from that line on."""
    chosen: list[Row] = []
    before: deque[Row] = deque(maxlen=_EITHER_SIDE)
    previous, to_come, width = None, 0, max(columns) + 1
    for row in (row for batch in batches for row in batch):
        number, cells = row
        if len(cells) < width:
            continue
        labels = [cells[position] for position in columns]
        if number > after_line:
            if labels != previous:
                chosen += before
                before.clear()
                to_come = _EITHER_SIDE
            (chosen if to_come else before).append(row)
            to_come = max(to_come - 1, 0)
        previous = labels
        if len(chosen) >= _MOST_ROWS:
            break
    return chosen


class SensorChangeWatch:
    """Warns if the time goes back just where a constant column changes, or the header repeats."""

    def __init__(self, layout: TableLayout, file: str, warnings: InputWarnings) -> None:
        self._file, self._warnings = file, warnings
        self.after_header = False
        self._is_long = bool(layout.keys)
        self._last_time = -math.inf
        self._last_cells: list[str] = []
        steady = [each for each in layout.values if len(each.distinct) == 1 and not layout.keys]
        # Text is likelier to be a name than a number is.
        self._suspects = sorted(steady, key=lambda each: each.is_numeric)

    def see(self, time: float, cells: list[str], line: int | None) -> None:
        if time < self._last_time and (
            changed := [
                each for each in self._suspects if cells[each.position] != self._last_cells[each.position]
            ]
        ):
            self._warnings.warn(
                MIXED,
                self._file,
                f"{shown(self._file)}, line {line}: the time goes back where column {shown(changed[0].name)} "
                "changes; if it names the sensor, give it as --tag-column, or all are read as one",
            )
        elif time < self._last_time and self.after_header and not self._is_long:
            self._warnings.warn(
                MIXED,
                self._file,
                f"{shown(self._file)}, line {line}: the header repeats and the time goes back; if each block "
                "is another sensor, give its column another heading, or all are read as one",
            )
        self._last_time, self._last_cells, self.after_header = time, cells, False
