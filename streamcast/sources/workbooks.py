"""Reads the rows of an Excel workbook."""

import logging
import warnings
from collections.abc import Iterator
from datetime import datetime, time
from itertools import islice
from typing import IO, Any

from streamcast.decode.tables.rows import Row
from streamcast.errors import ConfigError, RunError

log = logging.getLogger(__name__)

_BATCH = 1000


def workbook_rows(file: IO[bytes], name: str, sheet: str | None) -> Iterator[list[Row]]:
    try:
        import openpyxl
    except ImportError:
        raise RunError(f"reading {name} needs another package: pip install openpyxl") from None
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        rows = _rows(_choose(book.worksheets, name, sheet))
        while batch := list(islice(rows, _BATCH)):
            yield batch
    except ConfigError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise RunError(f"cannot read {name} as an xlsx workbook ({error}); unzip it or save as CSV") from None


def _choose(sheets: list[Any], name: str, wanted: str | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        if wanted not in titles:
            raise ConfigError(f"--sheet: {name} has no sheet {wanted!r}; it has {titles!r}")
        return sheets[titles.index(wanted)]
    chosen = max(sheets, key=lambda sheet: len(list(islice(_rows(sheet), 20))))
    if len(sheets) > 1:
        log.info("%s: reading sheet %r of %r (--sheet names another)", name, chosen.title, titles)
    return chosen


def _rows(sheet: Any) -> Iterator[Row]:
    # Some writers declare a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    width = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if any(cells := [_text(value) for value in values]):
            width = max(width, len(cells))
            yield number, cells + [""] * (width - len(cells))


def _text(value: object) -> str:
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, float):
        # This form keeps 1.234 from ever being taken for thousands.
        return f"{value:.17e}"
    return "" if value is None else str(value).strip()
