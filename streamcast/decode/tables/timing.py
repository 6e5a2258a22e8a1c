"""Finds the columns that hold a row's time."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeAlias

from streamcast.decode.columns import Column, runs_one_way
from streamcast.decode.sensor_keys import is_identifier
from streamcast.decode.tables.heading import is_time_name
from streamcast.decode.times import names_a_time, parse_time

# Columns by what each holds: a "stamp" (a date, perhaps with its time), a "clock", or a key of _PARTS.
Timing: TypeAlias = dict[str, Column]

# 1982 to 2064, in a spreadsheet's days.
FIRST_SERIAL, LAST_SERIAL = 30_000, 60_000

# Names, least and greatest value.
_PARTS = {
    "year": ("year|yr|y|yy|yyyy|jahr|jjjj|ann[ée]e|an|a[ñn]o|anno|jaar|år|rok", 0, 2199),
    "month": ("month|mon?|m|mm|mth|monat|mois|m[eê]s|mese|maand", 1, 12),
    "day": ("day|dy|da|dd?|dayofmonth|tag|tt|jour|d[ií]a|giorno|dag", 1, 31),
    "yearday": ("doy|dayofyear|jday|julian(?:day)?|yday|day", 1, 366),
    "hour": ("hours?|hr|hh?|he|hourending|stunde|std|heure|h?ora|uur", 0, 24),
    "minute": ("minut[eo]?s?|minuut|min?|mn|mm", 0, 59),
    "second": ("seconds?|sec|ss?|sekunde|sek|seconde|segundo|secondo", 0, 60),
    "digits": ("time|hhmm(?:ss)?|hrmn|hourmin(?:ute)?|hour|hora|heure|zeit|uhrzeit", 0, 240_000),
    "milli": ("ms|msec|milli(?:tm|s|sec|seconds?)?", 0, 999),
}
_TIME_WORD = re.compile(r"\w*(?:time|stamp|date|datum|zeit)|zeit\w+|clock|epoch|unix|utc|ts")


def has_time_word(column: Column) -> bool:
    return (
        is_time_name(column.name) or names_a_time(column.name) or any(map(_TIME_WORD.fullmatch, column.words))
    )


def find_timing(columns: Sequence[Column], *, chosen: bool, headed: bool) -> Timing:
    """Empty if nothing looks like a time. `chosen` says that the user named the first column."""
    if chosen and not _is_named(columns[0], "year", "month", "day") and not columns[0].holds_clock_times:
        return with_time_of_day({"stamp": columns[0]}, columns)
    titled = [each for each in columns if is_time_name(each.name) and not each.holds_clock_times]
    titled.sort(key=_holds_day_fractions)
    dates = [each for each in columns if each.holds_dates]
    # A name that says time beats none, a time that moves beats one that stands, and a full one beats a date.
    dates.sort(
        key=lambda each: (each not in titled, len(each.distinct) == 1, ":" not in "".join(each.present))
    )
    stamps = [each for each in columns if each.holds_stamps]
    named = [each for each in stamps if each in titled or names_a_time(each.name)]
    # A date in digits may stand still for as long as a column beside it counts the hours.
    named += [
        each for each in stamps if is_date_alone(each) and len(with_time_of_day({"stamp": each}, columns)) > 1
    ]
    if found := dates + named:
        return with_time_of_day({"stamp": found[0]}, columns)
    if date := _named_date(columns) or _date_by_values(columns):
        return with_time_of_day(date, columns)
    moving = [each for each in columns if _moves_like_a_time(each, headed)]
    if sum(each.is_numeric for each in columns) < 2:
        moving = []
    moving.sort(key=lambda each: not has_time_word(each))
    # Spreadsheet days, or else a time that counts from an unknown start.
    others = titled + [each for each in columns if each.holds_clock_times] + list(columns[:chosen])
    return with_time_of_day({"stamp": (moving + others)[0]}, columns) if moving or others else {}


def with_time_of_day(date: Timing, columns: Sequence[Column]) -> Timing:
    """The date, and whichever columns carry on where it stops."""
    timing = dict(date)
    last = max(each.position for each in date.values())
    free = sorted(
        (each for each in columns if each not in date.values()), key=lambda each: each.position < last
    )
    if "stamp" not in date or is_date_alone(date["stamp"]):
        if clock := next(
            (each for each in free if each.holds_clock_times or _holds_day_fractions(each)), None
        ):
            timing["clock"] = clock
        else:
            timing |= _clock_parts(date, free)
    last = max(each.position for each in timing.values())
    if milli := next((each for each in free if each.position == last + 1 and _fits(each, "milli")), None):
        spelt = timing.get("clock") or timing.get("stamp")
        if _is_named(milli, "milli") and (spelt.is_text if spelt else "second" in timing):
            timing["milli"] = milli
    return timing


def is_date_alone(column: Column) -> bool:
    if column.holds_dates:
        return not any(re.search(r":|[ T_]\d\d?\.\d\d", cell[6:]) for cell in column.present)
    if column.holds_stamps:
        return all(len(cell) == 8 for cell in column.present)
    are_days = column.is_numeric and all(
        FIRST_SERIAL < each < LAST_SERIAL and each % 1 == 0 for each in column.known_numbers
    )
    return are_days and has_time_word(column)


def is_time_part(column: Column) -> bool:
    return _is_named(column, *_PARTS)


def _holds_day_fractions(column: Column) -> bool:
    is_named = is_time_name(column.name) or column.words == ["time", "of", "day"]
    return (
        is_named
        and column.is_numeric
        and not column.is_whole
        and all(0 <= each <= 1 for each in column.known_numbers)
    )


def further_times(timing: Timing, columns: Sequence[Column]) -> list[Column]:
    """The other columns that hold times: these are no sensors."""
    main = timing.get("stamp")

    def is_time(column: Column) -> bool:
        if is_time_name(column.name) or column.holds_dates or column.holds_clock_times:
            return True
        if not column.holds_stamps:
            return (
                column.name.lower() in ("ns", "nsec", "nanos")
                and column.is_whole
                and max(column.known_numbers) > 1e6
            )
        first, own = (
            parse_time(each.present[0]) if each and each.present else None for each in (main, column)
        )
        return has_time_word(column) or bool(first and own and abs(first - own) < 2 * 86_400)

    return [each for each in columns if each not in timing.values() and is_time(each)]


def _moves_like_a_time(column: Column, headed: bool) -> bool:
    if not column.holds_stamps:
        are_days = column.is_numeric and all(
            FIRST_SERIAL < each < LAST_SERIAL for each in column.known_numbers
        )
        return are_days and has_time_word(column) and runs_one_way(column.known_numbers)
    if is_date_alone(column) and len(column.distinct) == 2:
        return True
    return runs_one_way(column.known_numbers) or (not headed and column.position == 0)


def _is_named(column: Column, *parts: str) -> bool:
    name = "".join(
        word for word in column.words if word not in ("utc", "gmt", "local", "lst") and word.isalpha()
    )
    return any(re.fullmatch(_PARTS[part][0], name) for part in parts)


def _fits(column: Column, part: str) -> bool:
    _, least, greatest = _PARTS[part]
    numbers = column.known_numbers
    return column.is_numeric and all(
        least <= each <= greatest and (each % 1 == 0 or part == "second") for each in numbers
    )


def _named_date(columns: Sequence[Column]) -> Timing:
    for parts in (("year", "month", "day"), ("year", "yearday")):
        date: Timing = {}
        for part in parts:
            fitting = (each for each in columns if _is_named(each, part) and _fits(each, part))
            if found := next((each for each in fitting if each not in date.values()), None):
                date[part] = found
        if len(date) == len(parts):
            return date
    return {}


def _date_by_values(columns: Sequence[Column]) -> Timing:
    """A year beside a month and a day, in rows that these and the next columns put in order."""
    for parts in (("year", "month", "day"), ("day", "month", "year"), ("year", "yearday")):
        for start in range(len(columns) - len(parts)):
            date = dict(zip(parts, columns[start:], strict=False))
            years = date["year"].known_numbers
            if all(_fits(date[part], part) for part in parts) and min(years) >= 1970 and max(years) <= 2100:
                timing = with_time_of_day(date, columns)
                if _in_order(timing) and len(set(_instants(timing))) >= 3:
                    return date
    return {}


def _clock_parts(date: Timing, free: Sequence[Column]) -> Timing:
    parts: Timing = {}
    for part in ("digits", "hour", "minute", "second"):
        so_far = date | parts
        last = max(each.position for each in so_far.values())
        instants = _instants(so_far)
        repeats = len(set(instants)) < len(instants) or len(instants) == 1
        for column in free:
            if column in parts.values() or not _fits(column, part) or not _is_clock_like(column, part):
                continue
            follows = column.position == last + 1
            if _is_named(column, part):
                # Beside a date that needs no more, "Hours" and "Min" may be readings.
                accepted = repeats or (follows and len(column.distinct) == 1 and bool(parts))
            else:
                unexplained = follows and repeats and "stamp" not in date and not is_identifier(column)
                accepted = unexplained and _in_order(so_far | {part: column})
            if accepted:
                parts[part] = column
                break
        if (part == "digits") == (part in parts):
            break
    return parts


def _is_clock_like(column: Column, part: str) -> bool:
    if part != "digits":
        return True
    is_long = max(column.known_numbers) > 24 or all(len(cell) in (4, 6) for cell in column.present)
    return column.is_whole and is_long and all(each % 100 < 60 for each in column.known_numbers)


def _instants(timing: Timing) -> list[tuple[object, ...]]:
    return list(zip(*(each.cells for each in timing.values()), strict=True))


def _in_order(timing: Timing) -> bool:
    parts = [timing[part].numbers for part in _PARTS if part in timing]
    rows = [row for row in zip(*parts, strict=True) if None not in row]
    rises = [later > earlier for earlier, later in pairwise(rows) if later != earlier]
    return max(sum(rises), len(rises) - sum(rises)) >= 0.95 * len(rises)
