"""Reads a file or stdin as it arrives."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

from streamcast.config.schema import Config
from streamcast.decode.lines import LineDecoder
from streamcast.errors import RunError
from streamcast.samples import Sample
from streamcast.skips import Skips

_CHUNK = 1 << 16


def read_recording(name: str, config: Config, skips: Skips) -> Iterator[list[Sample]]:
    """Batches of whatever is waiting in a file, or on stdin for `-`."""
    decoder = LineDecoder(config, "stdin" if name == "-" else Path(name).stem, skips)
    try:
        with open(
            sys.stdin.fileno() if name == "-" else name, "rb", buffering=0, closefd=name != "-"
        ) as file:
            rest = b""
            while chunk := file.read(_CHUNK):
                *lines, rest = (rest + chunk).split(b"\n")
                yield decoder.decode(lines, time.time())
            yield decoder.decode([rest], time.time())
    except OSError as error:
        raise RunError(f"cannot read {name}: {error.strerror}") from None
