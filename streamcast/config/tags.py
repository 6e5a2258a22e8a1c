"""A tag list once it is read: the settings of each tag, and which streams a tag names."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple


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
    # What the file holds that is not read.
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.path)

    def tag(self, stream: str) -> str | None:
        """The tag of a stream's row. Of two that fit, the longer wins."""
        return next((tag for tag in tags_of(stream) if tag in self.rows), None) if self.rows else None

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
