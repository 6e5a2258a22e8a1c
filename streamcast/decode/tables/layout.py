"""Decides what each column of a table is for."""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC
from fnmatch import fnmatchcase
from statistics import median

from streamcast.config.input import InputSettings, column_names
from streamcast.decode.columns import Column, successive
from streamcast.decode.mappings import MessageLayout, pattern_key
from streamcast.decode.sensor_keys import KeySearch, is_identifier, is_value, names_a_sensor
from streamcast.decode.tables.bookkeeping import find_bookkeeping
from streamcast.decode.tables.conventions import Conventions
from streamcast.decode.tables.curves import Curve, paired_curves, periods_of_the_day
from streamcast.decode.tables.quality import Quality, find_qualities, qualities_by_column, stated_quality
from streamcast.decode.tables.row_times import RowClock
from streamcast.decode.tables.rows import Row
from streamcast.decode.tables.timing import Timing, find_timing, further_times
from streamcast.model.errors import ConfigError

_TAG = re.compile(r"(tag|stream|topic|metric|variable|signal|parameter)[ _]?(name|id|path)?|entity_id", re.I)
_IDENTITY = re.compile(
    r"(sensor|device|machine|asset|channel|point|item|entity|node|station|series)[ _]?(name|id)?|name|id",
    re.I,
)
# What was measured goes last in a stream's name, after where.
_QUANTITY = re.compile(rf"{_TAG.pattern}|_?field|measure.*|sensor.*|quantity|.*type", re.I)
_UNIT = re.compile(r"units?|uom|einheit|unité|unidad|eng(?:ineering)?[ _]?units?", re.I)
_MOST_ASSETS_TRIED = 20
_FEWEST_DECIMALS = 5


@dataclass
class TableLayout:
    curves: list[Curve] = field(default_factory=list)
    # In a long table, the columns that name the sensor.
    keys: list[Column] = field(default_factory=list)
    # The columns whose stream is the sensor itself.
    main_values: list[Column] = field(default_factory=list)
    qualities: dict[int, list[Quality]] = field(default_factory=dict)
    unit: Column | None = None
    # The curves' times are so far apart that one row is no one moment of a machine.
    apart: bool = False
    newest_first: bool = False
    # Columns that are not read, and why.
    unread: dict[Column, str] = field(default_factory=dict)
    # Columns that might name a sensor.
    suspects: list[Column] = field(default_factory=list)
    # Columns that the config makes label streams of.
    labels: list[Column] = field(default_factory=list)
    # How many of the first rows have each number of cells.
    widths: Counter[int] = field(default_factory=Counter)

    @property
    def values(self) -> list[Column]:
        return [each for curve in self.curves for each in curve.values]


class LayoutSearch:
    """Raises ConfigError if a setting names a column that is not there.

    If a file holds several tables, `is_alone` is false, and `earlier` is the layout of the one before.
    """

    def __init__(
        self,
        header: list[str],
        rows: list[Row],
        settings: InputSettings,
        mapped: MessageLayout,
        file: str,
        *,
        is_alone: bool,
        earlier: TableLayout | None,
    ) -> None:
        self._is_alone, self._earlier = is_alone, earlier
        self._header, self._settings, self._mapped, self._file = header, settings, mapped, file
        self._times: list[float | None] = []
        self._look_at(rows)
        if any(self._times) and not all(self._times):
            # Notes, totals and repeated headers would hide what the columns look like.
            self._look_at([row for row, time in zip(rows, self._times, strict=True) if time])
            self._times = self._times if all(self._times) else []

    def _look_at(self, rows: list[Row]) -> None:
        self._rows = rows
        self._all = columns_of(self._header, rows)
        ignored = self._matching("ignore_columns", "--ignore-column")
        self._kept = self._matching("keep_columns", "--keep-column")
        self._tags = self._listed(self._settings.tag_column, "--tag-column")
        free = [each for each in self._all if each not in (*ignored, *self._kept, *self._tags)]
        self._timing = self._find_timing(free)
        self._times = self._rough_times(self._timing, rows)
        self._free = [each for each in free if each not in self._timing.values()]

    def layout(self) -> TableLayout:
        times = further_times(self._timing, self._free)
        free = [each for each in self._free if each not in times]
        layout = TableLayout(labels=self._label_columns(free))
        free = [each for each in free if each not in layout.labels]
        periods = periods_of_the_day(self._timing, free)
        search = KeySearch([*free, *self._tags], [time for time in self._times if time])
        layout.keys = self._keys(search, [each for each in free if each not in periods])
        layout.widths = Counter(len(cells) for _, cells in self._rows)
        layout.newest_first = self._is_newest_first(layout.keys)
        free = [each for each in free if each not in layout.keys]
        qualities = self._qualities([each for each in free if each not in periods], bool(layout.keys))
        free = [each for each in free if all(each is not quality.column for quality in qualities)]
        if periods:
            layout.curves = [Curve(self._timing, [each], later) for each, later in periods.items()]
            layout.main_values = list(periods)
            layout.unread = {
                each: "is no time of day" for each in free if each not in periods and each.present
            }
        else:
            layout.unread = find_bookkeeping(free, self._header, self._timing, layout.keys)
            values = sorted(
                {*free, *self._kept, *layout.labels} - layout.unread.keys(), key=lambda each: each.position
            )
            self._place(values, times, layout)
        used = [each for curve in layout.curves for each in curve.timing.values()]
        layout.unread |= {each: "is a further time" for each in times if each not in used and each.present}
        layout.qualities = qualities_by_column(qualities, layout.values)
        if not self._tags:
            layout.suspects = [
                each for each in search.suspects(layout.keys) if each in free and not _has_readings(each)
            ]
        return layout

    def _label_columns(self, columns: list[Column]) -> list[Column]:
        """A state or a recipe can look like a sensor's name, a quality or a counter, so these come first."""
        # Which column names the machine is not known yet.
        names = self._tags or [*filter(names_a_sensor, columns), *(c for c in columns if c.is_text)][:2]
        assets = {self._file}.union(*(sorted(each.distinct)[:_MOST_ASSETS_TRIED] for each in names))
        return [
            each
            for each in columns
            if not (is_value(each) or _TAG.fullmatch(each.name))
            and any(self._mapped.is_label(f"{asset}/{each.name}") for asset in assets)
        ]

    def _place(self, values: list[Column], times: list[Column], layout: TableLayout) -> None:
        numeric = [each for each in values if not each.is_text or (layout.keys and is_value(each))]
        if len(numeric) == 1:
            layout.unit = next((each for each in values if each.is_text and _UNIT.fullmatch(each.name)), None)
            values = [each for each in values if each is not layout.unit]
        if layout.keys:
            named = list(filter(is_value, values))
            layout.main_values = named[:1] or (numeric if len(numeric) == 1 and not any(self._header) else [])
        elif paired := self._paired(times, values):
            layout.curves = paired
            layout.apart = max(map(abs, self._lags(paired)), default=0) > 1
            return
        layout.curves = [Curve(self._timing, values)]

    def _matching(self, setting: str, flag: str) -> list[Column]:
        found = {
            pattern: self._named(pattern, flag, required=self._is_alone)
            for pattern in getattr(self._settings, setting)
        }
        self._mapped.applied.update(pattern_key(setting, pattern) for pattern in found if found[pattern])
        return [each for columns in found.values() for each in columns]

    def _named(self, pattern: str, flag: str, *, required: bool) -> list[Column]:
        wanted = pattern.lower()
        fitting = [each for each in self._all if each.name.lower() == wanted]
        fitting = fitting or [each for each in self._all if fnmatchcase(each.name.lower(), wanted)]
        if required and not fitting and "*" not in wanted:
            names = [each.name for each in self._all]
            raise ConfigError(f"{flag}: {self._file} has no column {wanted!r}; it has {names!r:.300}")
        return fitting

    def _listed(self, setting: str | None, flag: str) -> list[Column]:
        is_one = setting and any(each.name.lower() == setting.lower() for each in self._all)
        names = [setting] if setting and is_one else column_names(setting)
        return [each for name in names for each in self._named(name, flag, required=True)[:1]]

    def _find_timing(self, free: list[Column]) -> Timing:
        chosen = self._listed(self._settings.time_column, "--time-column")
        if len(chosen) > 2 and all(each.is_numeric for each in chosen):
            return dict(zip(("year", "month", "day", "hour", "minute", "second"), chosen, strict=False))
        others = [each for each in free if each not in chosen]
        return find_timing(chosen + others, chosen=bool(chosen), headed=any(self._header))

    def _rough_times(self, timing: Timing, rows: list[Row]) -> list[float | None]:
        """Good for their order, though the zone and the order of day and month may be wrong."""
        if not timing:
            return []
        conventions = Conventions([each.position for each in timing.values()][:1], [], self._settings, "")
        conventions.observe(rows)
        clock = RowClock(timing, conventions, UTC)
        return [clock.read(cells) for _, cells in rows] if clock.dated else []

    def _keys(self, search: KeySearch, free: list[Column]) -> list[Column]:
        if self._tags:
            return self._tags
        text = [each for each in free if each.is_text and not is_value(each)]
        has_value = any(map(is_value, free))
        if earlier := self._earlier:
            by_name = {each.name: each for each in self._all}
            known = {each.name for each in (*earlier.keys, *earlier.values, *earlier.unread)}
            if (
                earlier.keys
                and {each.name for each in earlier.keys} <= by_name.keys()
                and {each.name for each in text} <= known
            ):
                return [by_name[each.name] for each in earlier.keys]
        given = [each for each in text if _TAG.fullmatch(each.name)][:1]
        if not (keys := search.keys(given)):
            # With one sensor so far, only a name can tell.
            named = [each for each in text if _IDENTITY.fullmatch(each.name)]
            keys = [each for each in named if has_value or len(each.distinct) > 1][:1]
        if not keys and len(text) == 1 and len(self._header) == 3 and self._timing and not any(self._header):
            keys = text
        if earlier and has_value:
            # A column that is constant in this table may be all that tells its sensors from those of another.
            marks = [each.column for each in find_qualities(text, is_long=True)]
            steady = [each for each in text if len(each.distinct) == 1 and not _UNIT.fullmatch(each.name)]
            keys += [each for each in steady if each not in (*keys, *marks)]
        return sorted(keys, key=lambda each: (bool(_QUANTITY.fullmatch(each.name)), each.position))

    def _qualities(self, free: list[Column], is_long: bool) -> list[Quality]:
        if stated := [each for each in free if each.name in self._mapped.quality]:
            return [stated_quality(each, self._mapped.good) for each in stated]
        found = find_qualities(free, is_long=is_long)
        marks = [each.column for each in found]
        return (
            found
            if any(each not in marks and (not each.is_text or is_value(each)) for each in free + self._kept)
            else []
        )

    def _is_newest_first(self, keys: list[Column]) -> bool:
        times = [time for time in self._times if time]
        steps = [times[j] - times[i] for i, j in successive(len(times), keys) if times[j] != times[i]]
        return sum(step < 0 for step in steps) > 0.6 * len(steps)

    def _paired(self, times: list[Column], values: list[Column]) -> list[Curve]:
        """A time that is headed differently may be when the row was stored, unless it keeps its own pace."""
        words = {word for each in self._timing.values() for word in each.words}
        if alike := paired_curves(self._timing, [each for each in times if words & {*each.words}], values):
            return alike
        curves = paired_curves(self._timing, times, values)
        lags = self._lags(curves) if curves else []
        return curves if lags and max(lags) - min(lags) > 1 else []

    def _lags(self, curves: list[Curve]) -> list[float]:
        """How far the furthest time in each row is from its first, in the first's usual steps."""
        rows = zip(*(self._rough_times(curve.timing, self._rows) for curve in curves), strict=False)
        whole = [[time for time in row if time] for row in rows if all(row)]
        steps = [step for i, j in successive(len(whole)) if (step := abs(whole[j][0] - whole[i][0]))]
        return (
            [max((each - row[0] for each in row), key=abs) / median(steps) for row in whole] if steps else []
        )


def _has_readings(column: Column) -> bool:
    """One column may hold the readings of some sensors and the states of others."""
    return len({each for each in column.known_numbers if each % 1}) >= _FEWEST_DECIMALS


def unsettled_columns(layout: TableLayout) -> list[int]:
    """Columns that are constant so far, but would name the sensor if one followed another further on."""
    if not layout.curves[0].timing:
        return []
    others = [each for each in (*layout.values, *layout.unread) if len(each.distinct) == 1]
    others = [each for each in others if each not in layout.labels]
    is_narrow = sum(len(each.distinct) > 1 for each in layout.values) == 1
    return [
        each.position
        for each in others
        if (each.is_text and not each.holds_dates) or (each.is_whole and (is_narrow or is_identifier(each)))
    ]


def columns_of(header: list[str], rows: list[Row]) -> list[Column]:
    columns: dict[str, Column] = {}
    for position, cell in enumerate(header):
        name = cell or f"column{position + 1}"
        while name in columns:
            name = f"{name}_{position + 1}"
        columns[name] = Column(position, name, [c[position] if position < len(c) else "" for _, c in rows])
    return list(columns.values())
