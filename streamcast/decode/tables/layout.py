"""Decides what each column of a table is for."""

import re
from dataclasses import dataclass
from fnmatch import fnmatchcase

from streamcast.config.input import InputSettings
from streamcast.decode.tables.dates import is_date, is_time_of_day
from streamcast.decode.tables.figures import is_missing, read_figure
from streamcast.decode.tables.heading import is_time_name
from streamcast.errors import ConfigError

_TAG = re.compile(r"(tag|stream|topic|metric|variable|signal|parameter)[ _]?(name|id|path)?|entity_id", re.I)
_IDENTITY = re.compile(
    r"(sensor|device|machine|asset|channel|point|item|entity|node|station|series)[ _]?(name|id)?|name|id",
    re.I,
)
_VALUE = re.compile(r"_?(value|val|reading|wert|valeur|valor)", re.I)
_QUALITY = re.compile(r"quality|status", re.I)
_INDEX = re.compile(r"|#|index|unnamed: 0", re.I)


@dataclass(frozen=True)
class Layout:
    """Columns by position. `time` is empty, one column, or a date and a time of day."""

    names: list[str]
    time: list[int]
    tag: int | None
    quality: int | None
    values: list[int]
    # In a long table, the column whose stream is the tag itself.
    main_value: int | None


def find_layout(header: list[str], rows: list[list[str]], settings: InputSettings, file: str) -> Layout:
    """Raises ConfigError if a setting names a column that is not there."""
    names = _unique(header)
    rows = [cells + [""] * (len(names) - len(cells)) for cells in rows]
    columns = [[cells[i] for cells in rows if not is_missing(cells[i])] for i in range(len(names))]

    def named(wanted: str, flag: str) -> list[int]:
        wanted = wanted.lower()
        found = [i for i, name in enumerate(names) if name.lower() == wanted]
        found = found or [i for i, name in enumerate(names) if fnmatchcase(name.lower(), wanted)]
        if not found and "*" not in wanted:
            raise ConfigError(f"{flag}: {file} has no column {wanted!r}; it has {names!r:.300}")
        return found

    ignored = {i for wanted in settings.ignore_columns for i in named(wanted, "--ignore-column")}
    free = [i for i in range(len(names)) if i not in ignored]
    chosen = named(settings.time_column, "--time-column")[:1] if settings.time_column else []
    time = _time_columns(chosen, free, header, columns)
    free = [i for i in free if i not in time and not is_time_name(header[i])]
    if free[:1] == [0] and any(header) and _INDEX.fullmatch(header[0]) and len(free) > 1:
        free.remove(0)
    value = next((i for i in free if _VALUE.fullmatch(names[i])), None)
    if settings.tag_column:
        tag = next(iter(named(settings.tag_column, "--tag-column")), None)
    else:
        times = [tuple(cells[i] for i in time) for cells in rows] if time else []
        tag = _tag_column([i for i in free if i != value], header, columns, times, value is not None)
    if tag is None:
        return Layout(names, time, None, None, free, None)
    quality = next((i for i in free if i != tag and _QUALITY.fullmatch(names[i])), None)
    values = [i for i in free if i not in (tag, quality)]
    numeric = [i for i in values if not _is_text(columns[i])]
    if value is None and len(numeric) == 1 and not any(header):
        value = numeric[0]
    return Layout(names, time, tag, quality, values, value)


def _unique(header: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for position, cell in enumerate(header, 1):
        name = cell or f"column{position}"
        while name in names:
            name = f"{name}_{position}"
        names[name] = None
    return list(names)


def _is_text(cells: list[str]) -> bool:
    return 2 * sum(read_figure(cell) is None for cell in cells) > len(cells)


def _time_columns(
    chosen: list[int], free: list[int], header: list[str], columns: list[list[str]]
) -> list[int]:
    dates = [i for i in free if 2 * sum(map(is_date, columns[i])) > len(columns[i])]
    clocks = [i for i in free if 2 * sum(map(is_time_of_day, columns[i])) > len(columns[i])]
    titled = [i for i in free if is_time_name(header[i])]
    # A full timestamp beats a date alone, and a telling name beats none.
    dates.sort(key=lambda i: (i not in titled, not any(":" in cell for cell in columns[i])))
    epochs = [i for i in free[:1] if not any(header) and len(free) > 1 and _is_epoch(columns[i])]
    time = (chosen or dates or [i for i in titled if i not in clocks] or clocks or epochs)[:1]
    if time and clocks and time[0] not in clocks and not any(":" in cell for cell in columns[time[0]]):
        dated = all(len(cell) == 8 for cell in columns[time[0]]) or time[0] in dates
        return time + clocks[:1] if dated else time
    return dates[:1] + time if time and time[0] in clocks else time


def _is_epoch(cells: list[str]) -> bool:
    return bool(cells) and all(re.fullmatch(r"1\d{9}(\d{3})*(\.\d+)?", cell) for cell in cells)


def _tag_column(
    free: list[int],
    header: list[str],
    columns: list[list[str]],
    times: list[tuple[str, ...]],
    has_value: bool,
) -> int | None:
    text = [i for i in free if _is_text(columns[i])]
    identities = [i for i in free if _TAG.fullmatch(header[i]) or _IDENTITY.fullmatch(header[i])]
    for i in identities:
        if i in text and _TAG.fullmatch(header[i]):
            return i
    # Rows that share a time, and that one column tells apart, are about different things.
    if len(set(times)) < 0.75 * len(times):
        for i in identities + text:
            if len(columns[i]) == len(times) and len({*zip(times, columns[i], strict=True)}) > 0.9 * len(
                times
            ):
                return i
    for i in text:
        if i in identities and (has_value or len(set(columns[i])) > 1):
            return i
    return text[0] if len(text) == 1 and len(header) == 3 and times and not any(header) else None
