"""Writes a draft as CSV, or as a workbook."""

import csv
import io
from pathlib import Path

from streamcast.cli.check.draft.guesses import guess_rows
from streamcast.cli.check.survey import Survey
from streamcast.config.tag_cells import guarded, listing
from streamcast.config.tag_file import REASONS
from streamcast.config.tags import TagList
from streamcast.model.errors import ConfigError, RunError

_HEADINGS = [
    "Tag",
    "Description",
    "Machine",
    "Type",
    "Unit",
    "Role",
    "Running when",
    "Running above",
    "Inputs",
]
_HEADINGS += ["Low limit", "High limit", REASONS]


def check_destination(path: Path) -> None:
    """Before any time is spent listening."""
    if path.exists():
        raise ConfigError(f"--write-tags: {path} exists, and may hold your corrections; give another name")
    if not path.parent.is_dir():
        raise ConfigError(f"--write-tags: there is no folder {path.parent}")
    if path.suffix.lower() in (".xls", ".ods"):
        raise ConfigError("--write-tags: give a name that ends in .csv or .xlsx")


def write_draft(path: Path, survey: Survey, known: TagList) -> int:
    """Returns the number of rows. Streams that `known` has a row for are left out."""
    table = [_HEADINGS]
    for row in guess_rows(survey):
        if row.name.isprintable() and not known.tag(row.name):
            unit = survey.context.stream_units.shown.get(row.name, "")
            level = "" if row.running_above is None else f"{row.running_above:g}"
            cells = [
                row.tag,
                row.description,
                row.machine,
                row.type,
                unit,
                row.role,
                listing(row.running_when),
            ]
            cells += [level, listing(row.inputs), "", "", " / ".join(row.reasons)]
            table.append([guarded(each) for each in cells])
    try:
        content = _workbook(table) if path.suffix.lower() == ".xlsx" else _text(table)
        with path.open("xb") as file:
            file.write(content)
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}") from None
    return len(table) - 1


def _text(table: list[list[str]]) -> bytes:
    # Quotes keep a cell whole in a spreadsheet that parts at semicolons, and the mark tells it the encoding.
    text = io.StringIO()
    for row in table:
        csv.writer(text, quoting=csv.QUOTE_ALL if ";" in "".join(row) else csv.QUOTE_MINIMAL).writerow(row)
    return text.getvalue().encode("utf-8-sig")


def _workbook(table: list[list[str]]) -> bytes:
    try:
        import openpyxl
    except ImportError:
        raise RunError("writing a workbook needs another package: pip install openpyxl") from None
    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet("Tags")
    sheet.freeze_panes = "B2"
    for letter, column in zip("ABCDEFGHIJKL", zip(*table, strict=True), strict=True):
        sheet.column_dimensions[letter].width = min(max(map(len, column)) + 2, 60)
    for row in table:
        sheet.append([each or None for each in row])
    book.save(content)
    return content.getvalue()
