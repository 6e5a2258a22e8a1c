"""Reads numbers as spreadsheets write them: decimal commas, grouped thousands, units."""

import re

from streamcast.decode.numbers import is_unit

_NUMBER = re.compile(r"[$€£]?\s*([-+]?)[$€£]?([.,]?\d[\d.,]*+)((?:[eE][-+]?\d+)?+)([^\t]{0,12})", re.ASCII)
# Names and codes may begin with a whole number, but hardly with a decimal one.
_DECIMAL = re.compile(r"\d+[.,]\d+")
_ANY_UNIT = re.compile(r"(?! ?[AaPp]\.?[Mm]\.?$)(?: ?(?:[^\W\d_]|[%°])| 1/)[^,;|:]*")
_GROUP_GAP = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "})
_PLAIN |= {
    0xFF00 + offset: chr(0x20 + offset) for offset in range(0x0B, 0x1A)
}  # Full-width digits and signs.
_WITH_MARK = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?"),
}
_MISSING = frozenset({"", "-", "--", "---", "?", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"})


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def _parts(cell: str) -> tuple[str, ...] | None:
    cell = _GROUP_GAP.sub("", cell.translate(_PLAIN)).removeprefix("'")
    if cell.startswith("(") and cell.endswith(")"):
        cell = f"-{cell[1:-1]}"
    elif cell.endswith("-"):
        cell = f"-{cell[:-1]}"
    found = _NUMBER.fullmatch(cell)
    if not found:
        return None
    digits, unit = found.group(2, 4)
    fits = unit in "$€£" or is_unit(unit) or (_DECIMAL.fullmatch(digits) and _ANY_UNIT.fullmatch(unit))
    return found.groups() if fits else None


def unit_of(cell: str) -> str:
    return parts[3].strip() if (parts := _parts(cell)) else ""


def possible_marks(cell: str) -> str:
    """The decimal marks under which a cell with a separator is a number: both for 1,234."""
    if ("." in cell or "," in cell) and (parts := _parts(cell)):
        return "".join(mark for mark, form in _WITH_MARK.items() if form.fullmatch(parts[1]))
    return ""


def read_number(cell: str, mark: str = ".") -> float | None:
    """The number in a cell. `mark` decides only what could be read either way."""
    if cell.isdigit() and cell.isascii():
        return float(cell)
    if not (parts := _parts(cell)):
        return None
    sign, digits, exponent, _ = parts
    for decimal, group in ((mark, "," if mark == "." else "."), (".", ","), (",", ".")):
        if _WITH_MARK[decimal].fullmatch(digits):
            return float(sign + digits.replace(group, "").replace(decimal, ".") + exponent)
    return None
