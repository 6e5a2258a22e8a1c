"""Reads the parameters of a GET."""

from collections.abc import Callable
from datetime import UTC, datetime

from streamcast.model.patterns import matcher, pattern_problem
from streamcast.web.responses import Query, RequestError

_LATEST = 253_402_300_799
_LONGEST_MATCH = 2000


def count(query: Query, name: str, default: int, most: int) -> int:
    text = query.get(name, str(default))
    if not (text.isascii() and text.isdigit() and len(text) < 12 and int(text) <= most):
        raise RequestError(f"{name} must be a whole number from 0 to {most}")
    return int(text)


def rows_wanted(query: Query, default: int) -> slice:
    offset = count(query, "offset", 0, 10**9)
    return slice(offset, offset + count(query, "limit", default, 500))


def search_words(query: Query) -> set[str]:
    return set(query.get("search", "").lower().split())


def is_found(words: set[str], *names: str | None) -> bool:
    text = " ".join(filter(None, names)).lower()
    return all(word in text for word in words)


def name_filter(query: Query) -> Callable[[str], object] | None:
    """`match` is patterns with commas between them."""
    if (text := query.get("match")) is None:
        return None
    patterns = text.split(",")
    if len(text) > _LONGEST_MATCH:
        raise RequestError(f"match may have {_LONGEST_MATCH:,} characters at most")
    if problem := next(filter(None, map(pattern_problem, patterns)), None):
        raise RequestError(f"match has a pattern that cannot be used: {problem}")
    return matcher(patterns)


def assignee_filter(query: Query) -> Callable[[str | None], bool] | None:
    """A test of whom an alert was given to. An assignee is typed by hand, so letter case does not count."""
    if query.get("unassigned", "0") not in ("0", "false"):
        return lambda assignee: not assignee
    if name := query.get("assignee", "").casefold():
        return lambda assignee: (assignee or "").casefold() == name
    return None


def _time(query: Query, name: str) -> float | None:
    if (text := query.get(name)) is None:
        return None
    try:
        try:
            seconds = float(text)
        except ValueError:
            # An offset's + arrives as a space, unless it was encoded.
            moment = datetime.fromisoformat(text[:11] + text[11:].replace(" ", "+"))
            seconds = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        if abs(seconds) <= _LATEST:
            return seconds
    except (ValueError, OverflowError):
        pass
    raise RequestError(f"{name} must be epoch seconds, or a time such as 2026-03-01T08:00:00Z")


def period(query: Query) -> tuple[float | None, float | None]:
    start, end = _time(query, "from"), _time(query, "to")
    if start is not None and end is not None and start > end:
        raise RequestError("from must not be later than to")
    return start, end


def wants_csv(query: Query) -> bool:
    if (wanted := query.get("format", "json")) not in ("json", "csv"):
        raise RequestError("format must be json or csv")
    return wanted == "csv"
