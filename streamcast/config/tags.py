"""A tag list once it is read: the settings of each tag, and which streams a tag names."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

_LONGEST = 200


def tags_of(stream: str) -> Iterator[str]:
    """Every tag that would name this stream, longest first: its name, and what follows each slash."""
    while stream:
        yield stream
        stream = stream.partition("/")[2]


class TagRow(NamedTuple):
    # As a spreadsheet numbers it.
    number: int
    # Stream settings, by their keys.
    given: dict[str, Any]


@dataclass(frozen=True)
class TagList:
    """False if the config names none."""

    path: str = ""
    rows: Mapping[str, TagRow] = field(default_factory=dict, repr=False, hash=False)

    def __bool__(self) -> bool:
        return bool(self.path)

    def tag(self, stream: str) -> str | None:
        """The tag of a stream's row. Of two that fit, the longer wins."""
        return next((tag for tag in tags_of(stream) if tag in self.rows), None) if self.rows else None

    def mismatches(self, streams: Collection[str], exempt: Collection[str], most: int) -> list[str]:
        """A clause for the rows that no stream has, and one for the streams that no row has.

        The streams in `exempt` need no row.
        """
        if not self:
            return []
        found = {name: self.tag(name) for name in streams}
        bare = sorted(name for name, tag in found.items() if tag is None and name not in exempt)
        used = set(found.values())
        idle = [tag for tag in self.rows if tag not in used]
        by_lower_case = {tag.casefold(): tag for name in bare for tag in tags_of(name)} if idle else {}

        def described(tag: str) -> str:
            meant = by_lower_case.get(tag.casefold())
            return f"{tag[:_LONGEST]} (row {self.rows[tag].number}{f'; did you mean {meant}?' * bool(meant)})"

        def clause(problem: str, first: list[str], count: int) -> str:
            return f"{problem}: {', '.join(first)}" + f" and {count - most:,} more" * (count > most)

        rows, names = [described(each) for each in idle[:most]], [each[:_LONGEST] for each in bare[:most]]
        clauses = [clause(f"these rows of {self.path} match no stream", rows, len(idle))] * bool(idle)
        return clauses + [clause(f"these streams have no row in {self.path}", names, len(bare))] * bool(bare)

    @cached_property
    def machines(self) -> dict[str, list[str]]:
        """The tags of each entry under Machine."""
        found: dict[str, list[str]] = {}
        for tag, row in self.rows.items():
            if "asset" in row.given:
                found.setdefault(row.given["asset"], []).append(tag)
        return found

    @cached_property
    def inputs(self) -> frozenset[str]:
        """The tags under Inputs."""
        return frozenset(tag for row in self.rows.values() for tag in row.given.get("inputs", ()))
