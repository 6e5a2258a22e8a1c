"""Reads the usual spellings of a date and a time of day."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_CLOCK = r"(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,:](?P<fraction>\d+))?)?"
_HALF = r"\s*(?:(?P<half>[ap])\.?m\.?)?"
_ZONE = r"\s*(?P<utc>z|utc|gmt)?\s*(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?(?:\s*utc)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_TIME = rf"(?:(?:t|_|,?\s+(?:at\s+)?){_CLOCK}{_HALF}{_ZONE})?"
_GAP = r"[-/., ]+"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_NAME = r"(?P<name>[a-z]{3,9})"
_NUMERIC = re.compile(
    rf"{_WEEKDAY}(?P<a>\d{{4}}|\d\d?)(?P<gap>[-/.]) ?(?P<b>\d\d?)(?P=gap) ?(?P<c>\d{{4}}|\d\d?){_TIME}", re.I
)
_NAMED = [
    re.compile(_WEEKDAY + form, re.I)
    for form in (
        f"{_DAY}[-/., ]*{_NAME}[-/., ]*{_YEAR}{_TIME}",
        f"{_NAME}{_GAP}{_DAY}{_GAP}{_YEAR}{_TIME}",
        rf"(?P<year>\d{{4}}){_GAP}{_NAME}{_GAP}{_DAY}{_TIME}",
        rf"{_NAME} +{_DAY} {_CLOCK}{_HALF}{_ZONE} {_YEAR}",
    )
]
_TIME_OF_DAY = re.compile(rf"(?=\d\d?:){_CLOCK}{_HALF}{_ZONE}", re.I)


def is_time_of_day(cell: str) -> bool:
    return bool(_TIME_OF_DAY.fullmatch(cell))


def is_date(cell: str) -> bool:
    """Whether a cell is a date in some order. Digits alone are a number."""
    return not cell.replace(".", "", 1).isdigit() and bool(read_date(cell, "dmy") or read_date(cell, "mdy"))


def possible_orders(cell: str) -> list[str]:
    """Which of dmy and mdy fit a date in digits; neither if the year comes first."""
    found = _NUMERIC.fullmatch(cell)
    if not found or len(found["a"]) == 4:
        return []
    orders = [order for order in ("dmy", "mdy") if read_date(cell, order)]
    # Whoever writes dates with dots puts the day first.
    return orders[:1] if found["gap"] == "." else orders


def read_date(cell: str, order: str) -> datetime | None:
    """The moment, naive unless the cell names its offset."""
    try:
        if cell[4:5] == "-" or cell[:8].isdigit():
            return datetime.fromisoformat(cell)
    except ValueError:
        pass
    try:
        if found := _NUMERIC.fullmatch(cell):
            order = "ymd" if len(found["a"]) == 4 else order
            parts = dict(zip(order, found.group("a", "b", "c"), strict=True))
            return _moment(parts["y"], int(parts["m"]), parts["d"], found)
        for form in _NAMED:
            if (found := form.fullmatch(cell)) and (month := _MONTHS.get(found["name"].lower())):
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
