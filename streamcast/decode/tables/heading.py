"""Finds the header among the titles, notes and units above a table's data."""

import re
from collections import Counter
from typing import NamedTuple

from streamcast.decode.tables.dates import is_date
from streamcast.decode.tables.figures import is_missing, read_figure
from streamcast.decode.tables.rows import Row, is_data

_TIME_NAME = re.compile(
    r"#?[ _@]?(?:(?:utc|local|event|sample|unix|epoch)[ _]?)?"
    r"(?:date[ _/-]?time|time[ _]?stamp|time|ts|date|datum|zeit|zeitstempel|uhrzeit|fecha|hora|heure|epoch)"
    r"(?:[ _]?(?:utc|local|[mun]?s))?(?: ?[(\[].*)?",
    re.I,
)
_UNIT = re.compile(r"|[(\[].*[)\]]|units?|.*[°%/²³].*|.{1,2}|bar|mbar|psi|rpm|[hkm]pa|[km]wh|ppm|deg.?", re.I)


class Heading(NamedTuple):
    """`start` is the position of the first row of data; a table with no header has empty names."""

    names: list[str]
    start: int


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.fullmatch(name))


def find_heading(head: list[Row]) -> Heading | None:
    """None until a row of data has been seen."""
    rows = [cells for _, cells in head]
    numeric = [cells for cells in rows if _has_number(cells) and not cells[0].startswith("#")]
    if not numeric:
        return None
    # Notes above the header hold numbers too, so the later rows show what data looks like.
    typical = numeric[len(numeric) // 2 :]
    width = Counter(map(len, typical)).most_common(1)[0][0]
    typical = [cells for cells in typical if len(cells) == width]
    filled = [i for i in range(width) if 2 * sum(is_data(cells[i]) for cells in typical) > len(typical)]
    dated = [i for i in filled if is_date(typical[-1][i])]

    def holds_data(cells: list[str]) -> bool:
        if dated and len(cells) > dated[0] and (dated[0] == 0 or len(cells) == width):
            return is_date(cells[dated[0]]) and _has_number(cells)
        fits = len(cells) == width and all(is_data(cells[i]) or is_missing(cells[i]) for i in filled)
        return fits and _has_number(cells)

    start = next((i for i, cells in enumerate(rows) if holds_data(cells)), rows.index(typical[0]))

    def likeness(position: int) -> tuple[bool | int, ...]:
        cells = rows[position]
        return (
            not _has_number(cells) or any(map(is_time_name, cells)),
            len(cells) >= width - 1 and 2 * sum(map(bool, cells)) > len(filled),
            not any(map(is_date, cells)),
            any(map(is_time_name, cells)),
            sum(map(bool, cells[:width])),
            2 * sum(bool(_UNIT.fullmatch(cell)) for cell in cells) < len(cells),
            position if len(cells) <= 2 else -position,
        )

    best = max(range(start), key=likeness, default=None)
    if best is None or not all(likeness(best)[1:3]):
        return Heading([""] * width, start)
    names = [rows[best][0].lstrip("# ") or rows[best][0], *rows[best][1:]]
    # A damaged first row is still data, and is counted as such.
    start = next(i for i in range(best + 1, start + 1) if any(map(is_data, rows[i])))
    return Heading(names, start)


def _has_number(cells: list[str]) -> bool:
    return any(read_figure(cell) is not None for cell in cells)
