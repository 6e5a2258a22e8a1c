"""Stream names come from the network, and end up in labels, pages and topics."""

MAX_NAME = 1024


def name_problem(name: str, longest: int = MAX_NAME) -> str | None:
    """Why a name cannot be used, as a skip reason. Names are never altered: that could merge two."""
    if len(name) > longest:
        return "name too long"
    if not name or "\0" in name:
        return "invalid name"
    try:
        name.encode()
    except UnicodeEncodeError:
        return "invalid name"
    return None
