"""The messages that one connection publishes, and what the broker made of each."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeAlias

from paho.mqtt.reasoncodes import ReasonCode

from streamcast.broker.split_client import SplitClient

# Topics and payloads.
Messages: TypeAlias = Sequence[tuple[str, bytes]]

# The fixed header, the topic's length, a packet id and an empty list of properties.
_OVERHEAD = 5 + 2 + 2 + 1
_ANSWER_SECONDS = 30
_MOST_IN_FLIGHT = 20


class HungUpError(ConnectionError):
    """The connection ended before the broker had answered, so the messages may be the cause."""


class Terms(NamedTuple):
    """What CONNACK allows. An MQTT 3.1.1 broker does not say."""

    qos: int = 1
    packet_bytes: int = 1 << 28
    in_flight: int = _MOST_IN_FLIGHT
    tells_refusals: bool = False

    def room(self, topic: str) -> int:
        """The largest payload that this topic can have."""
        return self.packet_bytes - _OVERHEAD - len(topic.encode())


class Outlet(Protocol):
    """A way to the broker. Both methods wait a while for a connection, and raise OSError without one."""

    def terms(self) -> Terms: ...

    def publish(self, messages: Messages, qos: int) -> list[ReasonCode]:
        """Returns once the broker has read them all or refused some, with its reason for each refusal."""

    def close(self) -> None: ...


@dataclass(slots=True)
class PublishBatch:
    unsent: deque[tuple[str, bytes]]
    qos: int
    refusals: list[ReasonCode] = field(default_factory=list)
    error: OSError | None = None
    done: threading.Event = field(default_factory=threading.Event)

    def result(self) -> list[ReasonCode]:
        self.done.wait()
        if self.error:
            raise self.error
        return self.refusals


class Sender:
    """Has one batch under way at a time, so that a hang-up points at that one.

    Any thread may `submit`; the rest belongs to the network thread.
    """

    def __init__(self, client: SplitClient, wake: Callable[[], None]) -> None:
        self.terms = Terms()
        self.blamed = False
        self._client = client
        self._wake = wake
        self._lock = threading.Lock()
        self._waiting: deque[PublishBatch] = deque()
        self._current: PublishBatch | None = None
        self._unanswered: set[int] = set()
        self._one_was_taken = self._may_hurry = False
        self._awaited_ping = 0
        self._deadline = 0.0
        self._end: str | None = None
        client.on_publish = self._on_publish

    @property
    def busy(self) -> bool:
        return self._current is not None

    def submit(self, messages: Messages, qos: int) -> PublishBatch:
        batch = PublishBatch(deque(messages), min(qos, self.terms.qos))
        with self._lock:
            if self._end is not None:
                raise ConnectionError(self._end)
            self._waiting.append(batch)
        self._wake()
        return batch

    def settle(self) -> None:
        batch = self._current
        if batch and not (batch.unsent or self._unanswered) and self._client.pongs >= self._awaited_ping:
            self._current = None
            batch.done.set()

    def hurry(self) -> None:
        """Call when other packets came in place of an answer, such as our own message under a wide filter.

        Mosquitto holds the answer back until TCP has acknowledged those, which takes 40 ms unless we send.
        """
        if self._unanswered and self._may_hurry:
            self._may_hurry = False
            self._client.ping()

    def advance(self) -> None:
        """Send what may go. Raises TimeoutError."""
        self.settle()
        if self._current and time.monotonic() > self._deadline:
            raise TimeoutError("the broker did not answer what was published")
        if not self._current and self._waiting:
            self._current = self._waiting.popleft()
        if self._current and self._current.unsent:
            self._send(self._current)

    def end(self, cause: str, *, blamed: bool) -> None:
        """Fail whatever is left. `blamed`: the batch under way may have ended the connection."""
        self.blamed |= blamed
        with self._lock:
            self._end = cause
        for batch in filter(None, (self._current, *self._waiting)):
            if not batch.refusals:
                batch.error = (HungUpError if blamed and batch is self._current else ConnectionError)(cause)
            batch.done.set()

    def _send(self, batch: PublishBatch) -> None:
        # A hang-up with more on its way can destroy the answer that explains it, so the first goes alone.
        window = min(self.terms.in_flight, _MOST_IN_FLIGHT) if self._one_was_taken else 1
        while batch.unsent and len(self._unanswered) < window:
            receipt = self._client.publish(*batch.unsent.popleft(), batch.qos)
            self._deadline = time.monotonic() + _ANSWER_SECONDS
            if batch.qos:
                self._unanswered.add(receipt.mid)
                self._may_hurry = True
        if not batch.qos:
            # QoS 0 has no answer, but a broker reads in order and cannot answer a ping after hanging up.
            self._awaited_ping = self._client.ping()

    def _on_publish(self, _client: object, _data: object, number: int, code: ReasonCode, _: object) -> None:
        if self._current and number in self._unanswered:
            self._unanswered.remove(number)
            # Mosquitto 2.0.11 follows a refusal by hanging up.
            self.blamed = code.is_failure
            if code.is_failure:
                self._current.refusals.append(code)
                self._current.unsent.clear()
            else:
                self._one_was_taken = True
