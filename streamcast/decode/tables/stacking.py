"""Notices a piped table that is sorted by sensor, and whose first rows therefore looked like a wide one."""

import math

from streamcast.decode.tables.layout import Layout
from streamcast.doubts import MIXED, Doubts, shown


class StackingWatch:
    """Warns if the time goes back at the very row where a column that stood still changes."""

    def __init__(self, layout: Layout, file: str, doubts: Doubts) -> None:
        self._file, self._doubts = file, doubts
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
            self._doubts.tell(
                MIXED,
                self._file,
                f"{shown(self._file)}, line {line}: the time goes back where column {shown(changed[0].name)} "
                "changes; if it names the sensor, give it as --tag-column, or all are read as one",
            )
        self._last_time, self._last_cells = time, cells
