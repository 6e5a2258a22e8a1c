"""Finds where the topic ends in a `topic payload` line, though a topic may hold spaces."""

import re
from collections import Counter
from collections.abc import Container, Iterable

from streamcast.decode.numbers import parse_quantity

_WORDS = rb'[^\s{\["=]++(?: [^\s{\["=]++)*?'
_BEFORE_JSON = re.compile(rb"([^ ]++ " + _WORDS + rb') (\{\s*".*\}|\[\s*\{.*\])', re.S)
_BEFORE_NUMBER = re.compile(rb"([^ ]++ " + _WORDS + rb") ([-+]?\d[\d.,eE+-]*+(?: ?[^\s\d][^ ]{0,8})?)")
_FURTHER_LEVEL = re.compile(rb" [^:]*\w/[A-Za-z\x80-\xff]")
_LONGEST = 1024
_FEWEST_LINES = 3


def split_message(line: bytes, spaced: Container[bytes]) -> tuple[bytes, bytes]:
    """The topic and the payload. `spaced` are topics that are known to hold spaces."""
    topic, _, payload = line.partition(b" ")
    if b" " not in payload or payload.startswith((b"{", b"[", b'"')):
        return topic, payload
    if found := _BEFORE_JSON.fullmatch(line):
        return found[1], found[2]
    # "pump/state Error 5" and "home/Living room 21" look alike, unless more levels follow the space.
    if (longer := before_number(line)) and (longer in spaced or _FURTHER_LEVEL.search(longer)):
        return longer, line[len(longer) + 1 :]
    return topic, payload


def before_number(line: bytes) -> bytes | None:
    """The topic, if the line is words with spaces and then a number, and is no reading otherwise."""
    if len(line) > _LONGEST or not (found := _BEFORE_NUMBER.fullmatch(line)):
        return None
    whole, last = (text.decode(errors="replace") for text in (line.partition(b" ")[2], found[2]))
    return (
        found[1] if parse_quantity(whole, True) is None and parse_quantity(last, True) is not None else None
    )


def spaced_topics(lines: Iterable[bytes]) -> frozenset[bytes]:
    """Those that come again and again before a number, where the first word alone is never a topic."""
    longer: Counter[bytes] = Counter()
    values: dict[bytes, set[bytes]] = {}
    others: Counter[bytes] = Counter()
    for line in map(bytes.strip, lines):
        if topic := before_number(line):
            longer[topic] += 1
            values.setdefault(topic, set()).add(line[len(topic) :])
        elif b" " not in split_message(line, ())[0]:
            others[line.partition(b" ")[0]] += 1
    rare = Counter(topic.partition(b" ")[0] for topic, count in longer.items() if count < _FEWEST_LINES)
    return frozenset(
        topic
        for topic, count in longer.items()
        if count >= _FEWEST_LINES
        and (len(values[topic]) > 1 or b"." in min(values[topic]))
        and 4 * (others + rare)[topic.partition(b" ")[0]] < count
    )
