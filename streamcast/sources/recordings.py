"""Reads a file or stdin as it arrives."""

import gzip
import os
import stat
import sys
import zlib
from collections.abc import Callable, Collection, Iterator
from io import BufferedReader
from itertools import chain

from streamcast.config.schema import Config
from streamcast.decode.formats import is_table
from streamcast.decode.lines import LineDecoder
from streamcast.decode.preview import preview_of
from streamcast.decode.splitting import Lines, split_lines
from streamcast.decode.stream_watch import StreamWatch
from streamcast.decode.units import UnitConverter
from streamcast.host.clock import CLOCK
from streamcast.model.errors import RunError
from streamcast.model.input_context import InputContext
from streamcast.model.patterns import has_levels
from streamcast.model.quoting import shown
from streamcast.model.samples import Sample
from streamcast.sources import unused
from streamcast.sources.file_names import file_asset
from streamcast.sources.parquet import parquet_rows
from streamcast.sources.tables import HEAD_LINES, TableReader
from streamcast.sources.workbooks import SheetReader

_CHUNK = 1 << 16
_GZIP, _ZIP, _PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"PAR1\x15"
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as xlsx or CSV",
    b"\xfd7zXZ": "compressed with xz; unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it first",
}
_MOST_HEAD_BYTES = 2 << 20


class Recordings:
    """The inputs of one command. `flags` are settings that each of them must have a use for."""

    def __init__(self, config: Config, context: InputContext, flags: Collection[str] = ()) -> None:
        self._config = config
        self._context = context
        self._flags = flags
        self._units = UnitConverter(context)
        # The first stream of each tag.
        self._tagged: dict[str, str] = {}
        self._watch = StreamWatch(context.warnings, config.tags)

    def read(
        self, name: str, progress: Callable[[int], None] | None = None, asset: str | None = None
    ) -> Iterator[list[Sample]]:
        """Batches of whatever is waiting in a file, or on stdin for `-`.

        `progress` is told the bytes read, and `asset` stands in for the file's name in its streams.
        """
        is_first = True
        try:
            with open(sys.stdin.fileno() if name == "-" else name, "rb", 0, closefd=name != "-") as raw:
                live = not stat.S_ISREG(os.fstat(raw.fileno()).st_mode)
                for samples in self._read(BufferedReader(raw, _CHUNK), name, asset or file_asset(name), live):
                    if progress and not live:
                        progress(raw.tell())
                    self._watch.see(samples)
                    if is_first and samples:
                        is_first = False
                        self._check_tags(samples[0])
                    yield samples
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise RunError(f"cannot read all of {name}: the gzip data is damaged or cut short") from None
        except OSError as error:
            raise RunError(f"cannot read {name}: {error.strerror or error}") from None
        except UnicodeError as error:
            raise RunError(f"cannot read {name}: {error}; check --encoding") from None

    def finish(self) -> None:
        """Say what only the whole input can show."""
        self._watch.finish()
        unused.warn_of_unused(self._config, self._context.warnings)

    def _read(self, file: BufferedReader, name: str, asset: str, live: bool) -> Iterator[list[Sample]]:
        settings, magic = self._config.input, file.peek(8)
        tables = TableReader(asset, self._config, self._context, self._units, live=live)
        for start, what in _UNREADABLE.items():
            if magic.startswith(start):
                raise RunError(f"{name} is {what}")
        if magic.startswith((_ZIP, _PARQUET)):
            kind = unused.WORKBOOK if magic.startswith(_ZIP) else unused.PARQUET
            if live:
                raise RunError(f"{kind} cannot be read from a pipe; give it as a file")
            self._admit(kind, name)
            if kind == unused.WORKBOOK:
                book = SheetReader(file, name, settings.sheet, self._context.warnings)
                yield from tables.read_rows(book.rows(), epoch=book.epoch)
            else:
                yield from tables.read_rows(parquet_rows(file, name), headed=True)
            return
        source = gzip.GzipFile(fileobj=file) if magic.startswith(_GZIP) else file
        batches = split_lines(
            iter(lambda: source.read1(_CHUNK), b""), self._config, asset, self._context.skips
        )
        is_open = settings.format == settings.delimiter == "auto"
        head = _head(batches, lambda seen: live and (not is_open or is_table(_cut(seen)) is not None))
        if is_open and head and (head[0].strip() in (b"[", b"{") or head[0].startswith(b"[{")):
            raise RunError(f"{name} is a JSON document, not JSON Lines; `jq -c '.[]'` converts an array")
        batches = chain([(1, head)], batches)
        if is_table(_cut(head)) if is_open else settings.format in ("auto", "csv"):
            self._admit(unused.TEXT_TABLE, name)
            yield from tables.read_lines(batches)
            return
        self._admit(unused.LINES, name)
        preview = None if live else preview_of(head[:HEAD_LINES], self._config, asset)
        decoder = LineDecoder(self._config, asset, self._context, preview)
        for first_number, lines in batches:
            yield decoder.decode(first_number, lines, CLOCK.steady())
        decoder.finish()

    def _check_tags(self, sample: Sample) -> None:
        """The same column in two files gives two streams, which a tag list would put in one machine."""
        tags = self._config.tags
        for stream in sample.streams:
            if not (tag := tags.tag(stream)) or not (machine := tags.rows[tag].given.get("asset")):
                continue
            if not has_levels(machine) and (first := self._tagged.setdefault(tag, stream)) != stream:
                advice = "files are joined if their names differ only in a date"
                message = f"{shown(first)} and {shown(stream)} are read as two sensors; {advice}"
                self._context.warnings.warn("files", "", message)

    def _admit(self, kind: str, name: str) -> None:
        unused.admit_settings(kind, "stdin" if name == "-" else name, self._flags, self._context.warnings)


def read_recording(
    name: str,
    config: Config,
    context: InputContext,
    progress: Callable[[int], None] | None = None,
    flags: Collection[str] = (),
) -> Iterator[list[Sample]]:
    """A command's only input."""
    recordings = Recordings(config, context, flags)
    yield from recordings.read(name, progress)
    recordings.finish()


def _head(batches: Iterator[Lines], is_enough: Callable[[list[bytes]], bool]) -> list[bytes]:
    seen: list[bytes] = []
    size = 0
    for _, lines in batches:
        seen += lines
        size += sum(map(len, lines))
        if len(seen) >= HEAD_LINES or size > _MOST_HEAD_BYTES or is_enough(seen):
            break
    return seen


def _cut(lines: list[bytes]) -> Iterator[bytes]:
    return (line[:_CHUNK] for line in lines[:HEAD_LINES])
