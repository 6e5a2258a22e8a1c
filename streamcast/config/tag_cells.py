"""Turns a cell of a tag list, as a person would type it, into the value of a stream setting."""

import re
from collections.abc import Iterable
from typing import Any, get_origin, get_type_hints

from streamcast.config.convert import convert
from streamcast.config.streams import BadKeyError, StreamSettings

HINTS = get_type_hints(StreamSettings, include_extras=True)
# These take any text, just as it is.
TEXTS = frozenset({"asset", "display_name", "asset_display_name", "unit", "type"})

_NOTHING = frozenset({"", "-", "--", "\u2013", "\u2014", "n/a", "N/A"})
_FAILED_FORMULA = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?])")
# A spreadsheet would run these as formulas, so they are written behind an apostrophe.
_GUARDED = ("=", "+", "-", "@", "'")
_ITEM = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^,;|\n]+))""")
_TICKS = dict.fromkeys(("x", "y", "✓", "ja", "wahr", "oui", "vrai"), "true")
_TICKS |= dict.fromkeys(("n", "nein", "falsch", "non", "faux"), "false")
_NUMBER = re.compile(r"([-+]?[0-9.,]*[0-9][.,]?(?:e[-+]?[0-9]+)?) ?(.*)", re.IGNORECASE)
_GROUP_GAP = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_WITH_MARK = {
    ".": re.compile(r"[-+]?(?:\d*|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?(?:[eE].*)?"),
    ",": re.compile(r"[-+]?(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?(?:[eE].*)?"),
}


def guarded(text: str) -> str:
    """What to write in a cell, so that no spreadsheet runs it and `cell_text` gives it back."""
    return f"'{text}" if text.startswith(_GUARDED) or _FAILED_FORMULA.fullmatch(text) else text


def listing(items: Iterable[str]) -> str:
    """A list in one cell."""
    return ", ".join(f'"{each}"' if re.search(r"[,;|']|^\[", each) else each for each in items)


def cell_text(cell: str | float) -> str:
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    text = cell.strip().strip("\0\u200b\ufeff")
    if text.startswith("#") and _FAILED_FORMULA.fullmatch(text):
        raise BadKeyError("", f"the spreadsheet's formula gave {text}; mend it, or empty the cell")
    return text[1:] if text.startswith("'") and text[1:].startswith((*_GUARDED, "#")) else text


def decimal_marks(cell: str) -> str:
    """Those with which the cell is a number: both for 12 or 1,234."""
    found = _NUMBER.fullmatch(_plain_digits(cell.strip()))
    return "".join(mark for mark, form in _WITH_MARK.items() if found and form.fullmatch(found[1]))


def cell_value(key: str, cell: str | float, mark: str, unit: str = "") -> Any:
    """None if the cell sets nothing. `mark` is the file's decimal mark, if known. Raises BadKeyError."""
    if (text := cell_text(cell)) in _NOTHING:
        return None
    if key in TEXTS:
        return " ".join(text.split())
    data: object
    if get_origin(HINTS[key]) is dict:
        pairs = [re.split(r"\s*[=:]\s*", each, maxsplit=1) for each in _items(_unwrapped(text, "{}"))]
        if any(len(each) != 2 for each in pairs):
            raise BadKeyError(key, f"expected pairs such as site=north, line=2, not {text!r}")
        data = dict(pairs)
    elif key in ("rank", "degree"):
        data = re.split(r"\s*(?:[-\u2013,;]|\.\.|to)\s*", text.strip("[]"))
        data = data[0] if len(data) == 1 else data
    elif get_origin(HINTS[key]) is tuple:
        data = _items(_unwrapped(text, "[]"))
    elif key == "method":
        data = text.lower() if text.isupper() or text.istitle() else text
    elif key == "mute":
        data = _TICKS.get(text.lower(), text)
    else:
        data = _number(key, text, mark if isinstance(cell, str) else ".", unit)
    return convert(data, HINTS[key], key)


def _unwrapped(text: str, brackets: str) -> str:
    return text[1:-1] if text[0] + text[-1] == brackets else text


def _items(text: str) -> list[str]:
    return [item for found in _ITEM.findall(text) if (item := "".join(found).strip())]


def _plain_digits(text: str) -> str:
    return _GROUP_GAP.sub("", " ".join(text.split()).replace("\u2212", "-").replace("\u2013", "-"))


def _number(key: str, text: str, mark: str, unit: str) -> str:
    """With a decimal point. Other text, such as Auto, goes to lower case."""
    if not (found := _NUMBER.fullmatch(_plain_digits(text))) or not (marks := decimal_marks(text)):
        return text.lower() if text.isalpha() else text
    digits, rest = found.groups()
    readings = {each: digits.replace("." if each == "," else ",", "").replace(each, ".") for each in marks}
    if len(set(readings.values())) > 1 and not mark:
        whole, part = sorted(readings.values(), key=len)
        raise BadKeyError(key, f"{text!r} can be read two ways; write {whole} or {part}0")
    number = readings.get(mark) or readings[marks[0]]
    if rest == "%" and key == "min_deviation":
        return f"{number}%"
    if rest == "%" and key in ("coverage", "bound"):
        return repr(float(number) / 100)
    if rest.startswith("-"):
        raise BadKeyError(key, f"expected a number, not {text!r}; a minus sign goes first")
    if rest and rest != unit:
        raise BadKeyError(key, f"expected a number, not {text!r}; write the number alone, such as {number}")
    return repr(float(number)).removesuffix(".0")
