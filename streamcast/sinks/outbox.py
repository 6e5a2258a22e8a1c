"""A bounded queue of encoded records, delivered in order by a thread of its own."""

import logging
import random
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Protocol

log = logging.getLogger(__name__)

# Every item ends as one of the first three; "retried" counts failed attempts.
OUTCOMES = ("delivered", "rejected", "dropped", "retried")

_RETRY_SECONDS = (0.25, 30.0)
_WARNING_INTERVAL_SECONDS = 60
_STALLED_SECONDS = 60
_LOSS_SHOWN_SECONDS = 3600
_LONGEST_PAUSE_SECONDS = 600


class RejectedError(Exception):
    """The receiver will never take these items, so sending them again is useless.

    With a `count`, only that many were rejected. Later items wait for `pause` seconds.
    """

    def __init__(self, cause: str, *, count: int | None = None, pause: float = 0) -> None:
        super().__init__(cause)
        self.count, self.pause = count, pause


class BusyError(ConnectionError):
    """The receiver asks to be tried again no sooner than in `pause` seconds."""

    def __init__(self, cause: str, pause: float) -> None:
        super().__init__(cause)
        self.pause = pause


class Transport(Protocol):
    batch_size: int

    def deliver(self, items: Sequence[bytes]) -> None:
        """Raises OSError to be tried again, or RejectedError. The text of either is logged."""

    def close(self) -> None: ...


class Pacing(Protocol):
    """Holds items back, so that more of them go in one batch."""

    def delay(self, was_idle: bool) -> float:
        """Seconds until the next batch. `was_idle` says that nothing was waiting until now."""

    def batch_length(self, waiting: int) -> int:
        """How many of the waiting items go in the next batch."""

    def note_batch(self) -> None:
        """Called for each batch that will not be sent again."""


class Outbox:
    """Adding never waits: when full, the oldest go. The batch being sent is held on top of `capacity`."""

    def __init__(
        self,
        name: str,
        transport: Transport,
        capacity: int,
        capacity_in_bytes: int = 64 << 20,
        pacing: Pacing | None = None,
        goes_alone: Callable[[bytes], bool] | None = None,
    ) -> None:
        self.name = name
        self.counts = dict.fromkeys(OUTCOMES, 0)
        self._transport = transport
        self._pacing, self._goes_alone = pacing, goes_alone
        self._capacity = capacity
        self._capacity_in_bytes = capacity_in_bytes
        self._waiting: deque[bytes] = deque()
        self._waiting_bytes = 0
        self._sending: list[bytes] = []
        self._changed = threading.Condition()
        self._finishing = threading.Event()
        self._abandoned = threading.Event()
        self._failure: str | None = None
        self._sending_since = 0.0
        self._loss: tuple[float, str] | None = None
        self._next_warning: dict[str, float] = {}
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    @property
    def length(self) -> int:
        with self._changed:
            return len(self._sending) + len(self._waiting)

    @property
    def problem(self) -> str | None:
        """Why the latest attempt failed, until one succeeds."""
        if not self._failure and self._sending and time.monotonic() - self._sending_since > _STALLED_SECONDS:
            return "the receiver does not finish its answer"
        return self._failure

    @property
    def recent_loss(self) -> str | None:
        if self._loss and time.monotonic() - self._loss[0] < _LOSS_SHOWN_SECONDS:
            return f"records were lost in the last hour ({self._loss[1]})"
        return None

    def put(self, items: Iterable[bytes]) -> None:
        with self._changed:
            for item in items:
                self._waiting.append(item)
                self._waiting_bytes += len(item)
            self._trim()
            self._changed.notify()

    def pending(self) -> list[bytes]:
        """Everything not known to have arrived, oldest first."""
        with self._changed:
            return [*self._sending, *self._waiting]

    def restore(self, items: Sequence[bytes]) -> None:
        """Put what `pending` once gave ahead of whatever is waiting."""
        with self._changed:
            self._put_first(items)
            self._changed.notify()

    def start(self) -> None:
        self._thread.start()

    def finish(self) -> None:
        """Cut any back-off short, and let the thread end once nothing is left."""
        with self._changed:
            self._finishing.set()
            self._changed.notify()

    def close(self, timeout: float) -> None:
        """Go on delivering for at most `timeout` seconds. What is left stays in `pending`."""
        self.finish()
        if self._thread.is_alive():
            self._thread.join(timeout)
        self._abandoned.set()
        if left := self.length:
            log.warning("%s: stopping with %s undelivered", self.name, f"{left:,}")

    def _run(self) -> None:
        delay = _RETRY_SECONDS[0]
        while batch := self._take():
            error = self._attempt(batch)
            self._record_outcome(error)
            if isinstance(error, RejectedError | BusyError) and error.pause > 0:
                # A stop does not cut this short, since the receiver would refuse all the same.
                self._abandoned.wait(min(max(error.pause, _RETRY_SECONDS[0]), _LONGEST_PAUSE_SECONDS))
            elif not isinstance(error, OSError):
                delay = _RETRY_SECONDS[0]
            elif self._finishing.is_set():
                time.sleep(_RETRY_SECONDS[0])
            else:
                self._finishing.wait(delay * random.uniform(0.5, 1))
                delay = min(2 * delay, _RETRY_SECONDS[1])
        self._transport.close()

    def _take(self) -> list[bytes]:
        with self._changed:
            was_idle = not self._waiting
            self._changed.wait_for(lambda: self._waiting or self._finishing.is_set())
            if self._pacing:
                self._changed.wait_for(self._finishing.is_set, self._pacing.delay(was_idle))
            ready = self._pacing.batch_length(len(self._waiting)) if self._pacing else len(self._waiting)
            count = 0 if self._abandoned.is_set() else min(ready, self._transport.batch_size)
            if self._goes_alone:
                items = enumerate(islice(self._waiting, count))
                count = next((place or 1 for place, item in items if self._goes_alone(item)), count)
            self._sending_since = time.monotonic()
            self._sending = [self._pop_oldest() for _ in range(count)]
            return self._sending

    def _attempt(self, batch: list[bytes]) -> OSError | RejectedError | None:
        try:
            self._transport.deliver(batch)
        except OSError as error:
            self._warn("retried", f"{error}; retrying")
            return error
        except Exception as error:
            # No item may end the thread, and the text of an unforeseen error could hold a secret.
            rejection = error if isinstance(error, RejectedError) else RejectedError(type(error).__name__)
            pausing = f", and pausing for {rejection.pause:g} s" if rejection.pause >= 1 else ""
            self._warn("rejected", f"{rejection}; not sending that record again{pausing}")
            return rejection
        if self._failure:
            self._warn("delivered", "delivering again")
        return None

    def _record_outcome(self, error: OSError | RejectedError | None) -> None:
        with self._changed:
            batch, self._sending = self._sending, []
            self._failure = None if error is None else str(error)
            if isinstance(error, OSError):
                self.counts["retried"] += 1
                self._put_first(batch)
                return
            if self._pacing:
                self._pacing.note_batch()
            lost = (error.count or len(batch)) if error else 0
            self.counts["rejected"] += lost
            self.counts["delivered"] += len(batch) - lost
            if error:
                self._loss = time.monotonic(), str(error)

    def _put_first(self, items: Sequence[bytes]) -> None:
        self._waiting.extendleft(reversed(items))
        self._waiting_bytes += sum(map(len, items))
        self._trim()

    def _pop_oldest(self) -> bytes:
        item = self._waiting.popleft()
        self._waiting_bytes -= len(item)
        return item

    def _trim(self) -> None:
        before = len(self._waiting)
        while len(self._waiting) > self._capacity or self._waiting_bytes > self._capacity_in_bytes:
            self._pop_oldest()
        if dropped := before - len(self._waiting):
            self.counts["dropped"] += dropped
            self._loss = time.monotonic(), "the outbox was full"
            self._warn("dropped", "the outbox is full; dropping the oldest records")

    def _warn(self, outcome: str, problem: str) -> None:
        now = time.monotonic()
        if now >= self._next_warning.get(outcome, now):
            self._next_warning[outcome] = now + _WARNING_INTERVAL_SECONDS
            log.warning("%s: %s (logged at most once a minute)", self.name, problem)
