"""Finds the header among the titles, notes and units above a table's data."""

import re
from typing import NamedTuple

from streamcast.decode.tables.cell_numbers import is_missing, read_number
from streamcast.decode.tables.dates import is_date
from streamcast.decode.tables.rows import Row, is_data

_TIME_NAME = re.compile(
    r"#?[ _@]?(?:(?:utc|local|event|sample|unix|epoch)[ _]?)?"
    r"(?:date[ _/-]?time|time[ _]?stamp|time|ts|date|datum|zeit|zeitstempel|uhrzeit|fecha|hora|heure|epoch)"
    r"(?:[ _]?(?:utc|local|[mun]?s))?(?: ?[(\[].*)?",
    re.I,
)
_UNIT = re.compile(r"|[(\[].*[)\]]|units?|.*[°%/²³].*|.{1,2}|bar|mbar|psi|rpm|[hkm]pa|[km]wh|ppm|deg.?", re.I)

_TYPICAL_ROWS = 24


class Heading(NamedTuple):
    """`start` is the position of the first row of data; a table with no header has empty names."""

    names: list[str]
    start: int
    # The text of the other rows above the data.
    notes: list[str]


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.fullmatch(name))


def find_heading(head: list[Row]) -> Heading | None:
    """None until a row of data has been seen."""
    rows = [cells for _, cells in head]
    numeric = [cells for cells in rows if _has_number(cells) and not cells[0].startswith("#")]
    if not numeric:
        return None
    # Notes above the header hold numbers too, so the later rows show what data looks like.
    typical = numeric[len(numeric) // 2 :][-_TYPICAL_ROWS:]
    by_width = [
        [cells for cells in typical if len(cells) == each] for each in dict.fromkeys(map(len, typical))
    ]
    typical = max(by_width, key=_data_likeness)
    width = len(typical[0])
    filled = [i for i in range(width) if 2 * sum(is_data(cells[i]) for cells in typical) > len(typical)]
    dated = [i for i in filled if 2 * sum(is_date(cells[i]) for cells in typical) > len(typical)]

    def holds_data(cells: list[str]) -> bool:
        if dated and len(cells) > dated[0] and (dated[0] == 0 or len(cells) == width):
            return is_date(cells[dated[0]]) and _has_number(cells) and 2 * len(cells) > width
        fits = len(cells) >= width and all(is_data(cells[i]) or is_missing(cells[i]) for i in filled)
        return fits and _has_number(cells)

    def holds_names(cells: list[str]) -> bool:
        names = [cells[i] for i in filled if i < len(cells)]
        is_full = len(set(names)) == len(filled) > 1 and not any(map(is_missing, names))
        return is_full and not any(map(is_data, cells))

    data = [i for i, cells in enumerate(rows) if holds_data(cells)] or [rows.index(typical[0])]
    start = data[0]
    # A few rows of settings, such as each channel's range, may look like data and come before the header.
    for position in range(start, data[min(_TYPICAL_ROWS, len(data) // 2)]):
        if holds_names(rows[position]) and rows[position] not in rows[:position]:
            start = next(i for i in data if i > position)
    # Those that are nearest to the data, with no numbers in between, are its names and units.
    nearest = next((i for i in range(start, 0, -1) if any(map(is_data, rows[i - 1]))), 0)

    def likeness(position: int) -> tuple[bool | int, ...]:
        cells = rows[position]
        is_unit_row = 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in cells) >= len(cells)
        return (
            len(cells) >= width - 1 and 2 * sum(map(bool, cells)) > len(filled),
            not any(map(is_date, cells)),
            not _has_number(cells) or any(map(is_time_name, cells)) or position == start - 1,
            position >= nearest and not is_unit_row,
            any(map(is_time_name, cells)),
            sum(map(bool, cells[:width])),
            not is_unit_row,
            position if len(cells) <= 2 or position < nearest else -position,
        )

    best = max(range(start), key=likeness, default=None)
    if best is None or not all(likeness(best)[:2]):
        return Heading([""] * width, start, [])
    rows[best] = [rows[best][0].lstrip("# ") or rows[best][0], *rows[best][1:]]
    names = _joined_names(rows[:start], best, [i for i in filled if i not in dated], width)
    # A damaged first row is still data, and is counted as such; a row of limits or ranges is not.
    start = next(i for i in range(best + 1, start + 1) if i == start or _is_damaged(rows[i], dated))
    return Heading(names, start, [" ".join(cells) for i, cells in enumerate(rows[:start]) if i != best])


def _joined_names(rows: list[list[str]], best: int, sensors: list[int], width: int) -> list[str]:
    """The header, joined with the rows next to it for as long as that tells more `sensors` apart."""

    def joined(lines: list[int]) -> list[str]:
        levels = [rows[line] + [""] * (width - len(rows[line])) for line in sorted(lines)]
        names, groups = [], [""] * len(levels)
        for own in zip(*levels, strict=False):
            # A merged heading is written once, over the first of its columns.
            first = next((level for level, cell in enumerate(own) if cell), 0)
            groups = [*groups[:first], *own[first:]]
            times = list(filter(is_time_name, own))
            names.append(times[-1] if times else "/".join(dict.fromkeys(filter(None, groups))))
            groups = ["" if is_time_name(each) else each for each in groups]
        return names

    def told_apart(names: list[str]) -> int:
        return len({names[i] for i in sensors if i < len(names) and names[i]})

    lines, names = [best], rows[best]
    has_gaps = not all(i < len(names) and names[i] for i in sensors)
    for line in (best + 1, best - 1, best + 2, best - 2):
        if 0 <= line < len(rows) and not any(map(is_data, rows[line])) and not rows[line][0].startswith("#"):
            is_name = has_gaps or line < best or not all(map(_UNIT.fullmatch, rows[line]))
            if is_name and told_apart(longer := joined([*lines, line])) > told_apart(names):
                lines, names = [*lines, line], longer
    return names


def text_heading(head: list[Row]) -> Heading | None:
    """Of a table with dates and no numbers, such as a log of states."""
    start = next((i for i, (_, cells) in enumerate(head) if any(map(is_date, cells))), 0)
    return Heading(head[start - 1][1], start, []) if start else None


def _data_likeness(rows: list[list[str]]) -> tuple[int, int]:
    """Rows of settings or totals hold fewer numbers and dates than the data, but a stray row may not."""
    return sum(map(is_data, rows[-1])) if len(rows) > 3 else 0, len(rows)


def _is_damaged(cells: list[str], dated: list[int]) -> bool:
    return any(map(is_data, cells)) and (bool(dated) or not cells[0] or is_data(cells[0]))


def _has_number(cells: list[str]) -> bool:
    return any(read_number(cell) is not None for cell in cells)
