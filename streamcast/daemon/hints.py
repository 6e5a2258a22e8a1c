"""Hints on what seems amiss in how streams are grouped. A hint is one line, however many they are."""

import heapq
import logging
from collections import Counter
from collections.abc import Collection, Iterable

from streamcast.model.patterns import parent_topic
from streamcast.sinks.text import printable

log = logging.getLogger(__name__)

_MOST_NAMED = 5
_LONGEST_NAME = 200


def _shown(name: str) -> str:
    return printable(name)[:_LONGEST_NAME] or '""'


def _listed(first: list[str], count: int) -> str:
    return ", ".join(first) + (f" and {count - len(first):,} more" if count > len(first) else "")


def listed(names: Collection[str]) -> str:
    return _listed([_shown(name) for name in heapq.nsmallest(_MOST_NAMED, names)], len(names))


def grouping_hint(lone_topics: Iterable[str]) -> str | None:
    """`lone_topics` each carry one sensor, which is an asset by itself though no setting says so."""
    counts = Counter(filter(None, map(parent_topic, lone_topics)))
    shared = sorted((-count, parent) for parent, count in counts.items() if count > 1)
    if not shared:
        return None
    first = [f"{_shown(parent)} ({-count:,} sensors)" for count, parent in shared[:_MOST_NAMED]]
    return (
        f"sensors that share a parent topic are each judged alone: {_listed(first, len(shared))}; "
        "if such a parent is one machine, add --assets parent"
    )


def warn_of_unmatched(clauses: Iterable[str]) -> None:
    for each in clauses:
        log.warning("warning: so far, %s", printable(each))


def missing_inputs_hint(names: Collection[str]) -> str:
    return f"no stream matches these names under `inputs`, so assets are judged without them: {listed(names)}"
