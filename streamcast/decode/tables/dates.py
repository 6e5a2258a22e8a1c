"""Reads the usual spellings of a date and a time of day."""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo

from streamcast.decode.tables.months import month_number
from streamcast.decode.tables.zones import split_zone

_CLOCK = r"(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,:](?P<fraction>\d+))?)?"
_HALF = r"\s*(?:(?P<half>[ap])\.?m\.?)?"
_ZONE = r"\s*(?P<utc>z|utc|gmt)?\s*(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?(?:\s*utc)?"
_WEEKDAY = r"(?:[^\W\d_]{2,12}(?:-feira)?\.?,?\s+(?:den\s+)?)??"
_TIME = rf"(?:(?:t|_|,?\s+(?:(?:at|um|om|à|às|alle|a las|kl\.?|-)\s+)?){_CLOCK}(?: uhr)?{_HALF}{_ZONE})?"
_GAP = r"[-/., ]+"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_NAME = r"(?P<name>[^\W\d_]{3,12})"
_NUMERIC = re.compile(
    rf"{_WEEKDAY}(?P<a>\d{{4}}|\d\d?)(?P<gap>[-/.]) ?(?P<b>\d\d?)(?P=gap) ?(?P<c>\d{{4}}|\d\d?){_TIME}", re.I
)
_NAMED = [
    re.compile(_WEEKDAY + form, re.I)
    for form in (
        f"{_DAY}[-/., ]*(?:de )?{_NAME}[-/., ]*(?:de )?{_YEAR}{_TIME}",
        f"{_NAME}{_GAP}{_DAY}{_GAP}{_YEAR}{_TIME}",
        rf"(?P<year>\d{{4}}){_GAP}{_NAME}{_GAP}{_DAY}{_TIME}",
        rf"{_NAME} +{_DAY} {_CLOCK}{_HALF}{_ZONE} {_YEAR}",
    )
]
_TIME_OF_DAY = re.compile(rf"(?=\d\d?:){_CLOCK}{_HALF}{_ZONE}", re.I)
_COMPACT = re.compile(r"((?:19[7-9]|20\d)\d)(\d\d)(\d\d)(?:(\d\d)(?:(\d\d)(?:(\d\d)(\d{3})?)?)?)?", re.ASCII)
_LONGEST = 100


def is_time_of_day(cell: str) -> bool:
    return bool(_TIME_OF_DAY.fullmatch(split_zone(cell[:_LONGEST])[0]))


def is_date(cell: str) -> bool:
    """Whether a cell is a date in some order. Digits alone are a number."""
    return not cell.replace(".", "", 1).isdigit() and bool(read_date(cell, "dmy") or read_date(cell, "mdy"))


def possible_orders(cell: str) -> list[str]:
    """Which of dmy and mdy fit a date in digits; neither if the year comes first."""
    found = _NUMERIC.fullmatch(split_zone(cell[:_LONGEST])[0])
    if not found or len(found["a"]) == 4:
        return []
    orders = [order for order in ("dmy", "mdy") if read_date(cell, order)]
    # Whoever writes dates with dots puts the day first.
    return orders[:1] if found["gap"] == "." else orders


def short_year_first(cell: str) -> date | None:
    """What a date in digits would be if it began with a year that has been, and that could pass for a day."""
    found = _NUMERIC.fullmatch(split_zone(cell[:_LONGEST])[0])
    if not (found and len(found["c"]) <= 2 and 12 < int(found["a"]) <= date.today().year % 100):
        return None
    return moment.date() if (moment := read_date(cell, "ymd")) else None


def read_compact(cell: str) -> datetime | None:
    """A date written as YYYYMMDD, perhaps followed by hours, minutes, seconds and milliseconds."""
    if not (found := _COMPACT.fullmatch(cell)):
        return None
    year, month, day, hour, minute, second, milli = map(int, found.groups("0"))
    try:
        start = datetime(year, month, day, 0, minute, second, milli * 1000)
    except ValueError:
        return None
    return start + timedelta(hours=hour) if hour <= 24 else None


def read_date(cell: str, order: str) -> datetime | None:
    """The moment, naive unless the cell gives its offset. The name of a zone is passed over."""
    try:
        if cell[4:5] == "-" or cell[:8].isdigit():
            return datetime.fromisoformat(cell)
    except ValueError:
        pass
    if len(cell) > _LONGEST:
        return None
    cell, zone_name = split_zone(cell)
    if zone_name:
        return read_date(cell, order)
    try:
        if found := _NUMERIC.fullmatch(cell):
            order = "ymd" if len(found["a"]) == 4 else order
            parts = dict(zip(order, found.group("a", "b", "c"), strict=True))
            return _moment(parts["y"], int(parts["m"]), parts["d"], found)
        for form in _NAMED:
            if (found := form.fullmatch(cell)) and (month := month_number(found["name"])):
                return _moment(found["year"], month, found["day"], found)
    except (ValueError, OverflowError):
        pass
    return None


def _moment(year: str, month: int, day: str, clock: re.Match[str]) -> datetime:
    if len(year) == 1:
        raise ValueError(year)
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] in "pP" else 0)
    zone: tzinfo | None = UTC if clock["utc"] else None
    if clock["sign"]:
        offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
        zone = timezone(-offset if clock["sign"] == "-" else offset)
    # Loggers write the end of a day as 24:00.
    days, hour = (1, 0) if hour == 24 else (0, hour)
    moment = datetime(century + int(year), month, int(day), hour, minute, second, tzinfo=zone)
    return moment + timedelta(days, float(f"0.{clock['fraction'] or 0}"))
