"""Puts untrusted names, and counts, into messages."""

from collections.abc import Iterable

_LONGEST_NAME = 200


def shown(name: str) -> str:
    """Untrusted text, quoted and with its control characters spelt out."""
    return repr(name[:_LONGEST_NAME])


def all_shown(names: Iterable[str], most: int = 8) -> str:
    names = list(names)
    return ", ".join(map(shown, names[:most])) + (f" and {len(names) - most} more" if names[most:] else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
