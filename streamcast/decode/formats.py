"""Tells a table from lines that are each a message."""

import re
from collections.abc import Iterable

_NUMBER = re.compile(rb"[-+]?(?:[\d.]+(?:e[-+]?\d+)?|nan|inf)", re.I)
_MESSAGE = re.compile(
    rb"""\{.* | \[\s*\{.*
    | (?!")\S+\ +(?:\{.* | \[\s*[{\[\d"].*)        # a topic and JSON
    | [^"{\[,;|\t]+\ (?:\{\s*".*\} | \[\s*\{.*\])   # the same, with spaces in the topic
    | (?:\S+\ )?[^\s"]+\ [^\s=]+=[-\d"tf].*       # Influx line protocol
    | (?!")[^\s,;|]+\ +"?[-+]?[\d.]+(?:,\d+)?[^,;|\t:]*  # a topic and a number
    | [^\s,;|"\d][^\s,;|]*/[^\s,;|]+\ [^\t]*    # a topic with levels, and anything
    """,
    re.X,
)
_ROW = re.compile(rb"[,;|\t]")
_DIGIT = re.compile(rb"\d")
_SPACED_ROW = re.compile(rb"[-+]?\d[\d.:/TZ+-]*+(?: ++(?:[-+]?[\d.][\d.:eE+-]*+|[A-Za-z/]{1,3}+)){2,}+")
_TELLING_ROWS = 8


def is_table(head: Iterable[bytes]) -> bool | None:
    """Judges by an input's first lines; None if they do not show it yet."""
    lines = [line for raw in head if (line := raw.strip()) and not line.startswith(b"#")]
    if lines and _ROW.search(lines[0].partition(b" ")[0]) and not _MESSAGE.fullmatch(lines[0]):
        return True
    # However long the notes above them, rows of one width at the end make a table.
    last = lines[-_TELLING_ROWS:]
    widths = {
        len(_ROW.findall(line)) if _DIGIT.search(line) and not _MESSAGE.fullmatch(line) else 0
        for line in last
    }
    if len(last) == _TELLING_ROWS and len(widths) == 1 and widths != {0}:
        return True
    messages = numbers = rows = 0
    for line in lines[-200:]:
        if _SPACED_ROW.fullmatch(line) and sum(bool(_NUMBER.fullmatch(each)) for each in line.split()) > 1:
            rows += 1
        elif _NUMBER.fullmatch(line):
            numbers += 1
        elif _MESSAGE.fullmatch(line):
            messages += 1
        elif _ROW.search(line) and _DIGIT.search(line):
            rows += 1
    if rows > messages + numbers:
        return True
    if messages:
        return False
    # Numbers under a heading are a table of one column.
    return not _NUMBER.fullmatch(lines[0]) if numbers else None
