"""The bounded queue between a source's thread and the engine's."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from streamcast.host.clock import CLOCK
from streamcast.model.samples import Message, Sample


@dataclass(slots=True)
class Batch:
    """Messages still to be decoded, or samples that already are."""

    messages: Sequence[Message] = ()
    samples: Sequence[Sample] = ()
    # Called once the batch is safe, so that the broker may forget it.
    acknowledge: Callable[[], None] | None = None
    size_in_bytes: int = 0
    # Messages may have been missed just before these.
    after_gap: bool = False

    def __len__(self) -> int:
        return len(self.messages) + len(self.samples)

    def shift_arrivals(self, seconds: float) -> None:
        self.messages = [(topic, payload, arrival + seconds) for topic, payload, arrival in self.messages]
        for sample in self.samples:
            sample.arrival += seconds


class Inbox:
    def __init__(self, capacity: int = 100_000, capacity_in_bytes: int = 64 << 20) -> None:
        self.length = 0
        self._bytes = 0
        self._capacity = capacity
        self._capacity_in_bytes = capacity_in_bytes
        self._batches: deque[Batch] = deque()
        self._changed = threading.Condition()

    @property
    def full(self) -> bool:
        return self.length >= self._capacity or self._bytes >= self._capacity_in_bytes

    def put(self, batch: Batch) -> None:
        """Add a batch at once; the caller has checked `full`."""
        with self._changed:
            self._batches.append(batch)
            self.length += len(batch)
            self._bytes += batch.size_in_bytes
            self._changed.notify_all()

    def put_when_empty(self, batch: Batch) -> None:
        """Add a batch from a source that can wait, so that it never runs far ahead."""
        with self._changed:
            self._changed.wait_for(lambda: not self._batches)
            self.put(batch)

    def take(self, timeout: float, most: int = 5_000) -> list[Batch]:
        """Whatever is waiting, up to about `most` items, so that the engine's lock is held briefly."""
        with self._changed:
            if not self._batches:
                self._changed.wait(timeout)
            taken, count = [], 0
            while self._batches and count < most:
                taken.append(batch := self._batches.popleft())
                count += len(batch)
                self._bytes -= batch.size_in_bytes
            self.length -= count
            self._changed.notify_all()
        # Here, on the thread that follows the clock's steps, so that none can fall between stamp and use.
        for batch in taken if CLOCK.stepped else ():
            batch.shift_arrivals(CLOCK.stepped)
        return taken

    def wake(self) -> None:
        with self._changed:
            self._changed.notify_all()
