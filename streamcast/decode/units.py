"""Keeps a stream in one unit, though its cells go from W to kW and back."""

import re
from functools import lru_cache

from streamcast.decode.labels import PackSizes
from streamcast.model.input_context import InputContext
from streamcast.model.quoting import shown

_PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "μ": 1e-6, "u": 1e-6, "m": 1e-3, "c": 1e-2, "h": 1e2}
_PREFIXES |= {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_PREFIXES |= {f"{letter}i": 1024.0**power for power, letter in enumerate("KMGT", 1)}
_PREFIXED = re.compile(
    f"({'|'.join(_PREFIXES)})"
    r"((?:[VAW]h?|VA[Rr]?h?|varh?|Hz|Pa|bar|[ΩΩ]|[Oo]hms?|[gmlLJNSBbF]|Nm|bps|bit|Sv|lx)(?:/.+)?)"
)
_MULTIPLES = {"k": 1e3, "K": 1e3, "M": 1e6, "Mil": 1e6, "Bil": 1e9}
_SECONDS = {"ns": 1e-9, "µs": 1e-6, "μs": 1e-6, "us": 1e-6, "ms": 1e-3, "s": 1.0, "sec": 1.0, "min": 60.0}
_SECONDS |= {"mins": 60.0, "h": 3600.0, "hour": 3600.0, "hours": 3600.0, "day": 86400.0, "days": 86400.0}
_OTHERS = {"t": ("g", 1e6), "m³": ("l", 1e3), "m3": ("l", 1e3), "℃": ("C", 1.0), "℉": ("F", 1.0)}


@lru_cache(1024)
def _measure(unit: str) -> tuple[str, float]:
    """The base unit, and how many of it this one is."""
    if unit in _MULTIPLES:
        return "", _MULTIPLES[unit]
    if unit in _SECONDS:
        return "s", _SECONDS[unit]
    top, slash, bottom = unit.partition("/")
    if top in _OTHERS:
        return _OTHERS[top][0] + slash + bottom, _OTHERS[top][1]
    if found := _PREFIXED.fullmatch(unit):
        return found[2].replace("L", "l"), _PREFIXES[found[1]]
    return unit.lstrip("°º ") or unit, 1.0


def are_scales(units: set[str]) -> bool:
    """Whether these are several sizes of one unit."""
    return len(units) > 1 and len({_measure(unit)[0] for unit in units}) == 1


class UnitConverter:
    """A stream's unit is the first that it comes in."""

    def __init__(self, context: InputContext) -> None:
        self._warnings = context.warnings
        self._known = context.stream_units
        self._sizes = PackSizes()

    def is_pack_size(self, stream: str, text: str) -> bool:
        has_unit = self.of(stream) or self._known.earlier.get(stream)
        if has_unit or not self._sizes.is_size(stream, text):
            return False
        self._warnings.note(
            "size",
            stream,
            f"{shown(stream)}: {shown(text)} looks like a pack size, and is not read as a quantity; "
            "if it names a product, give the stream `role: mode`",
        )
        return True

    def of(self, stream: str) -> str:
        return self._known.current.get(stream, "")

    def convert(self, stream: str, number: float, unit: str) -> float | None:
        """None if the unit is of another kind than the stream's."""
        first = self._known.current.get(stream)
        if first is None and stream in self._known.earlier:
            first = self._recall(stream, unit)
        if first == unit:
            return number
        if first is None or (not first and unit not in _MULTIPLES):
            self._known.note(stream, unit)
            return number
        (base, size), (first_base, first_size) = _measure(unit), _measure(first)
        if base != first_base and not unit:
            return number
        comes = f"{shown(stream)} comes in {shown(first or '1')} and in {shown(unit or '1')}"
        if base == first_base:
            if size != first_size:
                self._warnings.note("scale", stream, f"{comes}, so all of it is converted to the first")
            return float(f"{number * size / first_size:.15g}")
        advice = "if they are two sensors, tell them apart with --tag-column or --tag-field"
        self._warnings.warn("unit", stream, f"{comes}, which cannot be converted; {advice}")
        return None

    def _recall(self, stream: str, unit: str) -> str | None:
        """The unit from before a restart, unless the new one is of another kind: that may be on purpose."""
        earlier = self._known.earlier.get(stream, "")
        if earlier and unit and _measure(earlier)[0] != _measure(unit)[0]:
            changed = (
                f"{shown(stream)} came in {shown(earlier)} before the restart and now comes in {shown(unit)}"
            )
            self._warnings.warn("unit", stream, f"{changed}; if its numbers have changed too, relearn it")
            return None
        self._known.note(stream, earlier)
        return earlier
