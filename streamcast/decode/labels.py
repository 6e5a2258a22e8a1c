"""Tells labels, such as RUNNING or 500ML, from quantities."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import cast

from streamcast.config.resolve import Resolver
from streamcast.config.schema import Config
from streamcast.decode.names import name_problem
from streamcast.decode.tables.cell_numbers import is_missing
from streamcast.model.samples import LABEL_PLACEHOLDER, Sample

LONGEST_LABEL = 100
PACK_SIZE = "looks like a pack size"

_STREAMS_KEPT = 100_000
# No exponent, since 1E5 may well be a recipe.
_PLAIN_NUMBER = re.compile(r"[-+]?[0-9]{1,15}(?:\.[0-9]+)?")
_BOOLEANS = {"true": 1.0, "false": 0.0}
# What gateways, historians and spreadsheets write for a reading that they lack. "Error" may be a real state.
_NO_READING = re.compile(
    r"unavailable|bad(?: input)?|i/o timeout|comm fail|no data|scan off|intf shut|pt created|calc failed"
    r"|#(?:value|ref|num|div/0)!",
    re.I,
)
_SIZE = re.compile(r"([1-9]\d{0,2}0?|[1-9][.,]\d?5|0[.,]\d?[1-9])([mMcd]?[lL]|k?g|lbs?|gal)")
_MOST_SIZES = 10
_LEAST_APART = 0.05


class Label(str):
    """Text that is a reading."""


class Roles:
    """What the config says a stream's readings are."""

    def __init__(self, config: Config) -> None:
        self._resolver = resolver = Resolver(config)
        self.is_label = lru_cache(_STREAMS_KEPT)(lambda stream: resolver.settings(stream).is_label)

    def holds(self, stream: str) -> bool:
        """Whether its last reading stands until the next, however old it is."""
        return self._resolver.settings(stream).holds or self._resolver.may_be_input(stream)


def read_label(text: str) -> Label | float | None:
    """A label stream's reading. A code stays a number, as it would be outside quotes. None for no reading."""
    # A controller pads its text to a fixed length.
    text = text.partition("\0")[0].strip()
    if _PLAIN_NUMBER.fullmatch(text):
        return float(text)
    if text.lower() in _BOOLEANS:
        return _BOOLEANS[text.lower()]
    # A line that makes nothing may well say "None".
    is_absent = _NO_READING.fullmatch(text) or (is_missing(text) and text.lower() != "none")
    if is_absent or name_problem(text, LONGEST_LABEL):
        return None
    return Label(text)


def as_text(field: str | bool) -> str:
    return field if isinstance(field, str) else str(field).lower()


def sample_of(
    asset: str, readings: Mapping[str, float | Label], time: float | None, arrival: float
) -> Sample:
    if Label not in map(type, readings.values()):
        return Sample(asset, tuple(readings), cast("list[float]", [*readings.values()]), time, arrival)
    labels = {stream: str(each) for stream, each in readings.items() if isinstance(each, Label)}
    values = [LABEL_PLACEHOLDER if isinstance(each, Label) else each for each in readings.values()]
    return Sample(asset, tuple(readings), values, time, arrival, labels)


class PackSizes:
    """Keeps 500ML and 1L from becoming a sensor, even where nothing says that they are labels.

    A round volume or weight with no space before its unit is a size, until its stream shows that it
    measures: by any other quantity, by two that are nearly equal, or by more sizes than a product has.
    """

    def __init__(self) -> None:
        self._sizes: dict[str, set[tuple[float, str]]] = {}

    def is_size(self, stream: str, text: str) -> bool:
        """Ask only about a stream that has not yet had a reading with a unit."""
        if not (found := _SIZE.fullmatch(text)):
            return False
        if len(self._sizes) >= _STREAMS_KEPT:
            self._sizes.clear()
        sizes = self._sizes.setdefault(stream, set())
        sizes.add(size := (float(found[1].replace(",", ".")), found[2]))
        is_near = any(
            unit == size[1] and 0 < abs(number / size[0] - 1) < _LEAST_APART for number, unit in sizes
        )
        return len(sizes) <= _MOST_SIZES and not is_near
