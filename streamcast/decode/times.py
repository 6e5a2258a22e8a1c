"""Reads the time of a payload."""

import re
from datetime import UTC, datetime, tzinfo
from functools import lru_cache

from streamcast.decode.local_times import local_time
from streamcast.decode.names import words
from streamcast.decode.tables.dates import is_date, read_compact, read_date
from streamcast.decode.tables.zones import split_zone, zone_named

TIME_KEYS = frozenset({"time", "timestamp", "ts"})
_TIME_WORDS = TIME_KEYS | {
    "t",
    "tst",
    "stamp",
    "datetime",
    "date",
    "dt",
    "epoch",
    "unix",
    "unixtime",
    "utc",
    "at",
}
_TIME_WORDS |= {"zeit", "zeitstempel", "dateutc"}
# With any other word, as in `boot_time` or `next_date`, it is the time of something else.
_QUALIFIERS = {"s", "ms", "us", "ns", "sec", "seconds", "millis", "milliseconds", "iso", "string", "local"}
_QUALIFIERS |= {"source", "device", "event", "sample", "sampled", "measurement", "measured", "observed"}
_QUALIFIERS |= {"observation", "reading", "recorded", "logged", "collected", "captured"}
_LONGEST_KEY = 40
# Unlike a file, one message cannot show which comes first. Dates with dots always have the day first.
_DAY_OR_MONTH_FIRST = re.compile(r"(?<![\w/-])\d\d?[/-] ?\d\d?[/-]")

# 2000-01-01 and 2200-01-01. Outside them a time is an unset clock or an uptime.
FIRST_SECOND = 946_684_800
LAST_SECOND = 7_258_118_400
# 2008 to 2039. A narrower range, for a number that only its size marks as a time.
_RECENT = (1.2e9, 2.2e9)
_PER_SECOND = (1, 10**3, 10**6, 10**9)


def is_recent_epoch(number: float) -> bool:
    return any(_RECENT[0] * each <= number < _RECENT[1] * each for each in _PER_SECOND)


def names_a_time(key: str) -> bool:
    return len(key) <= _LONGEST_KEY and _names_a_time(key)


@lru_cache(4096)
def _names_a_time(key: str) -> bool:
    used = set(words(key))
    return bool(used & _TIME_WORDS) and used <= _TIME_WORDS | _QUALIFIERS


def own_time(fields: dict[str, object], zone: tzinfo) -> tuple[str | None, float | None]:
    """The key that holds an object's time, and that time. The usual keys, if present, rule out others."""
    usual = [key for key in fields if key.lower() in TIME_KEYS]
    for key in usual or filter(names_a_time, fields):
        field = fields[key]
        if isinstance(field, str) and not field.isdigit():
            if 0 < field.find(":") <= 2 and (day := fields.get("date") or fields.get("Date")):
                field = f"{day} {field}"
            elif not usual and ":" not in field:
                continue  # A date alone would give a whole day's readings one time.
        if time := parse_time(field, zone):
            return key, time
    return None, None


def parse_time(field: object, zone: tzinfo = UTC) -> float | None:
    """Epoch seconds from a date that has one meaning, or from epoch s, ms, us or ns; None if implausible.

    `zone` applies to a time that has no offset of its own. That may give an AmbiguousTime.
    """
    if type(field) is float or type(field) is int:
        if FIRST_SECOND <= field < LAST_SECOND:
            return float(field)
    elif isinstance(field, str):
        try:
            field = float(field)
        except ValueError:
            field = _spelt_time(str(field).strip(), zone)
            if field and FIRST_SECOND <= field < LAST_SECOND:
                return field
    if isinstance(field, (int, float)):
        for per_second in _PER_SECOND:
            if FIRST_SECOND * per_second <= field < LAST_SECOND * per_second:
                return field / per_second
        if 2e11 < field < 3e13 and (moment := read_compact(f"{field:.0f}")):
            return moment.replace(tzinfo=zone).timestamp()
    return None


def _spelt_time(text: str, zone: tzinfo) -> float | None:
    moment: datetime | None
    try:
        moment = datetime.fromisoformat(text.upper().replace(" UTC", "Z"))
    except ValueError:
        if _DAY_OR_MONTH_FIRST.search(text) or not is_date(text) or not (moment := read_date(text, "dmy")):
            return None
        if not moment.tzinfo and (name := split_zone(text)[1]):
            if not (named := zone_named(name, moment.year, zone)):
                return None
            zone = named
    return moment.timestamp() if moment.tzinfo else local_time(moment, zone)
