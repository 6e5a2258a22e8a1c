"""Reads a file or stdin as it arrives."""

import gzip
import os
import stat
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from io import BufferedReader
from itertools import chain
from pathlib import Path

from streamcast.config.schema import Config
from streamcast.decode.formats import is_table
from streamcast.decode.lines import LineDecoder
from streamcast.decode.splitting import Lines, split_lines
from streamcast.errors import RunError
from streamcast.samples import Sample
from streamcast.skips import Skips
from streamcast.sources.tables import HEAD_LINES, TableReader
from streamcast.sources.workbooks import workbook_rows

_CHUNK = 1 << 16
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as xlsx or CSV",
    b"PAR1\x15": "a Parquet file; export it as CSV",
    b"\xfd7zXZ": "compressed with xz; unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it first",
}


def read_recording(
    name: str, config: Config, skips: Skips, progress: Callable[[int], None] | None = None
) -> Iterator[list[Sample]]:
    """Batches of whatever is waiting in a file, or on stdin for `-`. `progress` is told the bytes read."""
    try:
        with open(sys.stdin.fileno() if name == "-" else name, "rb", 0, closefd=name != "-") as raw:
            live = not stat.S_ISREG(os.fstat(raw.fileno()).st_mode)
            for samples in _read(BufferedReader(raw, _CHUNK), name, config, skips, live):
                if progress and not live:
                    progress(raw.tell())
                yield samples
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise RunError(f"cannot read all of {name}: the gzip data is damaged or cut short") from None
    except OSError as error:
        raise RunError(f"cannot read {name}: {error.strerror or error}") from None
    except UnicodeError as error:
        raise RunError(f"cannot read {name}: {error}; check --encoding") from None


def _asset(name: str) -> str:
    path = Path(os.fsencode(name).decode(errors="replace"))
    return "stdin" if name == "-" else Path(path.stem if path.suffix.lower() == ".gz" else path).stem


def _read(
    file: BufferedReader, name: str, config: Config, skips: Skips, live: bool
) -> Iterator[list[Sample]]:
    asset, settings, magic = _asset(name), config.input, file.peek(8)
    tables = TableReader(asset, settings, skips, live=live)
    for start, what in _UNREADABLE.items():
        if magic.startswith(start):
            raise RunError(f"{name} is {what}")
    if magic.startswith(_ZIP):
        if live:
            raise RunError("a workbook cannot be read from a pipe; give it as a file")
        yield from tables.read_rows(workbook_rows(file, name, settings.sheet))
        return
    source = gzip.GzipFile(fileobj=file) if magic.startswith(_GZIP) else file
    batches = split_lines(iter(lambda: source.read1(_CHUNK), b""), config, asset, skips)
    table = settings.format == "csv"
    if settings.format == "auto":
        table, batches = (True, batches) if settings.delimiter != "auto" else _sniff(batches, name)
    if table:
        yield from tables.read_lines(batches)
    else:
        decoder = LineDecoder(config, asset, skips)
        for first_number, lines in batches:
            yield decoder.decode(first_number, lines, time.time())


def _sniff(batches: Iterator[Lines], name: str) -> tuple[bool, Iterator[Lines]]:
    """Whether the input is a table, and all of its lines."""
    seen: list[bytes] = []
    table = None
    for _, lines in batches:
        seen += lines
        if seen[0].strip() in (b"[", b"{") or seen[0].startswith(b"[{"):
            raise RunError(f"{name} is a JSON document, not JSON Lines; `jq -c '.[]'` converts an array")
        table = is_table(line[:_CHUNK] for line in seen[:HEAD_LINES])
        if table is not None or len(seen) >= HEAD_LINES:
            break
    return bool(table), chain([(1, seen)], batches)
