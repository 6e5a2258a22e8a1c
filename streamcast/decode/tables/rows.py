"""Finds a table's delimiter, and cuts its lines into cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from streamcast.config.input import InputSettings
from streamcast.decode.tables.cell_numbers import read_number
from streamcast.decode.tables.dates import is_date, is_time_of_day
from streamcast.model.errors import ConfigError

# A line number and its cells, trimmed.
Row: TypeAlias = tuple[int, list[str]]

# In order of preference: a comma may also be a decimal mark.
DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
_ONE_COLUMN = "\n"
_ONE_NUMBER = re.compile(r"[-+]?\d+(,\d+)?")
_OTHER_DELIMITER = re.compile(r"[\t;|,]")
_MOST_LINES_IN_A_CELL = 20
_LINES_JUDGED = 100


def is_data(cell: str) -> bool:
    return read_number(cell) is not None or is_date(cell) or is_time_of_day(cell)


def has_readings_in_one_cell(cells: list[str]) -> bool:
    """Whether another delimiter would cut the row into a date and numbers."""
    first, *rest = _OTHER_DELIMITER.split(cells[0])
    return is_date(first.strip('" ')) and any(read_number(each.strip('" ')) is not None for each in rest)


def find_delimiter(head: list[str], settings: InputSettings, name: str) -> str | None:
    """The delimiter that yields the greatest share of numbers and dates; None before any data."""
    if settings.delimiter != "auto":
        return DELIMITERS[settings.delimiter]
    lines = [line.strip(" ") for line in head if line.strip() and not line.startswith("#")]
    # Notes come first, so the later lines are the likelier to be data.
    lines = lines if len(lines) <= _LINES_JUDGED else lines[:1] + lines[-_LINES_JUDGED:]
    bare = [line for line in lines if _ONE_NUMBER.fullmatch(line)]
    headings = [line for line in lines if not _ONE_NUMBER.fullmatch(line)]
    if bare and not any("," in line for line in headings) and len(bare) >= len(headings):
        if headings or settings.decimal == "comma" or not all("," in line for line in bare):
            return _ONE_COLUMN
        if settings.decimal == "auto":
            raise ConfigError(
                f"{name}: {bare[0]!r} may be one number or two; add --decimal comma or --delimiter comma"
            )
    shares = {}
    for delimiter in "\t;|,":
        rows = [row for line in lines if len(row := split_cells(line, delimiter)) > 1]
        rows = [row for row in rows if any(map(is_data, row))]
        if cells := [cell for row in rows for cell in row if cell]:
            shares[delimiter] = len(rows) * sum(map(is_data, cells)) / len(cells)
    spaced = [
        row
        for line in lines
        if len(row := line.split()) > 2 and sum(map(is_data, row)) > max(len(row) / 2, 2)
    ]
    if len(spaced) > max(shares.values(), default=0) * 2 and not any(
        map(_OTHER_DELIMITER.search, lines[-1:])
    ):
        return " "
    if shares:
        return max(shares, key=shares.__getitem__)
    return "," if any(is_data(line.strip('"')) for line in lines) else None


def split_cells(line: str, delimiter: str) -> list[str]:
    if '"' in line and delimiter != _ONE_COLUMN:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


def split_rows(batches: Iterable[tuple[int, list[str]]], delimiter: str) -> Iterator[list[Row]]:
    """The rows that hold anything. A quoted cell may span lines, but a stray quote costs only its own."""
    gap = re.escape(delimiter)
    unclosed = re.compile(rf'(?:(?:"(?:[^"]|"")*+"|[^"{gap}]*+){gap})*+"(?:[^"]|"")*+').fullmatch
    held: list[tuple[int, str]] = []
    for first_number, lines in batches:
        whole = []
        for number, line in enumerate(lines, first_number):
            if held:
                held.append((number, line))
                joined = " ".join(text for _, text in held)
                if not unclosed(joined):
                    whole += held if line.count('"') % 2 == 0 else [(held[0][0], joined)]
                    held = []
                elif len(held) > _MOST_LINES_IN_A_CELL:
                    whole, held = whole + held, []
            elif '"' in line and unclosed(line):
                held = [(number, line)]
            else:
                whole.append((number, line))
        yield _rows(whole, delimiter)
    yield _rows(held, delimiter)


def _rows(lines: list[tuple[int, str]], delimiter: str) -> list[Row]:
    return [(number, cells) for number, line in lines if any(cells := split_cells(line, delimiter))]
