"""Reads a tag list, and refuses a bad cell with its row, its column and the likely fix."""

import difflib
import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from streamcast.config.schema import Config
from streamcast.config.sheets import Sheet, read_sheet
from streamcast.config.streams import BadKeyError, overridden
from streamcast.config.tag_cells import HINTS, TEXTS, cell_text, cell_value, decimal_marks
from streamcast.config.tags import TagList, TagRow
from streamcast.model.errors import ConfigError
from streamcast.model.patterns import has_levels

log = logging.getLogger(__name__)

# The column in which a draft explains itself.
REASONS = "Guessed from"

_TAG = "tag"
_KEYS = {key: key for key in (_TAG, *HINTS)} | {
    "tag_name": _TAG,
    "tagname": _TAG,
    "description": "display_name",
    "machine": "asset",
    "machine_description": "asset_display_name",
    "machine_type": "type",
    "units": "unit",
    "high_limit": "upper_limit",
    "low_limit": "lower_limit",
    "high_warning": "upper_warning",
    "low_warning": "lower_warning",
}
_LEVELS = ("upper_limit", "lower_limit", "upper_warning", "lower_warning", "running_above", "min_deviation")
_MOST_PROBLEMS = 10
_UNSEEN = object()


class _Column(NamedTuple):
    position: int
    heading: str
    key: str
    # What each cell has given. Most columns repeat a few.
    values: dict[object, Any]


def read_tag_list(path: Path, config: Config, without: set[str]) -> TagList:
    """The settings in `without` are checked but left out, since flags have set them."""
    sheet = read_sheet(path, config.input.encoding, _known_headings)
    if sheet.heading is None:
        raise ConfigError(f"{path} has no column headed Tag; begin it with a row such as Tag,Machine,Unit")
    reader = _Reader(path, sheet, sheet.heading, config)
    rows = reader.rows()
    for key in without:
        for row in rows.values():
            row.given.pop(key, None)
            if key == "method":
                row.given.pop("solver", None)
    for each in (*reader.notes, *_grouping_mistakes(rows)):
        log.warning("warning: %s: %s", path, each)
    return TagList(str(path), rows)


def _grouping_mistakes(rows: dict[str, TagRow]) -> Iterator[str]:
    """The first case of each mistake that would group machines otherwise than was meant."""
    pairs = dict.fromkeys((row.given.get("asset"), row.given.get("type")) for row in rows.values())
    for heading, names in zip(("Machine", "Type"), zip(*pairs, strict=True), strict=False):
        spelt: dict[str, str] = {}
        for name in filter(None, names):
            if (first := spelt.setdefault(name.casefold(), name)) != name:
                yield f"{first!r} and {name!r} under {heading} count as two; spell them alike if they are one"
                break
    types: dict[str, str] = {}
    for machine, kind in pairs:
        if machine and kind and not has_levels(machine) and types.setdefault(machine, kind) != kind:
            yield f"{machine!r} has the types {types[machine]!r} and {kind!r}; a machine has one Type"
            break


def _plain(heading: object) -> str:
    return "_".join(re.findall(r"[^\W_]+", str(heading).casefold()))


def _known_headings(row: list[Any]) -> int:
    keys = {_KEYS.get(_plain(cell)) for cell in row} - {None}
    return len(keys) if _TAG in keys else 0


def _letter(position: int) -> str:
    return (_letter(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)


class _Reader:
    def __init__(self, path: Path, sheet: Sheet, heading: int, config: Config) -> None:
        self._path, self._defaults, self._is_text = path, config.defaults, bool(sheet.delimiter)
        self._headings, self._body = sheet.rows[heading], sheet.rows[heading + 1 :]
        self._first_number = heading + 2
        columns = [
            _Column(position, " ".join(str(cell).split()), _KEYS.get(_plain(cell), ""), {})
            for position, cell in enumerate(self._headings)
        ]
        self._tag = next(each for each in columns if each.key == _TAG)
        # The unit comes first, since a limit may repeat it.
        settings = (each for each in columns if each.key in HINTS)
        self._columns = sorted(settings, key=lambda each: each.key != "unit")
        self._marks = self._decimal_marks(sheet.delimiter, config.input.decimal)
        self._fitting: set[tuple[object, ...]] = set()
        self._untagged: list[int] = []
        self.notes = [f"the sheet {title!r} is not read; put all tags on one" for title in sheet.passed_over]
        if unread := list(self._unread(columns)):
            self.notes.append(f"these columns are not settings, and are ignored: {', '.join(unread)}")

    def rows(self) -> dict[str, TagRow]:
        rows: dict[str, TagRow] = {}
        problems: list[str] = []
        for number, cells in enumerate(self._body, self._first_number):
            if not any(cells) or cells[: len(self._headings)] == self._headings:
                continue
            try:
                self._add_row(number, cells, rows)
            except ConfigError as error:
                problems.append(str(error))
                if len(problems) == _MOST_PROBLEMS:
                    break
        if problems:
            raise ConfigError("\n".join(problems))
        if self._untagged:
            self.notes.append(f"rows without a tag are ignored: {', '.join(map(str, self._untagged[:20]))}")
        if not rows:
            self.notes.append("it has no tags")
        return rows

    def _add_row(self, number: int, cells: list[str | float], rows: dict[str, TagRow]) -> None:
        width = len(self._headings)
        if self._is_text and len(cells) > width and any(map(_is_filled, cells[width:])):
            problem = "has more cells than headings; put a list or a decimal comma in quotes"
            raise ConfigError(f"{self._path}, row {number}: {problem}")
        cells += [""] * (width - len(cells))
        try:
            tag = cell_text(cells[self._tag.position])
        except BadKeyError as error:
            raise self._error(number, self._tag, str(error)) from None
        if not tag:
            self._pass_over(number, cells)
        elif not tag.startswith("#") or sum(map(_is_filled, cells)) > 1:
            row = TagRow(number, self._settings(number, cells))
            if (first := rows.setdefault(tag, row)).given != row.given:
                raise self._error(number, self._tag, f"{tag!r} is in row {first.number} too; keep one")

    def _settings(self, number: int, cells: list[str | float]) -> dict[str, Any]:
        given: dict[str, Any] = {}
        checked: list[object] = []
        for column in self._columns:
            position, _, key, values = column
            if (cell := cells[position]) == "":
                continue
            if (value := values.get(cell, _UNSEEN)) is _UNSEEN:
                value = self._value(number, column, cell, given.get("unit", ""))
            if value is None:
                continue
            if given.setdefault(key, value) != value:
                raise self._error(number, column, f"another column gives {key} too; keep one")
            if key not in TEXTS:
                checked += position, cell
        if (combination := tuple(checked)) not in self._fitting:
            try:
                overridden(self._defaults, given)
            except BadKeyError as error:
                raise self._clash(number, given, error) from None
            self._fitting.add(combination)
        return given

    def _value(self, number: int, column: _Column, cell: str | float, unit: str) -> Any:
        unit = unit if column.key in _LEVELS and str(cell).strip().endswith(unit) else ""
        mark = self._marks["," if isinstance(cell, str) and "," in cell else "."]
        try:
            value = cell_value(column.key, cell, mark, unit)
        except BadKeyError as error:
            advice = ""
            if column.key == "role" and re.search("run|stat", str(cell).lower()):
                advice = "; for a run state, leave this empty and fill in Running when"
            raise self._error(number, column, f"{error}{advice}") from None
        if not unit:
            column.values[cell] = value
        return value

    def _decimal_marks(self, delimiter: str, setting: str) -> dict[str, str]:
        """The mark by which 1.234 and 1,234 are each read, by their separators. Empty if nothing shows it."""
        positions = [each.position for each in self._columns if each.key in _LEVELS]
        cells = {row[each] for row in self._body for each in positions if each < len(row)}
        shown = set()
        for cell in cells:
            # One cell settles a mark, so most need not be looked at.
            if isinstance(cell, str) and any(each in cell and each not in shown for each in ".,"):
                shown |= {decimal_marks(cell)} & {".", ","}
        mark = shown.pop() if len(shown) == 1 else {"point": ".", "comma": ","}.get(setting, "")
        # Spreadsheets save with semicolons where the comma is the decimal mark.
        usual = {",": ".", ";": ","}.get(delimiter, "")
        return {".": mark or ("" if usual == "," else "."), ",": mark or usual}

    def _unread(self, columns: list[_Column]) -> Iterator[str]:
        for each in columns:
            if each.key in HINTS or each is self._tag or _plain(each.heading) == _plain(REASONS):
                continue
            if each.heading:
                close = difflib.get_close_matches(_plain(each.heading), _KEYS, n=1, cutoff=0.75)
                meant = close[0].replace("_", " ").capitalize() if close and not each.key else ""
                yield repr(each.heading) + f" (did you mean {meant}?)" * bool(meant)
        for position in range(max(map(len, self._body), default=0)):
            is_bare = position >= len(columns) or not columns[position].heading
            if is_bare and any(position < len(row) and _is_filled(row[position]) for row in self._body):
                yield f"{_letter(position)}, which has no heading"

    def _pass_over(self, number: int, cells: list[str | float]) -> None:
        """One cell alone is a subheading or a remark."""
        filled = [each for each in self._columns if _is_filled(cells[each.position])]
        if len(filled) > 1 or any(each.key not in TEXTS for each in filled):
            raise self._error(number, self._tag, "it is empty; give the tag, or delete the row")
        self._untagged += [number] * len(filled)

    def _clash(self, number: int, given: dict[str, Any], error: BadKeyError) -> ConfigError:
        columns = {each.key: each for each in self._columns if each.key in given}
        if column := columns.get(error.key.partition(".")[0]):
            headings = {key: each.heading for key, each in columns.items()}
            problem = re.sub(r"\w+_\w+", lambda key: headings.get(key[0], key[0]), str(error))
            return self._error(number, column, problem)
        return ConfigError(f"{self._path}, row {number}: it does not fit defaults.{error.key}: {error}")

    def _error(self, number: int, column: _Column, problem: str) -> ConfigError:
        where = f"row {number}, column {_letter(column.position)} ({column.heading})"
        return ConfigError(f"{self._path}, {where}: {problem}")


def _is_filled(cell: str | float) -> bool:
    return bool(str(cell).strip())
