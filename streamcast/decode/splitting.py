"""Cuts bytes in any encoding into numbered lines."""

import codecs
import logging
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TypeAlias

from streamcast.config.encoding import marked_encoding
from streamcast.config.schema import Config
from streamcast.model.skips import Skips

log = logging.getLogger(__name__)

_LONGEST_TOPIC = 1 << 16

# The number of the first line, and the lines without their endings.
Lines: TypeAlias = tuple[int, list[bytes]]


def split_lines(chunks: Iterable[bytes], config: Config, name: str, skips: Skips) -> Iterator[Lines]:
    """Each chunk's complete lines. An over-long line is counted and comes out empty."""
    number, rest, after_return, overlong = 1, b"", False, False
    for chunk in chain(_as_utf8(iter(chunks), config.input.encoding), [b"\n"]):
        if after_return and chunk.startswith(b"\n"):
            chunk, after_return = chunk[1:], False
        if not chunk:
            continue
        after_return = chunk.endswith(b"\r")
        lines = chunk.splitlines()
        lines[0] = b"" if overlong else rest + lines[0]
        if len(lines[0]) > config.limits.payload_bytes + _LONGEST_TOPIC:
            skips.line = number
            skips.add("line too long", name)
            skips.line, lines[0], overlong = None, b"", True
        rest = b"" if chunk.endswith((b"\n", b"\r")) else lines.pop()
        if lines:
            yield number, lines
            number, overlong = number + len(lines), False


def _as_utf8(chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    head = next(chunks, b"")
    # A pipe may deliver a mark in pieces, but a short first line must not wait.
    while len(head) < 4 and not head.endswith(b"\n") and (more := next(chunks, b"")):
        head += more
    encoding = marked_encoding(head) or encoding
    if encoding == "auto":
        yield from chain([head], chunks)
        return
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    for chunk in chain([head], chunks):
        yield decoder.decode(chunk).encode(errors="replace")
    yield decoder.decode(b"", final=True).encode(errors="replace")


class CodePageFallback:
    """Reads a line as UTF-8, or else as Windows-1252, and says so the first time."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._told = False

    def __call__(self, line: bytes) -> str:
        try:
            # Files that were joined keep their byte-order marks.
            return line.decode().removeprefix("\ufeff")
        except UnicodeDecodeError:
            if not self._told:
                self._told = True
                log.warning("%s is not UTF-8; reading it as cp1252 (--encoding names another)", self._name)
            return line.decode("cp1252", "replace")
