"""Stream names come from the network, and end up in labels, pages and topics."""

MAX_NAME = 1024


def name_problem(name: str) -> str | None:
    """Why a name cannot be used, as a skip reason. Names are never altered: that could merge two."""
    if len(name) > MAX_NAME:
        return "name too long"
    if not name or "\0" in name:
        return "invalid name"
    try:
        name.encode()
    except UnicodeEncodeError:
        return "invalid name"
    return None
