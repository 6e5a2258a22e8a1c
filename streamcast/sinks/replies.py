"""Reads what a web server says about a request that it did not take."""

import re
import time
from collections.abc import Iterable
from datetime import UTC
from email.utils import parsedate_to_datetime
from urllib.parse import unquote

from streamcast.sinks.text import printable

_SHOWN = 200
# Shorter parts of a URL or a header, such as "v1" or "api", hide nothing and occur in ordinary words.
_SHORTEST_SECRET = 4


def retry_seconds(header: str | None) -> float:
    """The wait that a Retry-After header asks for, as a number or a date; 0 if it cannot be read."""
    text = (header or "").strip()
    if text.isascii() and text.isdigit():
        return float(text)
    try:
        moment = parsedate_to_datetime(text)
        return max(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - time.time(), 0)
    except (ValueError, OverflowError):
        return 0


def excerpt(body: bytes, secrets: Iterable[str]) -> str:
    """The start of a reply, on one line. Servers quote the request, so each part of a secret is hidden."""
    forms = {form for each in secrets for form in (each, unquote(each))}
    parts = {
        part for form in forms for part in re.findall(r"[\w.~+-]+", form) if len(part) >= _SHORTEST_SECRET
    }
    text = " ".join(body.decode(errors="replace").split())
    for part in sorted(parts, key=len, reverse=True):
        text = text.replace(part, "***")
    return printable(text[:_SHOWN])
