"""Stream names come from the network, and end up in labels, pages and topics."""

import re

MAX_NAME = 1024
_WORD = re.compile(r"[A-Z]+(?![^\W\dA-Z_])|[^\W\d_][^\W\dA-Z_]*|\d+")


def words(name: str) -> list[str]:
    """The words of a column's or a field's name, in lower case, however they are joined."""
    return [word.lower() for word in _WORD.findall(name[:MAX_NAME])]


def name_problem(name: str, longest: int = MAX_NAME) -> str | None:
    """Why a name cannot be used, as a skip reason. Names are never altered: that could merge two."""
    if len(name) > longest:
        return "name too long"
    if not name or "\0" in name:
        return "invalid name"
    if name.isascii():
        return None
    try:
        name.encode()
    except UnicodeEncodeError:
        return "invalid name"
    return None
