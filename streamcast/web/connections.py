"""Bounds how many HTTP connections are open and for how long, and so the memory that they hold."""

import math
import socket
import struct
import threading
import time
from contextlib import suppress

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily

_DISCARD_UNSENT = struct.pack("ii", 1, 0)
# Beyond this many connections without a slot, the oldest is cut.
MOST_WAITING = 128
_SLOW_SECONDS = 1


class Refusals:
    def __init__(self) -> None:
        self._counts = dict.fromkeys(("connections", "timeout", "tls", "unauthorized"), 0)
        self._lock = threading.Lock()

    def add(self, reason: str) -> None:
        with self._lock:
            self._counts[reason] = self._counts.get(reason, 0) + 1

    def collect(self) -> list[CounterMetricFamily]:
        family = CounterMetricFamily("streamcast_http_refused", "HTTP requests refused.", labels=["reason"])
        for reason, count in dict(self._counts).items():
            family.add_metric([reason], count)
        return [family]

    def render(self) -> bytes:
        registry = CollectorRegistry(auto_describe=False)
        registry.register(self)
        return generate_latest(registry)


class Connections:
    """A connection needs one of the slots only once its request is in, so silent clients hold none.

    One deadline covers a whole connection: a time-out for each read never stops a trickle.
    """

    def __init__(self, slots: int, seconds: float, refusals: Refusals) -> None:
        self._slots = slots
        self._seconds = seconds
        self._refusals = refusals
        # For each connection that has not been cut, oldest first.
        self._deadlines: dict[socket.socket, float] = {}
        # When each began to send. One that is cut stays until its thread has let go of the response.
        self._in_slots: dict[socket.socket, float] = {}
        self._changed = threading.Condition()

    def admit(self, connection: socket.socket) -> None:
        with self._changed:
            waiting = [each for each in self._deadlines if each not in self._in_slots]
            if len(waiting) >= MOST_WAITING:
                self._cut(waiting[0], "connections")
            self._deadlines[connection] = time.monotonic() + self._seconds

    def take_slot(self, connection: socket.socket) -> None:
        """Waits for a free slot, or takes that of a client that is slow to read its response."""
        with self._changed:
            while connection in self._deadlines and len(self._in_slots) >= self._slots:
                slowest = min(self._in_slots, key=self._in_slots.__getitem__)
                if slowest in self._deadlines and time.monotonic() - self._in_slots[slowest] > _SLOW_SECONDS:
                    self._cut(slowest, "connections")
                self._changed.wait(_SLOW_SECONDS / 4)
            if connection not in self._deadlines:
                raise ConnectionAbortedError
            self._in_slots[connection] = math.inf

    def begin_sending(self, connection: socket.socket) -> None:
        with self._changed:
            if connection in self._in_slots:
                self._in_slots[connection] = time.monotonic()

    def release(self, connection: socket.socket) -> None:
        with self._changed:
            self._deadlines.pop(connection, None)
            if self._in_slots.pop(connection, None):
                self._changed.notify()

    def was_cut(self, connection: socket.socket) -> bool:
        with self._changed:
            return connection not in self._deadlines

    def cut_overdue(self) -> None:
        now = time.monotonic()
        with self._changed:
            for connection in [each for each, deadline in self._deadlines.items() if now > deadline]:
                self._cut(connection, "timeout")

    def _cut(self, connection: socket.socket, reason: str) -> None:
        del self._deadlines[connection]
        self._refusals.add(reason)
        with suppress(OSError):
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _DISCARD_UNSENT)
            # SSLSocket's own method would take TLS away from under the serving thread.
            socket.socket.shutdown(connection, socket.SHUT_RDWR)
