"""Turns a stream's name, which anyone may have chosen, into part of a topic."""

import re
from urllib.parse import quote

_NONCHARACTERS = "\ufdd0-\ufdef" + "".join(
    chr(plane << 16 | last) for plane in range(17) for last in (0xFFFE, 0xFFFF)
)
_UNSAFE = re.compile(f"[+#%\x00-\x1f\x7f-\x9f{_NONCHARACTERS}]")
# Mosquitto hangs up on a topic of more than about 200 levels.
_MOST_LEVELS = 100


def escape_stream(name: str) -> str:
    """Percent-encode what a broker would refuse; `urllib.parse.unquote` gives the name back."""
    *levels, rest = _UNSAFE.sub(lambda found: quote(found[0]), name).split("/", _MOST_LEVELS - 1)
    return "/".join([*levels, rest.replace("/", "%2F")])
