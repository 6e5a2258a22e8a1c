"""Streams that are computed from others."""

from collections.abc import Sequence
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter

from streamcast.config.formula import Formula, FormulaError
from streamcast.config.streams import BadKeyError, Matching
from streamcast.model.patterns import may_overlap

_parsed = lru_cache(maxsize=4096)(Formula)


class Derived(Matching, frozen=True, kw_only=True):
    """Gives each asset that matches a stream ASSET/name."""

    name: str
    formula: str

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.name.strip("/ ") or not self.name.isprintable():
            raise BadKeyError("name", "expected a name such as pressure_rise")
        try:
            _parsed(self.formula)
        except FormulaError as error:
            raise BadKeyError("formula", str(error)) from None

    @property
    def parsed(self) -> Formula:
        return _parsed(self.formula)

    def reads(self, other: "Derived") -> bool:
        """Whether, for some asset, an operand of this one may be the other's stream."""
        for operand in self.parsed.names:
            if operand == other.name and may_overlap(self.match, other.match):
                return True
            asset = operand.removesuffix(f"/{other.name}")
            if asset != operand and may_overlap([asset], other.match):
                return True
        return False


def in_working_order(entries: Sequence[Derived]) -> list[Derived]:
    """Each after those that it reads. Raises BadKeyError for a circle."""
    by_last_level: dict[str, list[int]] = {}
    for position, entry in enumerate(entries):
        by_last_level.setdefault(entry.name.rpartition("/")[2], []).append(position)
    needs = {
        position: [
            other
            for operand in entry.parsed.names
            for other in by_last_level.get(operand.rpartition("/")[2], ())
            if entry.reads(entries[other])
        ]
        for position, entry in enumerate(entries)
    }
    try:
        return [entries[position] for position in TopologicalSorter(needs).static_order()]
    except CycleError as error:
        circle = error.args[1][::-1]
        names = " needs ".join(entries[position].name for position in circle)
        raise BadKeyError(f"derived[{circle[0]}].formula", f"it goes in a circle: {names}") from None
