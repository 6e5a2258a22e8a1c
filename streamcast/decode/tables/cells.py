"""Turns a table's cells into the readings of their streams."""

import math
from functools import lru_cache

from streamcast.decode.mappings import Mappings
from streamcast.decode.names import name_problem
from streamcast.decode.tables.conventions import Conventions
from streamcast.decode.tables.figures import read_figure, unit_of
from streamcast.decode.units import Units
from streamcast.decode.values import UNCHANGED, Conversion

_STREAMS_KEPT = 20_000


class CellReader:
    def __init__(self, file: str, conventions: Conventions, mappings: Mappings, units: Units) -> None:
        self._file = file
        self._conventions = conventions
        self._mappings = mappings
        self._units = units
        self.conversion = lru_cache(_STREAMS_KEPT)(self._conversion)

    def read(self, cell: str, unit: str, stream: str, conversion: Conversion) -> float | str | None:
        """The reading; or the reason to refuse a number; or None for what is no number at all."""
        if conversion.hex or (conversion.booleans and cell.isalpha()):
            return conversion.read(cell)
        if (number := self._plain(cell)) is None:
            mark = self._conventions.mark or "."
            if (number := read_figure(cell, mark)) is not None:
                unit = unit_of(cell) or unit
            # A whole number may have any unit that the stream has had.
            elif (
                number := read_figure(cell.removesuffix(unit := self._units.of(stream)).rstrip(), mark)
            ) is None:
                return None
        if (
            number not in conversion.sentinels
            and (number := self._units.convert(stream, number, unit)) is None
        ):
            return "another unit"
        return number if conversion is UNCHANGED and math.isfinite(number) else conversion.read(number)

    def _plain(self, cell: str) -> float | None:
        has_comma = self._conventions.mark == ","
        if "_" in cell or (has_comma and "." in cell):
            return None
        try:
            return float(cell.replace(",", ".") if has_comma else cell)
        except ValueError:
            return None

    def _conversion(self, asset: str, stream: str) -> Conversion | str | None:
        """How to read a stream; or why its name is refused; or None if it is not wanted."""
        if not self._mappings.layout(asset).wants(stream[len(asset) + 1 :] or stream):
            return None
        conversion = self._mappings.conversion(asset, stream)
        if conversion is UNCHANGED:
            conversion = self._mappings.conversion(self._file, stream)
        return name_problem(stream) or conversion
