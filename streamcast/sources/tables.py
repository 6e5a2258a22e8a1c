"""Reads a table, looking ahead only as far as its meaning is in doubt."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from datetime import datetime
from functools import partial
from itertools import chain
from tempfile import TemporaryFile

from msgspec.structs import replace

from streamcast.config.schema import Config
from streamcast.decode.mappings import Mappings
from streamcast.decode.splitting import CodePageFallback, Lines
from streamcast.decode.tables.blocks import Blocks
from streamcast.decode.tables.conventions import SPREADSHEET_EPOCH, Conventions
from streamcast.decode.tables.decoder import TableDecoder
from streamcast.decode.tables.heading import Heading, find_heading, text_heading
from streamcast.decode.tables.layout import LayoutSearch, TableLayout, columns_of, unsettled_columns
from streamcast.decode.tables.merged import MergedCells
from streamcast.decode.tables.rows import Row, find_delimiter, has_readings_in_one_cell, split_rows
from streamcast.decode.tables.sorted_by_sensor import rows_around_changes
from streamcast.decode.units import UnitConverter
from streamcast.host.clock import CLOCK
from streamcast.model.errors import ConfigError, RunError
from streamcast.model.input_context import InputContext
from streamcast.model.quoting import all_shown
from streamcast.model.samples import Sample
from streamcast.sources.spool import Spool

log = logging.getLogger(__name__)

# Enough to get past the notes that instruments write above their data.
HEAD_LINES = 1000
_JUDGED_ROWS = 200
# How much of a pipe, which may never end, is set aside before giving up.
_MOST_HELD_BYTES = 256 << 20


class TableReader:
    """A `live` input is judged by what has arrived; a file by its first rows."""

    def __init__(
        self, asset: str, config: Config, context: InputContext, units: UnitConverter, *, live: bool
    ) -> None:
        self._asset = asset
        self._settings = config.input
        self._mappings = Mappings(config, context.warnings.applied, "rows")
        self._context = context
        self._units = units
        self._live = live

    def read_lines(self, batches: Iterator[Lines]) -> Iterator[list[Sample]]:
        as_text = CodePageFallback(self._asset)
        texts = ((number, [as_text(line) for line in lines]) for number, lines in batches)
        seen: list[tuple[int, list[str]]] = []
        head: list[str] = []
        for batch in texts:
            seen.append(batch)
            head += filter(str.strip, batch[1])
            if len(head) >= HEAD_LINES or (self._live and find_delimiter(head, self._settings, self._asset)):
                break
        delimiter = find_delimiter(head[:HEAD_LINES], self._settings, self._asset) or ","
        # The lines seen so far go as one batch, so that the header is judged on all of them.
        first = (seen[0][0] if seen else 1, [line for _, lines in seen for line in lines])
        yield from self.read_rows(split_rows(chain([first], texts), delimiter), delimiter)

    def read_rows(
        self,
        batches: Iterator[list[Row]],
        delimiter: str = "",
        *,
        headed: bool = False,
        epoch: datetime = SPREADSHEET_EPOCH,
    ) -> Iterator[list[Sample]]:
        """`headed` says that the first row is the only header. Day numbers count from `epoch`."""
        blocks, earlier = Blocks(batches), None
        for block in [batches] if headed else blocks:
            rows, heading = self._find_heading(block, headed)
            if not heading:
                continue
            if earlier:
                line = rows[max(heading.start - 1, 0)][0]
                self._context.warnings.note(
                    "header", str(line), f"{self._asset}, line {line}: another header begins"
                )
            elif lost := [line for line, cells in rows[: heading.start] if has_readings_in_one_cell(cells)]:
                self._skip_rows("another delimiter", lost[0], len(lost))
                self._context.warnings.warn(
                    "delimiter",
                    self._asset,
                    f"{self._asset}: the readings up to line {lost[-1]} have another delimiter, "
                    "and are skipped; save them as a file of their own",
                )
            elif extra := heading.start - any(heading.names):
                log.info("%s: passed over %d title, note or unit row(s)", self._asset, extra)
            rows = rows[heading.start :]
            merged = MergedCells(columns_of(heading.names, rows[:_JUDGED_ROWS]))
            if merged.columns:
                names = all_shown(each.name for each in merged.columns)
                log.info("%s: an empty cell under %s repeats the one above", self._asset, names)
            search = partial(
                LayoutSearch,
                heading.names,
                settings=self._settings,
                mapped=self._mappings.layout(self._asset),
                file=self._asset,
                is_alone=blocks.count == 1,
                earlier=earlier,
            )
            with ExitStack() as cleanup:
                earlier, body = self._find_layout(search, merged.fill(rows), map(merged.fill, block), cleanup)
                yield from self._decoded(body, heading, earlier, delimiter, epoch, len(rows))

    def _find_heading(self, batches: Iterator[list[Row]], headed: bool) -> tuple[list[Row], Heading | None]:
        """Returns the rows read so far, and the heading."""
        rows: list[Row] = []
        for batch in batches:
            rows += batch
            if len(rows) >= HEAD_LINES or (self._live and find_heading(rows)):
                break
        known = Heading(rows[0][1], 1, []) if headed and rows[1:] else None
        # Sensors may be off for a while at the start of a file.
        while not (heading := known or find_heading(rows[:HEAD_LINES]) or _late_heading(rows)):
            if len(rows) > 100 * HEAD_LINES or (more := next(batches, None)) is None:
                if heading := text_heading(rows[:HEAD_LINES]):
                    break
                if rows:
                    self._skip_rows("no numeric field", rows[0][0], len(rows))
                if next(batches, None):
                    raise RunError(f"{self._asset}: no column of numbers; try --delimiter or --format")
                break
            rows += more
        return rows, heading

    def _skip_rows(self, reason: str, first_line: int, count: int) -> None:
        skips = self._context.skips
        skips.line = first_line
        skips.add(reason, self._asset, count)
        skips.line = None

    def _find_layout(
        self,
        search: Callable[[list[Row]], LayoutSearch],
        rows: list[Row],
        rest: Iterator[list[Row]],
        cleanup: ExitStack,
    ) -> tuple[TableLayout, Iterator[list[Row]]]:
        """The layout and all of the rows, which are set aside if it takes later ones to tell."""
        head, batches = rows[:_JUDGED_ROWS], chain([rows], rest)
        layout = search(head).layout()
        if self._live or len(rows) == len(head) or not (unsettled := unsettled_columns(layout)):
            return layout, batches
        spool = Spool(cleanup.enter_context(TemporaryFile()))  # noqa: SIM115 - the stack closes it
        for batch in batches:
            spool.add(batch)
        if changes := rows_around_changes(spool.read(), unsettled, head[-1][0]):
            layout = search(head + changes).layout()
        return layout, spool.read()

    def _decoded(
        self,
        batches: Iterator[list[Row]],
        heading: Heading,
        layout: TableLayout,
        delimiter: str,
        epoch: datetime,
        judged: int,
    ) -> Iterator[list[Sample]]:
        dates = {curve.timing["stamp"].position for curve in layout.curves if "stamp" in curve.timing}
        number_columns = [each.position for each in layout.values if each not in layout.labels]
        conventions = Conventions(sorted(dates), number_columns, self._settings, delimiter)
        conventions.epoch = epoch
        settled = self._settled(batches, conventions)
        settled = chain([next(settled)], settled)
        decoder = TableDecoder(
            heading, layout, conventions, self._asset, self._mappings, self._units, self._context
        )
        if layout.newest_first and (judged > 2 or not self._live):
            log.info("%s: the newest row comes first, so it is read from the end", self._asset)
            settled = self._backwards(settled)
        for batch in settled:
            yield decoder.decode(batch, CLOCK.steady())
        # The file's next table may be too short to show this for itself.
        self._settings = replace(self._settings, date_order=conventions.order or "auto")

    def _settled(self, batches: Iterator[list[Row]], conventions: Conventions) -> Iterator[list[Row]]:
        """The same batches, each held back until its dates and numbers have one meaning."""
        for index, batch in enumerate(batches):
            was_corrected = conventions.corrected_at
            conventions.observe(batch)
            if index and conventions.corrected_at != was_corrected:
                self._report_misread_dates(conventions.corrected_at)
            if not conventions.ambiguity:
                yield batch
                continue
            if self._live:
                log.warning("%s, %s (waiting for a row that shows it)", self._asset, conventions.ambiguity)
            with TemporaryFile() as file:
                spool = Spool(file)
                spool.add(batch)
                while conventions.ambiguity:
                    if self._too_much(spool) or (more := next(batches, None)) is None:
                        raise ConfigError(f"{self._asset}, {conventions.ambiguity}")
                    conventions.observe(more)
                    spool.add(more)
                yield from spool.read()

    def _report_misread_dates(self, line: int) -> None:
        problem = (
            f"{self._asset}, line {line}: the dates have the year first, so those before were misread; "
            "add --date-order ymd"
        )
        if not self._live:
            raise ConfigError(problem)
        log.warning("%s", problem)

    def _backwards(self, batches: Iterator[list[Row]]) -> Iterator[list[Row]]:
        with TemporaryFile() as file:
            spool = Spool(file)
            for batch in batches:
                spool.add(batch)
                if self._too_much(spool):
                    raise RunError("too much newest-first input for a pipe; give it as a file")
            yield from spool.read(backwards=True)

    def _too_much(self, spool: Spool) -> bool:
        return self._live and spool.size_in_bytes > _MOST_HELD_BYTES


def _late_heading(rows: list[Row]) -> Heading | None:
    heading = find_heading(rows[:HEAD_LINES] + rows[HEAD_LINES:][-HEAD_LINES:])
    return heading and heading._replace(start=min(heading.start, HEAD_LINES))
