"""Notices a long table that is sorted by sensor, and whose first rows therefore looked like a wide one."""

import logging
import math

from streamcast.decode.tables.figures import read_figure
from streamcast.decode.tables.layout import Layout
from streamcast.decode.tables.rows import Row

log = logging.getLogger(__name__)


class StackingWatch:
    """Warns, once, if the time goes back at the very row where a column that stood still changes."""

    def __init__(self, layout: Layout, head: list[Row], file: str) -> None:
        self._names, self._file = layout.names, file
        self._last_time = -math.inf
        self._last_cells: list[str] = []
        self._suspects: list[int] = []
        if layout.tag is None:
            columns = {i: {cells[i] for _, cells in head if i < len(cells)} for i in layout.values}
            steady = {i: min(cells) for i, cells in columns.items() if len(cells) == 1}
            # Text is likelier to be a name than a number is.
            self._suspects = sorted(steady, key=lambda i: read_figure(steady[i]) is not None)

    def see(self, time: float, cells: list[str], line: int | None) -> None:
        if time < self._last_time and (
            changed := [i for i in self._suspects if cells[i] != self._last_cells[i]]
        ):
            self._suspects = []
            log.warning(
                "%s, line %s: the time goes back where column %r changes; "
                "if it names the sensor, give it as --tag-column, or all are read as one",
                self._file,
                line,
                self._names[changed[0]],
            )
        self._last_time, self._last_cells = time, cells
