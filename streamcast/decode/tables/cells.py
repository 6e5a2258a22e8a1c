"""Turns the cells of one stream into its readings."""

import re

from streamcast.decode.labels import LONGEST_LABEL, PACK_SIZE
from streamcast.decode.tables.cell_numbers import read_number, unit_of
from streamcast.decode.tables.conventions import Conventions
from streamcast.decode.units import UnitConverter
from streamcast.decode.values import UNCHANGED, Conversion

# A number with a decimal comma, or as a workbook's cell is spelt.
_SPELT_CODE = re.compile(r"-?\d+,\d+|-?\d\.\d+e[-+]\d\d", re.ASCII)


class CellReader:
    """`problem` is why the stream's name is refused, if it is."""

    def __init__(
        self,
        stream: str,
        problem: str | None,
        conversion: Conversion,
        conventions: Conventions,
        units: UnitConverter,
    ) -> None:
        self.stream = stream
        self._problem = problem
        self._conversion = conversion
        self._conventions = conventions
        self._units = units
        # Its last cell was a bare number that needed nothing done to it.
        self._is_plain = False

    def read(self, cell: str, unit: str = "") -> float | str | None:
        """The reading; or the reason to refuse a number; or None for what is no number at all."""
        has_comma = self._conventions.mark == ","
        number: float | None = None
        if "_" not in cell and not (has_comma and "." in cell):
            try:  # noqa: SIM105 - this runs for every cell, and `suppress` is slow
                number = float(cell.replace(",", ".") if has_comma else cell)
            except ValueError:
                pass
        if self._is_plain and number is not None and not unit and number - number == 0:
            return number
        value = self._converted(cell, number, unit)
        self._is_plain = value == number is not None and self._conversion is UNCHANGED
        self._is_plain &= not self._problem and not self._units.of(self.stream)
        return value if value is None else self._problem or value

    def _converted(self, cell: str, number: float | None, unit: str) -> float | str | None:
        conversion, mark = self._conversion, self._conventions.mark or "."
        if conversion.hex or (conversion.booleans and cell.isalpha()):
            return conversion.read(cell)
        if number is None and (number := read_number(cell, mark)) is not None:
            if conversion is UNCHANGED and self._units.is_pack_size(self.stream, cell):
                return PACK_SIZE
            unit = unit_of(cell) or unit
        elif number is None:
            # A whole number may have any unit that the stream has had.
            unit = self._units.of(self.stream)
            if (number := read_number(cell.removesuffix(unit).rstrip(), mark)) is None:
                return None
        if number not in conversion.sentinels:
            number = self._units.convert(self.stream, number, unit)
        return "another unit" if number is None else conversion.read(number)


class LabelReader(CellReader):
    """For a label stream, whose text is never a quantity."""

    def read(self, cell: str, unit: str = "") -> float | str | None:
        if _SPELT_CODE.fullmatch(cell):
            cell = f"{float(cell.replace(',', '.')):f}"
        value = self._conversion.read_state(cell)
        if value is None and len(cell) > LONGEST_LABEL:
            return "label too long"
        return value if value is None else self._problem or value
