"""The unit that each stream first came in, to which its later readings are converted."""

from collections.abc import Container, Iterable

import msgspec

_MOST_STREAMS = 100_000
LONGEST_UNIT = 20


class StreamUnits:
    """One thread may decode while another takes snapshots."""

    def __init__(self) -> None:
        self.current: dict[str, str] = {}
        # From before a restart, of the streams that have not been heard since.
        self.earlier: dict[str, str] = {}
        self.revision = 0
        # For messages and the page. It also has units that nothing is converted to, such as Sparkplug's.
        self.shown: dict[str, str] = {}

    def show(self, stream: str, unit: str) -> None:
        if unit and unit.isprintable() and (len(self.shown) < _MOST_STREAMS or stream in self.shown):
            self.shown[stream] = unit[:LONGEST_UNIT]

    def note(self, stream: str, unit: str) -> None:
        if len(self.current) < _MOST_STREAMS:
            self.current[stream] = unit
            self.earlier.pop(stream, None)
            self.revision += 1
            self.show(stream, unit)

    def forget(self, streams: Iterable[str]) -> None:
        for stream in streams:
            self.current.pop(stream, None)
            self.earlier.pop(stream, None)

    def snapshot(self, streams: Container[str] | None = None) -> bytes:
        """Of these streams, or of all. Those that have been unheard for longest make room."""
        units = self.earlier.copy() | self.current.copy()
        kept = [each for each in units.items() if streams is None or each[0] in streams]
        return msgspec.msgpack.encode(dict(kept[-_MOST_STREAMS:]))

    def restore(self, snapshot: bytes) -> None:
        """Raises ValueError for other bytes."""
        self.earlier = msgspec.msgpack.decode(snapshot, type=dict[str, str])
        self.revision += 1
