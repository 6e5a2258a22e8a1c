"""Bounds how many HTTP connections are open and for how long, and so the memory that they hold."""

import socket
import struct
import threading
import time
from contextlib import suppress

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily

_DISCARD_UNSENT = struct.pack("ii", 1, 0)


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
    """One deadline covers a whole connection: a time-out for each read never stops a trickle."""

    def __init__(self, most: int, seconds: float, refusals: Refusals) -> None:
        self._most = most
        self._seconds = seconds
        self._refusals = refusals
        # None once cut: a connection keeps its place until its thread has let go of the response.
        self._deadlines: dict[socket.socket, float | None] = {}
        self._lock = threading.Lock()

    def admit(self, connection: socket.socket) -> bool:
        with self._lock:
            if len(self._deadlines) >= self._most:
                self._refusals.add("connections")
                return False
            self._deadlines[connection] = time.monotonic() + self._seconds
            return True

    def release(self, connection: socket.socket) -> None:
        with self._lock:
            self._deadlines.pop(connection, None)

    def was_cut(self, connection: socket.socket) -> bool:
        with self._lock:
            return self._deadlines.get(connection) is None

    def cut_overdue(self) -> None:
        now = time.monotonic()
        with self._lock:
            for connection, deadline in self._deadlines.items():
                if deadline is not None and now > deadline:
                    self._deadlines[connection] = None
                    self._refusals.add("timeout")
                    with suppress(OSError):
                        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _DISCARD_UNSENT)
                        # SSLSocket's own method would take TLS away from under the serving thread.
                        socket.socket.shutdown(connection, socket.SHUT_RDWR)
