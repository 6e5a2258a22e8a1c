"""Topic filters: a broker may deliver a message once for each filter that it matches."""

from collections.abc import Iterator, Sequence
from itertools import combinations


def _wildcard_meets_system_topic(first: str, second: str) -> bool:
    # A filter that starts with a wildcard never matches a topic that starts with `$`.
    return first[0] in "+#" and second[0] == "$"


def covers(wide: str, narrow: str) -> bool:
    """Whether every topic that matches `narrow` also matches `wide`."""
    if _wildcard_meets_system_topic(wide, narrow):
        return False
    wide_levels, narrow_levels = wide.split("/"), narrow.split("/")
    for position, level in enumerate(wide_levels):
        if level == "#":
            return True
        if position == len(narrow_levels) or narrow_levels[position] == "#":
            return False
        if level not in ("+", narrow_levels[position]):
            return False
    return len(wide_levels) == len(narrow_levels)


def collapse(filters: Sequence[str]) -> list[str]:
    """The filters, less any that another covers."""
    kept: list[str] = []
    for candidate in filters:
        if not any(covers(other, candidate) for other in kept):
            kept = [other for other in kept if not covers(candidate, other)] + [candidate]
    return kept


def overlaps(filters: Sequence[str]) -> Iterator[tuple[str, str]]:
    """The pairs of filters that some topic matches both of."""
    for first, second in combinations(filters, 2):
        if _wildcard_meets_system_topic(first, second) or _wildcard_meets_system_topic(second, first):
            continue
        short, long = sorted((first.split("/"), second.split("/")), key=len)
        agree = all(a == b or {a, b} & {"+", "#"} for a, b in zip(short, long, strict=False))
        if agree and (len(short) == len(long) or short[-1] == "#" or long[len(short)] == "#"):
            yield first, second
