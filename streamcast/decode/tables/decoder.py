"""Turns rows into samples, once the table's layout is known."""

import re
from collections import Counter
from functools import lru_cache

from streamcast.decode.columns import Column
from streamcast.decode.labels import PACK_SIZE, Label
from streamcast.decode.mappings import Mappings
from streamcast.decode.names import name_problem
from streamcast.decode.tables.cell_numbers import is_missing
from streamcast.decode.tables.cells import CellReader, LabelReader
from streamcast.decode.tables.conventions import Conventions
from streamcast.decode.tables.curves import Curve
from streamcast.decode.tables.heading import Heading
from streamcast.decode.tables.layout import TableLayout
from streamcast.decode.tables.quality import Quality
from streamcast.decode.tables.remarks import remark_on_columns, remark_on_time, unknown_quality
from streamcast.decode.tables.row_times import RowClock
from streamcast.decode.tables.rows import Row
from streamcast.decode.tables.sorted_by_sensor import SensorChangeWatch
from streamcast.decode.tables.table_zone import table_zone
from streamcast.decode.times import LAST_SECOND
from streamcast.decode.units import UnitConverter
from streamcast.decode.values import UNCHANGED
from streamcast.model.input_context import InputContext
from streamcast.model.samples import LABEL_PLACEHOLDER, Sample

_CURVES_KEPT = 20_000
_USUAL_ROWS = 3
_TEXT_VALUE = re.compile(
    r"(?:(?:value|val)[ _]?)?(?:text|str(?:ing)?|state)(?:[ _]?(?:value|val))?|vvalue", re.I
)


class TableDecoder:
    """Pass each row to `conventions.observe` before decoding it."""

    def __init__(
        self,
        heading: Heading,
        layout: TableLayout,
        conventions: Conventions,
        file: str,
        mappings: Mappings,
        units: UnitConverter,
        context: InputContext,
    ) -> None:
        self._header = heading.names
        self._layout = layout
        self._file = file
        self._context = context
        self._conventions, self._mappings, self._units = conventions, mappings, units
        self._readers = lru_cache(_CURVES_KEPT)(self._make_readers)
        self._sensor_changes = SensorChangeWatch(layout, file, context.warnings)
        needed = [*layout.keys, *layout.curves[0].timing.values(), *layout.values[:1]]
        self._least_width = max((each.position + 1 for each in needed), default=0)
        # Any row may stop short of columns that are empty, and of curves that have ended.
        if len(layout.curves) == 1:
            needed += [each for each in layout.values if each.present]
        self._short_rows: Counter[int] = Counter()
        self._full_width = max((each.position + 1 for each in needed), default=0)
        # Text is a fault only in a column that holds numbers.
        self._numeric = {each.position for each in layout.values if each.known_numbers}
        self._suffixes = {each.position: f"/{each.name}" for each in layout.values}
        self._suffixes |= {each.position: "" if layout.keys else "/value" for each in layout.main_values}
        # Historians keep a tag's text in a column beside that of the numbers.
        self._text_values = {
            each.position
            for each in layout.values
            if layout.keys and not each.is_numeric and _TEXT_VALUE.fullmatch(each.name)
        }
        self._clocks: dict[int, RowClock] = {}
        local = mappings.layout(file).zone
        for timing in {id(curve.timing): curve.timing for curve in layout.curves if curve.timing}.values():
            clock = RowClock(
                timing, conventions, table_zone(timing, heading.notes, local, file, context.warnings)
            )
            if clock.dated:
                self._clocks[id(timing)] = clock
        remark_on_time(layout, file, context.warnings, is_dated=bool(self._clocks))
        remark_on_columns(layout, self._text_columns(), file, context.warnings)

    def decode(self, rows: list[Row], arrival: float) -> list[Sample]:
        samples: list[Sample] = []
        for self._context.skips.line, cells in rows:
            if problem := self._read_row(cells, arrival, samples):
                self._context.skips.add(problem, self._file)
        self._context.skips.line = None
        return samples

    def _text_columns(self) -> list[Column]:
        """Those that give no readings, even with the config's conversions."""
        layout = self._layout
        text = {each.position: each for each in layout.values if each.is_text and not each.known_numbers}
        if any(self._mappings.roles.is_label(name) for key in layout.keys for name in key.distinct):
            text = {at: each for at, each in text.items() if at not in self._text_values}
        text = {at: each for at, each in text.items() if each not in (*layout.labels, *layout.main_values)}
        readers = (each for curve in layout.curves for each in self._readers(self._file, curve))
        return [
            text[at] for at, reader, _ in readers if at in text and reader.read(text[at].present[0]) is None
        ]

    def _make_readers(self, asset: str, curve: Curve) -> list[tuple[int, CellReader, list[Quality]]]:
        """Each wanted column's position, reader and qualities."""
        readers = []
        for position in (each.position for each in curve.values):
            stream = asset + self._suffixes[position]
            if position in self._text_values and self._mappings.roles.is_label(asset):
                stream = asset
            if self._mappings.layout(asset).wants(stream[len(asset) + 1 :] or stream):
                # In a long table a mapping may name the sensor or the file.
                conversion = self._mappings.conversion(asset, stream)
                if conversion is UNCHANGED:
                    conversion = self._mappings.conversion(self._file, stream)
                kind = LabelReader if self._mappings.roles.is_label(stream) else CellReader
                reader = kind(stream, name_problem(stream), conversion, self._conventions, self._units)
                readers.append((position, reader, self._layout.qualities[position]))
        return readers

    def _read_row(self, cells: list[str], arrival: float, samples: list[Sample]) -> str | None:
        """Returns the reason if the row as a whole is refused."""
        layout, width = self._layout, len(self._header)
        if len(cells) != width:
            if any(cells[width:]) or (len(cells) < self._full_width and self._is_cut_short(cells)):
                return "wrong number of cells"
            cells = cells + [""] * (width - len(cells))
        if cells == self._header:
            self._sensor_changes.after_header = True
            return "repeated header"
        asset = self._file
        if layout.keys:
            asset = "/".join([cells[each.position] for each in layout.keys])
        if problem := name_problem(asset):
            return problem
        before = len(samples)
        for curve in layout.curves:
            if len(layout.curves) > 1 and not any(cells[each.position] for each in curve.values):
                continue
            if isinstance(found := self._sample(curve, cells, asset, arrival), str):
                self._context.skips.add(found, self._file)
            elif found and len(samples) > before and _continues(last := samples[-1], found):
                last.streams, last.values = last.streams + found.streams, [*last.values, *found.values]
                last.labels = (last.labels or {}) | (found.labels or {}) or None
            elif found:
                samples.append(found)
        return None

    def _is_cut_short(self, cells: list[str]) -> bool:
        """Some exports leave off empty cells. Then many rows end alike, as a new sensor's may."""
        layout = self._layout
        if len(cells) < self._least_width:
            return True
        self._short_rows[len(cells)] += 1
        is_new = any(cells[each.position] not in each.distinct for each in layout.keys)
        return not is_new and max(self._short_rows[len(cells)], layout.widths[len(cells)]) < _USUAL_ROWS

    def _sample(self, curve: Curve, cells: list[str], asset: str, arrival: float) -> Sample | str | None:
        """The sample; or why there is none; or None if that has been counted."""
        layout, time = self._layout, None
        if clock := self._clocks.get(id(curve.timing)):
            if (time := clock.read(cells, curve.later)) is None:
                return "unreadable time"
            if not 0 <= time < LAST_SECOND:
                return "time before 1970" if time < 0 else "unreadable time"
            self._sensor_changes.see(time, cells, self._context.skips.line)
        unit = cells[layout.unit.position] if layout.unit else ""
        streams: list[str] = []
        values, labels, counted = [], {}, False
        for position, reader, qualities in self._readers(asset, curve):
            if not (cell := cells[position]):
                continue
            if type(value := reader.read(cell, unit)) is not float:
                if self._context.on_text and value in (None, PACK_SIZE) and not is_missing(cell):
                    self._context.on_text(reader.stream, asset, cell, time)
                if value is None and (position not in self._numeric or is_missing(cell)):
                    continue
            if qualities and self._is_bad(qualities, cells):
                value = "bad quality"
            if isinstance(value, float):
                self._numeric.add(position)
                streams.append(reader.stream)
                values.append(value)
            elif isinstance(value, Label):
                streams.append(reader.stream)
                values.append(LABEL_PLACEHOLDER)
                labels[reader.stream] = str(value)
            else:
                self._context.skips.add(value or "not a number", reader.stream)
                counted = True
        if self._text_values and len(set(streams)) < len(streams):
            # A tag that has both a code and its text is one reading, and the text wins.
            kept = sorted(map(streams.index, set(streams)))
            streams, values = [streams[at] for at in kept], [values[at] for at in kept]
        if not values:
            return None if counted else "no numeric field"
        return Sample(
            streams[0] if layout.apart else asset, tuple(streams), values, time, arrival, labels or None
        )

    def _is_bad(self, qualities: list[Quality], cells: list[str]) -> bool:
        for quality in qualities:
            cell = cells[quality.column.position]
            if quality.is_bad:
                if quality.is_bad(cell):
                    return True
            elif cell and cell not in quality.column.distinct:
                self._context.warnings.warn(
                    "quality", self._file, unknown_quality(quality.column, self._file)
                )
        return False


def _continues(last: Sample, found: Sample) -> bool:
    return (last.asset, last.time) == (found.asset, found.time) and found.streams[0] not in last.streams
