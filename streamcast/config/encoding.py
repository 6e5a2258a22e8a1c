"""Finds the encoding of a text file."""

import codecs
import logging
import re
from pathlib import Path

log = logging.getLogger(__name__)

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def marked_encoding(head: bytes) -> str | None:
    """The encoding named by a byte-order mark, or UTF-16 if every other byte is zero."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2], head[1:200:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    return None


def decoded(raw: bytes, path: Path, code_page: str = "auto") -> str:
    """Unicode if it can be, and else in the code page."""
    if encoding := marked_encoding(raw):
        return raw.decode(encoding, "replace")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        # The code page is a guess, but one that cannot matter in a comment.
        if code_page == "auto" and not re.sub(rb"(?m)(?:^|\s)#.*", b"", raw).isascii():
            log.warning("%s is not UTF-8; reading it as cp1252", path)
        return raw.decode("cp1252" if code_page == "auto" else code_page, "replace")
