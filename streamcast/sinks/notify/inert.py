"""Makes text that may hold any name harmless in every service.

Each has its own markup and its own escapes, and some have none for a title. So the characters that mean
something to any of them are swapped for ones that look alike and mean nothing.
"""

import re

from streamcast.sinks.text import printable

_ACTIVE = re.compile(
    r"""
    [<>@&*`~|\\\[\]]            # tags, mentions, entities, emphasis and links
    | (?<![^\W_])_ | _(?![^\W_])  # emphasis, which an underscore within a word is not
    | (?<!\w)\#                 # channels and headings
    | \{(?=\{)                  # Teams' date functions
    | =(?=\?)                   # encoded words in a mail header
    | :(?=//) | (?<=www)\.      # addresses
    | (?<!\w):(?=[\w+-]+:)      # emoji
    | ^[-+=]                    # lists and rules
    """,
    re.VERBOSE | re.IGNORECASE,
)
# From an ASCII character to its full-width form.
_FULL_WIDTH = 0xFEE0


def inert(text: str) -> str:
    """On one line."""
    return _ACTIVE.sub(lambda found: chr(ord(found[0]) + _FULL_WIDTH), printable(text).strip())
