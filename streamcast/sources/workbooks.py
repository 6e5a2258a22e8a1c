"""Reads the rows of an Excel workbook."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from itertools import islice
from typing import IO, Any

from streamcast.decode.tables.rows import Row
from streamcast.model.errors import ConfigError, RunError
from streamcast.model.input_warnings import InputWarnings
from streamcast.model.quoting import shown

log = logging.getLogger(__name__)

_BATCH = 1000
_ENOUGH_ROWS = 20


class SheetReader:
    """One of its sheets. `epoch` is the day that its day numbers count from."""

    def __init__(self, file: IO[bytes], name: str, sheet: str | None, input_warnings: InputWarnings) -> None:
        self._file, self._name, self._input_warnings = file, name, input_warnings
        with self._reading():
            book = self._open(results=True)
            self.epoch: datetime = book.epoch
            self._sheet = self._choose(book.worksheets, sheet)

    def rows(self) -> Iterator[list[Row]]:
        with self._reading():
            rows, width = self._rows(self._sheet, self._uncalculated()), 0
            while batch := list(islice(rows, _BATCH)):
                # A row ends at its last cell that was ever written.
                width = max(width, *(len(cells) for _, cells in batch))
                yield [(number, cells + [""] * (width - len(cells))) for number, cells in batch]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (ConfigError, RunError):
            raise
        except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
            problem = f"cannot read {self._name} as an xlsx workbook ({error}); unzip it or save as CSV"
            raise RunError(problem) from None

    def _open(self, *, results: bool) -> Any:
        try:
            import openpyxl
        except ImportError:
            raise RunError(f"reading {self._name} needs another package: pip install openpyxl") from None
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(self._file, read_only=True, data_only=results)
        for sheet in book.worksheets:
            # Some writers declare a wrong size, which would cut the sheet short.
            sheet.reset_dimensions()
        return book

    def _choose(self, sheets: list[Any], wanted: str | None) -> Any:
        titles = [sheet.title for sheet in sheets]
        if wanted is not None:
            if wanted not in titles:
                raise ConfigError(f"--sheet: {self._name} has no sheet {wanted!r}; it has {titles!r}")
            return sheets[titles.index(wanted)]

        def suitability(sheet: Any) -> tuple[bool, int]:
            length = len(list(islice(self._rows(sheet, set()), _ENOUGH_ROWS)))
            return length > 1 and sheet.sheet_state == "visible", length

        chosen = max(sheets, key=suitability)
        if len(sheets) > 1:
            log.info("%s: reading sheet %r of %r (--sheet names another)", self._name, chosen.title, titles)
        return chosen

    def _uncalculated(self) -> set[tuple[int, int]]:
        """The row and column of every formula, if all give 0: programs that cannot calculate save that."""
        if not any(0 in values for values in islice(self._sheet.values, _BATCH)):
            return set()
        found: set[tuple[int, int]] = set()
        sources = self._open(results=False)[self._sheet.title].iter_rows()
        for number, (cells, values) in enumerate(zip(sources, self._sheet.values, strict=True), 1):
            formulas = [at for at, cell in enumerate(cells) if cell.data_type == "f"]
            if any(values[at] not in (0, None) for at in formulas) or (number > _BATCH and not found):
                return set()
            found.update((number, at) for at in formulas if values[at] is not None)
        if found:
            self._input_warnings.warn(
                "formulas",
                self._name,
                f"{shown(self._name)}: every formula was saved with a result of 0, as if never calculated, "
                "so none is read; recalculate the workbook in a spreadsheet, and save it",
            )
        return found

    def _rows(self, sheet: Any, left_out: set[tuple[int, int]]) -> Iterator[Row]:
        for number, values in enumerate(sheet.values, 1):
            cells = ["" if (number, at) in left_out else self._text(each) for at, each in enumerate(values)]
            if any(cells):
                yield number, cells

    def _text(self, value: object) -> str:
        if isinstance(value, datetime):
            # 24:00 is day number 1, which comes as a date. Excel's 1900 begins a day after its epoch.
            since = value - self.epoch - timedelta(days=self.epoch.year < 1900)
            if since < timedelta(days=2):
                value = since if since >= timedelta() else value.time()
            elif value.time() == time():
                return value.date().isoformat()
        if isinstance(value, timedelta) and value >= timedelta():
            minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
            return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
        if isinstance(value, float):
            # This form keeps 1.234 from ever being taken for thousands.
            return f"{value:.17e}"
        return "" if value is None else str(value).strip()
