"""Tells which time each value in a row belongs to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from streamcast.decode.columns import Column, runs_one_way
from streamcast.decode.tables.timing import Timing, is_date_alone, with_time_of_day

_DAY = 86_400
_CLOCK = re.compile(r"(?<![\d:])(\d\d?)[:h](\d\d)(?::00)?(?![\d:]) ?([ap]m)?", re.I)
_NUMBERED = re.compile(r"(\D*)(\d{1,4})(\D*)")
_PERIOD_WORD = re.compile(r"|h[ehr]?|hours?|hourending|p|period|interval|std|stunde|uhr|h?ora|heure|uur")
# Hours, half hours and so on, with the two spare that some exports keep for the autumn's long day.
_PERIODS_A_DAY = {24: 24, 25: 24, 48: 48, 50: 48, 96: 96, 100: 96, 144: 144, 288: 288}
_FEWEST_PERIODS = 4


@dataclass(frozen=True, eq=False)
class Curve:
    """Values that share a time, which is `later` seconds after what `timing` gives."""

    timing: Timing
    values: list[Column]
    later: float = 0.0


def periods_of_the_day(timing: Timing, columns: Sequence[Column]) -> dict[Column, float]:
    """In a table with a row a day, the time of day that heads each column."""
    if not timing.keys() <= {"stamp", "year", "month", "day", "yearday"} or not timing:
        return {}
    if "stamp" in timing and not (is_date_alone(timing["stamp"]) or _is_midnight(timing["stamp"])):
        return {}
    clocks = {each: seconds for each in columns if (seconds := _clock_in(each.name)) is not None}
    if len(clocks) < _FEWEST_PERIODS:
        return _numbered_periods(columns)
    periods, day, previous = {}, 0, -1
    for column, seconds in clocks.items():
        day += _DAY * (seconds < previous)
        periods[column], previous = float(day + seconds), seconds
    times = list(periods.values())
    return periods if len(set(times)) == len(times) and times[-1] - times[0] <= _DAY else {}


def paired_curves(timing: Timing, times: Sequence[Column], values: Sequence[Column]) -> list[Curve]:
    """Where each curve has a time column of its own, those curves; `times` are the further time columns."""
    if not (main := timing.get("stamp")):
        return []
    stamps = [main] + [each for each in times if _moves(each, main)]
    stamps.sort(key=lambda each: each.position)
    edges = [each.position for each in stamps]
    numeric = [each.position for each in values if each.is_numeric]
    if len(stamps) < 2 or not numeric:
        return []
    spans = pairwise([-1, *edges] if numeric[0] < edges[0] else [*edges, values[-1].position + 1])
    curves = []
    for stamp, (start, end) in zip(stamps, spans, strict=True):
        own = [each for each in values if start < each.position < end]
        beside = [each for each in (*timing.values(), *times) if each.position == stamp.position + 1]
        if not any(each.is_numeric for each in own):
            return []
        curves.append(Curve(with_time_of_day({"stamp": stamp}, beside), own))
    return curves


def _moves(column: Column, main: Column) -> bool:
    if column.holds_dates:
        return len(column.distinct) > 1 or len(main.distinct) == 1 or len(column.present) == 1
    return (
        column.is_numeric
        and main.is_numeric
        and (len(column.present) < 3 or runs_one_way(column.known_numbers))
    )


def _is_midnight(column: Column) -> bool:
    return all(re.search(r"[ T]0?0:00(?::00)?Z?$", cell) for cell in column.present)


def _clock_in(name: str) -> int | None:
    """Of a range such as 00:00-00:30, its start."""
    if not (found := _CLOCK.search(name)) or int(found[1]) > 24 or int(found[2]) > 59:
        return None
    hour = int(found[1]) % 12 + 12 * (found[3].lower() == "pm") if found[3] else int(found[1])
    return 3600 * hour + 60 * int(found[2])


def _numbered_periods(columns: Sequence[Column]) -> dict[Column, float]:
    """Columns such as 1 to 48 or H01 to H24, each timed by its period's start."""
    families: dict[tuple[str, str], dict[Column, int]] = {}
    for column in columns:
        if found := _NUMBERED.fullmatch(column.name):
            families.setdefault((found[1], found[3]), {})[column] = int(found[2])
    if len(families := {key: each for key, each in families.items() if len(each) in _PERIODS_A_DAY}) != 1:
        return {}
    [(affixes, family)] = families.items()
    numbers, count = list(family.values()), _PERIODS_A_DAY[len(family)]
    word = "".join(filter(str.isalpha, "".join(affixes))).lower()
    # Twenty-four columns may as well be twenty-four sensors.
    if count == 24 and not _PERIOD_WORD.fullmatch(word):
        return {}
    if numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers))):
        return {column: (number - numbers[0]) * _DAY / count for column, number in family.items()}
    clocks = [3600.0 * (each // 100) + 60 * (each % 100) for each in numbers]
    is_even = all(later - earlier == _DAY / count for earlier, later in pairwise(clocks))
    return dict(zip(family, clocks, strict=True)) if is_even else {}
