"""Reads a CSV file or a workbook into cells of text."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from streamcast.config.encoding import decoded
from streamcast.errors import ConfigError

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 50
_WORKBOOK, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Sheet(NamedTuple):
    # Empty ones too, so that each has the number that a spreadsheet shows. A workbook's numbers are floats.
    rows: list[list[str | float]]
    # Which of them holds the headings; None if none does.
    heading: int | None
    # Empty for a workbook.
    delimiter: str = ""
    # The titles of a workbook's other sheets with such headings.
    passed_over: tuple[str, ...] = ()


def read_sheet(path: Path, encoding: str, known: Callable[[list[Any]], int]) -> Sheet:
    """The delimiter or the sheet is the one that gives a row with the most `known` headings."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {error.strerror}") from None
    if raw.startswith(_OLD_WORKBOOK):
        raise ConfigError(f"{path} is an old or encrypted Excel workbook; save it as xlsx or CSV")
    if raw.startswith(_WORKBOOK):
        return _from_workbook(raw, path, known)
    return _from_text(decoded(raw, path, encoding), path, known)


def _best_row(rows: list[list[Any]], known: Callable[[list[Any]], int]) -> tuple[int, int | None]:
    scores = [known(row) for row in rows[:_MOST_TITLE_ROWS]]
    return (best, scores.index(best)) if (best := max(scores, default=0)) else (0, None)


def _from_text(text: str, path: Path, known: Callable[[list[Any]], int]) -> Sheet:
    def cells(delimiter: str) -> Any:
        return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)

    # The last row shows whether a quote was left open, which would swallow the rows after it.
    text = text.rstrip("\x1a") + "\n\n"
    try:
        found = {each: _best_row(list(islice(cells(each), _MOST_TITLE_ROWS)), known) for each in _DELIMITERS}
        delimiter = max(found, key=lambda each: found[each][0])
        rows = list(cells(delimiter))
    except csv.Error:
        raise ConfigError(f'{path} is not a table, or has a " that is never closed') from None
    if rows[-1]:
        raise ConfigError(f'{path}, row {len(rows)}: a " is never closed; remove it, or add its partner')
    return Sheet(rows, found[delimiter][1], delimiter)


def _from_workbook(raw: bytes, path: Path, known: Callable[[list[Any]], int]) -> Sheet:
    try:
        import openpyxl
    except ImportError:
        raise ConfigError(f"reading {path} needs another package: pip install openpyxl") from None
    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        # The quick way of reading does not tell of merged cells.
        merges = any(b"mergeCell " in archive.read(name) for name in archive.namelist() if "sheets/" in name)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=not merges, data_only=True)
            found = {each: _best_row(_cells(each, _MOST_TITLE_ROWS), known) for each in book.worksheets}
            shown = [each for each in found if found[each][0] and each.sheet_state == "visible"]
            chosen = max(shown or found, key=lambda each: found[each][0])
            rows = _cells(chosen, None)
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise ConfigError(f"cannot read {path} as an xlsx workbook ({error}); save it as CSV") from None
    heading = found[chosen][1]
    for area in chosen.merged_cells.ranges if merges and heading is not None else ():
        for row in rows[area.min_row : area.max_row] if area.min_row - 1 != heading else ():
            row[area.min_col - 1] = rows[area.min_row - 1][area.min_col - 1]
    others = tuple(each.title for each, (score, _) in found.items() if score and each is not chosen)
    return Sheet(rows, heading, "", others)


def _cells(sheet: Any, most: int | None) -> list[list[str | float]]:
    if hasattr(sheet, "reset_dimensions"):
        # Some writers declare a wrong size, which would cut the sheet short.
        sheet.reset_dimensions()
    return [[_content(cell) for cell in row] for row in islice(sheet.iter_rows(), most)]


def _content(cell: Any) -> str | float:
    if type(value := cell.value) in (int, float):
        return f"{value * 100:.12g}%" if "%" in cell.number_format else float(value)
    return "" if value is None else str(value)
