"""Finds the columns that say whether a value can be trusted."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from streamcast.decode.columns import Column
from streamcast.decode.tables.cell_numbers import read_number

_QUALITY = re.compile(r"\w*qualit\w*|qual|q|qc|calidad|kwaliteit|validity|\w*integrity|statuscode")
_VALUE = re.compile(r"\w*value|val|reading|wert|valeur|valor")
_STATUS = re.compile(r"status|stat|sts|flags?")
# OPC Classic: 192 and up are good, and these are bad or uncertain. The last two bits mark limits.
_CLASSIC_GOOD = range(192, 256)
_CLASSIC_OTHERS = {0, 4, 8, 12, 16, 20, 24, 28, 32, 64, 68, 80, 84, 88}
# OPC UA: 0 is good, and either of the top two bits marks bad or uncertain.
_UA_NOT_GOOD = 1 << 30
_BAD_WORDS = re.compile(r"bad|\{.*(?:fault|down|stale)", re.I)


@dataclass(frozen=True)
class Quality:
    """`is_bad` is None if the column's codes are not understood."""

    column: Column
    is_bad: Callable[[str], bool] | None


def stated_quality(column: Column, good: Collection[str]) -> Quality:
    return Quality(column, lambda cell: bool(cell) and cell.lower() not in good)


def find_qualities(columns: Sequence[Column], *, is_long: bool) -> list[Quality]:
    """In a wide table a status may be the machine's own, so there it must look like a quality too."""
    found = []
    # Beside a column that holds every sensor's value there is little else that a number could be.
    has_one_value = is_long and any(map(_is_value, columns))
    for column in (each for each in columns if not _is_value(each)):
        words = [*column.words, "".join(column.words[-2:])]
        is_quality, is_status = (any(map(kind.fullmatch, words)) for kind in (_QUALITY, _STATUS))
        codes = [code for cell in column.present if (code := _code(cell)) is not None]
        if 2 * len(codes) > len(column.present):
            if _is_classic(codes, is_named=is_quality or is_status or has_one_value):
                found.append(Quality(column, _is_bad_classic))
            elif (is_quality or is_status) and _is_ua(codes, is_named="statuscode" in words or is_long):
                found.append(Quality(column, _is_bad_ua))
            elif is_long and len(set(codes)) <= 4 and (is_quality or column.words == ["status"]):
                found.append(Quality(column, None))
        elif column.is_text and (is_quality or is_status):
            if is_quality or is_long or all(cell.startswith("{") for cell in column.present):
                found.append(Quality(column, _is_bad_word))
        elif not column.present and is_long and (is_quality or is_status):
            found.append(Quality(column, _is_bad_word))
    if any(each.is_bad and each.column.is_numeric for each in found):
        # Historians give one quality in several forms, and one that is understood will do.
        found = [each if each.is_bad else Quality(each.column, lambda _: False) for each in found]
    return found


def qualities_by_column(qualities: Sequence[Quality], values: Sequence[Column]) -> dict[int, list[Quality]]:
    """Each value column's qualities: the one named after it or the one after it, or else the row's."""
    found: dict[int, list[Quality]] = {each.position: [] for each in values}
    numeric = [each for each in values if each.is_numeric]
    for quality in qualities:
        column = quality.column
        owners = [each for each in numeric if each.words and column.words[: len(each.words)] == each.words]
        owners.sort(key=lambda each: len(each.words))
        if not owners and len(qualities) > 1:
            owners = [each for each in numeric if each.position < column.position]
        for owner in owners[-1:] or values:
            found[owner.position].append(quality)
    return found


def _is_value(column: Column) -> bool:
    return any(map(_VALUE.fullmatch, column.words)) and not any(
        _QUALITY.fullmatch(word) or _STATUS.fullmatch(word) for word in column.words
    )


def _code(cell: str) -> int | None:
    if re.fullmatch(r"0x[0-9a-f]{1,8}", cell, re.I):
        return int(cell, 16)
    number = read_number(cell)
    return (
        int(number) % (1 << 32) if number is not None and abs(number) < 1 << 32 and number % 1 == 0 else None
    )


def _is_classic(codes: list[int], *, is_named: bool) -> bool:
    counts = Counter(codes)
    others = {code for code in counts if code not in _CLASSIC_GOOD}
    if not counts[192] or len(counts) > 6:
        return False
    if is_named:
        return 2 * counts[192] >= len(codes) or all(code & ~3 in _CLASSIC_OTHERS for code in others)
    # An oven that is set to 192 or switched off is no quality.
    return 2 * counts[192] > len(codes) and others <= _CLASSIC_OTHERS and bool(others - {0, 20})


def _is_ua(codes: list[int], *, is_named: bool) -> bool:
    return all(code == 0 or code >= _UA_NOT_GOOD for code in codes) and (is_named or any(codes))


def _is_bad_word(cell: str) -> bool:
    return bool(_BAD_WORDS.match(cell))


def _is_bad_classic(cell: str) -> bool:
    return cell != "192" and (
        _is_bad_word(cell) if (code := _code(cell)) is None else code not in _CLASSIC_GOOD
    )


def _is_bad_ua(cell: str) -> bool:
    return cell != "0" and (_is_bad_word(cell) if (code := _code(cell)) is None else code >= _UA_NOT_GOOD)
