"""Records on standard output: JSON Lines, or text on a terminal."""

import sys
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import msgspec

from streamcast.host.system import write_output
from streamcast.model.errors import RunError
from streamcast.model.records import Record, record_type
from streamcast.sinks.text import describe

if TYPE_CHECKING:
    from streamcast.fleet.fleet import Fleet

_encode_lines = msgspec.json.Encoder().encode_lines


def write_stdout(data: bytes) -> None:
    """Write without buffering. Raises BrokenPipeError once the reader has left."""
    rest = memoryview(data)
    try:
        while rest:
            rest = rest[write_output(rest) :]
    except BrokenPipeError:
        raise
    except OSError as error:
        raise RunError(f"cannot write to standard output: {error.strerror}") from None


class StdoutSink:
    def __init__(self, types: Collection[str]) -> None:
        self.types = frozenset(types)
        self._readable = sys.stdout.isatty()

    def send(self, records: Sequence[Record], fleet: "Fleet | None" = None) -> None:
        """The `fleet` gives a terminal the streams' display names and units."""
        wanted = [record for record in records if record_type(record) in self.types]
        if self._readable:
            write_stdout("".join(f"{describe(record, fleet)}\n" for record in wanted).encode())
        else:
            write_stdout(_encode_lines(wanted))
