"""Turns one field into a reading."""

import math
import re

import msgspec

from streamcast.decode.labels import read_label
from streamcast.decode.numbers import parse_quantity

_STATES = {
    "true": 1.0,
    "on": 1.0,
    "yes": 1.0,
    "open": 1.0,
    "false": 0.0,
    "off": 0.0,
    "no": 0.0,
    "closed": 0.0,
}
_HEX = re.compile(r"(?:0x)?[0-9a-f]{1,16}", re.I)
# Serial numbers and hex words that happen to spell a number, such as 041752903318 and 01E2.
_CODE = re.compile(r"0\d{7,}|0\d+[eE]\d+|\d{4,}[eE]\d+")


class Conversion(msgspec.Struct, frozen=True):
    """The keys of a mapping that act on values."""

    booleans: bool = False
    hex: bool = False
    sentinels: tuple[float, ...] = ()
    scale: float = 1.0
    offset: float = 0.0
    valid: tuple[float, float] = (-math.inf, math.inf)

    def read(self, field: object, bare: bool = False) -> float | str | None:
        """The reading; or the reason to refuse a number; or None for what is no number at all."""
        if isinstance(field, bool):
            raw = float(field) if self.booleans else None
        elif isinstance(field, int | float):
            raw = as_float(field)
        else:
            raw = self._from_text(field.strip(), bare) if isinstance(field, str) else None
        if raw is None:
            return None
        if raw in self.sentinels:
            return "sentinel value"
        value = raw if self is UNCHANGED else raw * self.scale + self.offset
        if not math.isfinite(value):
            return "not finite"
        return value if self.valid[0] <= value <= self.valid[1] else "outside the valid range"

    def read_state(self, field: str | bool) -> float | str | None:
        """Like `read`, for a label stream: text is a `Label`, unless it is a plain number or is mapped."""
        if isinstance(field, bool):
            return float(field)
        if (self.hex and _HEX.fullmatch(field)) or (self.booleans and field.lower() in _STATES):
            return self.read(field)
        label = read_label(field)
        return self.read(label) if isinstance(label, float) else label

    def _from_text(self, text: str, bare: bool) -> float | None:
        if self.booleans and (state := _STATES.get(text.lower())) is not None:
            return state
        if self.hex:
            return float(int(text, 16)) if _HEX.fullmatch(text) else None
        return None if not bare and _CODE.fullmatch(text) else parse_quantity(text, decimal_comma=bare)


UNCHANGED = Conversion()


def as_float(number: float) -> float:
    """JSON integers have no upper bound."""
    try:
        return float(number)
    except OverflowError:
        return math.inf
