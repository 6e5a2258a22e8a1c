"""Turns one notice, or a flood of them, into a message that fits a service."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import quote

from streamcast.sinks.notify.inert import inert
from streamcast.sinks.notify.notices import Notice

_LONGEST_TITLE = 120
_MOST_LISTED = 20
_LISTED_WIDTH = 240
_NOUNS = {
    "alert": ("new alert", "new alerts"),
    "reminder": ("unacknowledged", "unacknowledged"),
    "all-clear": ("ended", "ended"),
    "summary": ("daily summary", "daily summaries"),
}


class Message(NamedTuple):
    title: str
    body: str
    # One of Apprise's types, which sets a colour or a priority.
    tone: str


def compose(notices: Sequence[Notice], page: str | None, room: int, *, markdown: bool = False) -> Message:
    """The title and the body together take at most `room` characters."""
    first, separator = notices[0], "\n\n" if markdown else "\n"
    alone = len(notices) == 1
    title = _clipped(inert(first.title if alone else _counts_title(notices)), min(_LONGEST_TITLE, room // 2))
    view = first.view or (first.id and f"alert={quote(first.id)}")
    link = page and f"{page}/" + (f"#{view}" if alone and view else "")
    if link and markdown:
        link = f"[Open in streamcast]({link})"
    # A text message has no room for both, and the sentence matters more.
    ending = [link] if link and len(link) < room // 3 else []
    room -= sum(len(each) + 2 for each in (title, *ending))
    lines = _fitted([*map(inert, first.lines)], room) if alone else _listed(notices, room)
    return Message(title, separator.join([*lines, *ending]), _tone(notices))


def _clipped(text: str, width: int) -> str:
    return text if len(text) <= width else f"{text[: max(width - 1, 0)]}…"


def _fitted(lines: list[str], room: int) -> list[str]:
    """A long name shortens its own line. Lines are left out only where the first would have too little."""
    while len(lines) > 1 and len(lines) * 80 > room < sum(len(each) + 2 for each in lines):
        lines.pop()
    width = room
    for done, length in enumerate(sorted(map(len, lines))):
        if (width := room // (len(lines) - done) - 2) < length:
            break
        room -= length + 2
    return [_clipped(each, width) for each in lines]


def _counts_title(notices: Sequence[Notice]) -> str:
    counts = Counter(each.event for each in notices)
    critical = sum(each.critical and each.event == "alert" for each in notices)
    parts = [
        f"{count:,} {nouns[count > 1]}"
        + (f" ({critical:,} critical)" if critical and event == "alert" else "")
        for event, nouns in _NOUNS.items()
        if (count := counts[event])  # type: ignore[index]
    ]
    return f"streamcast: {', '.join(parts)}"


def _listed(notices: Sequence[Notice], room: int) -> list[str]:
    """The most urgent first, and a count of those that do not fit."""
    ended = {each.id for each in notices if each.event == "all-clear"}
    begun = {each.id for each in notices if each.event == "alert"}
    shown = [each for each in notices if not (each.event == "all-clear" and each.id in begun)]
    shown.sort(key=lambda each: (each.event != "summary", each.id in ended, not each.critical))
    lines: list[str] = []
    room -= len(f"And {len(shown):,} more.")
    for notice in shown[:_MOST_LISTED]:
        over = ", since ended" if notice.id in ended and notice.event != "all-clear" else ""
        line = _clipped(inert(f"{notice.title}{over}. {notice.lines[0]}"), _LISTED_WIDTH)
        if (room := room - len(line) - 2) < 0:
            break
        lines.append(line)
    left = len(shown) - len(lines)
    return [*lines, f"And {left:,} more."] if left else lines


def _tone(notices: Sequence[Notice]) -> str:
    if problems := [each for each in notices if each.event in ("alert", "reminder")]:
        return "failure" if any(each.critical for each in problems) else "warning"
    return "success" if any(each.event == "all-clear" for each in notices) else "info"
