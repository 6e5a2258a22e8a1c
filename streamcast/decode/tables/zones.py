"""Finds the time zone that a cell, a heading or a note names."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

# Hours east of UTC. CST, IST and AST are missing because each stands for several zones.
_NAMES_BY_OFFSET = {
    -10: "HST",
    -9: "AKST",
    -8: "PST AKDT",
    -7: "MST PDT",
    -6: "MDT",
    -5: "EST CDT",
    -4: "EDT",
    0: "UTC GMT WET",
    1: "CET MEZ BST WEST",
    2: "CEST MESZ EET SAST",
    3: "EEST MSK",
    8: "AWST HKT SGT",
    9: "JST KST",
    9.5: "ACST",
    10: "AEST",
    10.5: "ACDT",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
}
_FIXED = {
    name: timezone(timedelta(hours=hours))
    for hours, names in _NAMES_BY_OFFSET.items()
    for name in names.split()
}
_PLACE = r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US)(?:/[A-Z][\w+-]+){1,2}"
_IN_CELL = re.compile(
    rf"(?<=[\dmMZ]) ?[(\[]?(?P<name>{_PLACE}|(?<![A-Z])(?![AP]M|UTC|GMT)[A-Z]{{2,4}}[TZK]"
    # The last is JavaScript's, in any language: GMT+0100 (Central European Standard Time).
    r"|(?<=[-+]\d\d:\d\d )[A-Z][a-z]\w+|(?<=GMT[-+]\d{4} \()[^()]+)[)\]]?(?= \d{4}$|$)"
)
_OFFSET = re.compile(
    r"(?:(?:UTC|GMT) ?|(?<![\w:])(?=[-+]\d\d:\d\d))([-+−]) ?(\d\d?)(?::?(\d\d))?(?!\d)", re.I
)
_ABBREVIATION = re.compile(rf"(?<![A-Za-z])(?:{'|'.join(_FIXED)}|[ACI]ST|utc)(?![A-Za-z])")
# As in "(UTC+01:00) Amsterdam, Berlin", where the offset holds in winter only.
_WINDOWS_NAME = re.compile(r"\((?:UTC|GMT)[-+]\d\d:\d\d\) [A-Z]")


def split_zone(cell: str) -> tuple[str, str]:
    """A time without the name of its zone, and that name if it has one."""
    if ":" in cell and (found := _IN_CELL.search(cell)):
        return cell[: found.start()] + cell[found.end() :], found["name"]
    return cell, ""


@lru_cache(256)
def zone_named(name: str, year: int, local: tzinfo) -> tzinfo | None:
    """`local` is the zone that the user gave, whose own abbreviations come first."""
    if "/" in name:
        try:
            return ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            return None
    for month in (1, 7):
        season = datetime(year, month, 15, tzinfo=local)
        if season.tzname() == name:
            return timezone(season.utcoffset() or timedelta())
    return _FIXED.get(name.upper())


def stated_zone(text: str, year: int, local: tzinfo) -> tuple[str, tzinfo | None]:
    """How a heading or a note names a zone, if it does; and that zone, if the name settles it."""
    if place := re.search(_PLACE, text):
        return place[0], zone_named(place[0], year, local)
    if offset := _OFFSET.search(text):
        length = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        if _WINDOWS_NAME.search(text) or length > timedelta(hours=14):
            return offset[0], None
        return offset[0], timezone(length if offset[1] == "+" else -length)
    names = list(dict.fromkeys(_ABBREVIATION.findall(text)))
    if len(names) != 1:
        return "/".join(names), None
    if names[0].upper() == "UTC":
        return names[0], UTC
    # Exports are headed with the name of the season that they were made in, whatever their rows span.
    is_local = any(datetime(year, month, 15, tzinfo=local).tzname() == names[0] for month in (1, 7))
    return names[0], local if is_local else _FIXED.get(names[0])
