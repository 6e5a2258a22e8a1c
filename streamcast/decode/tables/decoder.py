"""Turns rows into samples, once the table's layout is known."""

import logging
import math
from itertools import pairwise

from streamcast.config.input import InputSettings
from streamcast.decode.names import name_problem
from streamcast.decode.tables.clock import RowClock
from streamcast.decode.tables.conventions import Conventions
from streamcast.decode.tables.figures import is_missing, read_figure
from streamcast.decode.tables.layout import find_layout
from streamcast.decode.tables.rows import Row
from streamcast.decode.tables.stacking import StackingWatch
from streamcast.decode.times import LAST_SECOND
from streamcast.samples import Sample
from streamcast.skips import Skips

log = logging.getLogger(__name__)


class TableDecoder:
    """`head` is the first rows of data. Show `conventions` each row before decoding it."""

    def __init__(
        self,
        header: list[str],
        head: list[Row],
        delimiter: str,
        asset: str,
        settings: InputSettings,
        skips: Skips,
    ) -> None:
        self._header = header
        self._asset = asset
        self._skips = skips
        self._layout = layout = find_layout(header, [cells for _, cells in head], settings, asset)
        self._width = len(header)
        # A delimiter at the end of the header does not make a column that every row must have.
        self._least_width = max((i + 1 for i, name in enumerate(header) if name), default=len(header))
        self._streams = [f"{asset}/{name}" for name in layout.names]
        self._problems = [name_problem(stream) for stream in self._streams]
        # Text is a fault only in a column that holds numbers.
        self._numeric = {
            i for _, cells in head for i, cell in enumerate(cells) if read_figure(cell) is not None
        }
        self.conventions = Conventions(layout, settings, delimiter)
        self._stacking = StackingWatch(layout, head, asset)
        self._clock = None
        if layout.time:
            name = layout.names[layout.time[0]]
            clock = RowClock(name, self._time_cells(head), self.conventions, settings.zone())
            if clock.dated:
                self._clock = clock
            else:
                log.warning("%s: column %r holds no dates, so rows are taken as evenly spaced", asset, name)

    def is_newest_first(self, head: list[Row]) -> bool:
        if not self._clock:
            return False
        times = [time for cell in self._time_cells(head) if (time := self._clock.read(cell)) is not None]
        self._clock.restart()
        steps = [later - earlier for earlier, later in pairwise(times) if later != earlier]
        return sum(step < 0 for step in steps) > 0.6 * len(steps)

    def decode(self, rows: list[Row], arrival: float) -> list[Sample]:
        samples = []
        for self._skips.line, cells in rows:
            found = self._sample(cells, arrival)
            if isinstance(found, str):
                self._skips.add(found, self._asset)
            else:
                samples.append(found)
        self._skips.line = None
        return samples

    def _time_cells(self, rows: list[Row]) -> list[str]:
        last = max(self._layout.time)
        return [self._time_cell(cells) for _, cells in rows if len(cells) > last]

    def _time_cell(self, cells: list[str]) -> str:
        return " ".join([cells[i] for i in self._layout.time])

    def _sample(self, cells: list[str], arrival: float) -> Sample | str:
        """The row's sample, or the reason that it has none."""
        layout = self._layout
        if len(cells) != self._width:
            if len(cells) < self._least_width or any(cells[self._width :]):
                return "wrong number of cells"
            cells = cells + [""] * (self._width - len(cells))
        if cells == self._header:
            return "repeated header"
        time = None
        if self._clock:
            if (time := self._clock.read(self._time_cell(cells))) is None:
                return "unreadable time"
            if not 0 <= time < LAST_SECOND:
                return "time before 1970" if time < 0 else "unreadable time"
            self._stacking.see(time, cells, self._skips.line)
        if layout.quality is not None and cells[layout.quality].lower().startswith("bad"):
            return "bad quality"
        asset = self._asset if layout.tag is None else cells[layout.tag]
        if problem := name_problem(asset):
            return problem
        streams, values = [], []
        for i in layout.values:
            if not cells[i]:
                continue
            stream, problem = self._streams[i], self._problems[i]
            if layout.tag is not None:
                stream = asset if i == layout.main_value else f"{asset}/{layout.names[i]}"
                problem = name_problem(stream)
            if (value := self._value(cells[i])) is None:
                if i in self._numeric and not is_missing(cells[i]):
                    self._skips.add("not a number", stream)
            elif problem or not math.isfinite(value):
                self._skips.add(problem or "not finite", stream)
            else:
                self._numeric.add(i)
                streams.append(stream)
                values.append(value)
        return Sample(asset, tuple(streams), values, time, arrival) if values else "no numeric field"

    def _value(self, cell: str) -> float | None:
        mark = self.conventions.mark or "."
        if "_" not in cell and (mark == "." or "." not in cell):
            try:
                return float(cell if mark == "." else cell.replace(",", "."))
            except ValueError:
                pass
        return read_figure(cell, mark)
