"""Reads a CSV file or a workbook into cells of text."""

import csv
import io
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from streamcast.config.encoding import decoded
from streamcast.model.errors import ConfigError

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
    from streamcast.config.workbook import Workbook

    try:
        book = Workbook(raw)
        sheets = {title: book.cells(title) for title in book.titles}
        found = {title: _best_row(rows, known) for title, rows in sheets.items()}
        headed = [title for title, (score, _) in found.items() if score]
        chosen = max(
            [each for each in headed if each not in book.hidden] or found, key=lambda each: found[each][0]
        )
    except Exception as error:  # The zip and XML parsers raise many kinds.
        raise ConfigError(
            f"cannot read {path} as an xlsx workbook ({error}); save it as xlsx or CSV"
        ) from None
    return Sheet(sheets[chosen], found[chosen][1], "", tuple(each for each in headed if each != chosen))
