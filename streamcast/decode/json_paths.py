"""Finds fields in parsed JSON by paths such as `values/0/id`."""

from collections.abc import Iterable
from typing import Any, Final

MISSING: Any = object()
# For `isinstance`. Writing `dict | list` there builds a new union for every field.
CONTAINERS: Final = (dict, list)


def lookup(node: object, path: str) -> object:
    """The field at `path`, or MISSING."""
    if isinstance(node, dict) and path in node:
        return node[path]
    for level in path.split("/"):
        if isinstance(node, dict):
            node = node.get(level, MISSING)
        elif isinstance(node, list) and level.isdecimal() and int(level) < len(node):
            node = node[int(level)]
        else:
            return MISSING
    return node


def first_present(node: object, paths: Iterable[str]) -> object:
    return next((found for path in paths if (found := lookup(node, path)) is not MISSING), MISSING)


def children(node: object) -> Iterable[tuple[str, object]]:
    """An object's keys or an array's positions, each with what it holds."""
    if isinstance(node, dict):
        return node.items()
    return zip(map(str, range(len(node))), node, strict=True) if isinstance(node, list) else ()
