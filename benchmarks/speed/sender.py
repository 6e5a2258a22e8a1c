"""Publishes from ready-made packets, since paho could not reach the rates needed."""

import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from support.programs import Broker

from benchmarks.speed.workload import Message

# MQTT 3.1.1, a clean session, no keep-alive and no client id.
_CONNECT = b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x00\x00\x00"
_ACCEPTED = b"\x20\x02\x00\x00"
_TICK_SECONDS = 0.0005
_IDS = 0xFFFF


def _packet(topic: bytes, payload: bytes, message_id: bytes = b"") -> bytes:
    """At QoS 1 if it has an id."""
    body = len(topic).to_bytes(2) + topic + message_id + payload
    assert len(body) < 128, "a longer packet needs a second length byte"
    return bytes([0x32 if message_id else 0x30, len(body)]) + body


class Sender:
    def __init__(self, broker: Broker, connection: socket.socket) -> None:
        self.broker = broker
        self._connection = connection
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.sendall(_CONNECT)
        if connection.recv(len(_ACCEPTED), socket.MSG_WAITALL) != _ACCEPTED:
            raise ConnectionError("the broker refused the connection")

    def publish(self, messages: Sequence[Message], rate: float) -> list[float]:
        """Send `rate` messages a second at QoS 0. Returns when each was sent, by `time.perf_counter`."""
        packets = [_packet(*message) for message in messages]
        sent: list[float] = []
        start = time.perf_counter()
        while len(sent) < len(packets):
            now = time.perf_counter()
            due = packets[len(sent) : int((now - start) * rate) + 1]
            self._connection.sendall(b"".join(due))
            sent += [now] * len(due)
            time.sleep(_TICK_SECONDS)
        return sent

    def publish_acknowledged(self, messages: Sequence[Message]) -> int:
        """Send at QoS 1, and wait until the broker has acknowledged each. Returns how many that is."""
        for start in range(0, len(messages), _IDS):
            group = messages[start : start + _IDS]
            ids = [(1 + number).to_bytes(2) for number in range(len(group))]
            packets = [_packet(*message, each) for message, each in zip(group, ids, strict=True)]
            self._connection.sendall(b"".join(packets))
            expected = b"".join([b"\x40\x02" + each for each in ids])
            if self._connection.recv(len(expected), socket.MSG_WAITALL) != expected:
                raise ConnectionError("the broker did not acknowledge every message")
        return len(messages)


@contextmanager
def sender_to(broker: Broker) -> Iterator[Sender]:
    with socket.create_connection(("127.0.0.1", broker.port)) as connection:
        yield Sender(broker, connection)


@contextmanager
def mosquitto_sender(folder: Path) -> Iterator[Sender]:
    # With Nagle's algorithm, the broker would hold messages back for tens of milliseconds.
    with Broker(folder, "allow_anonymous true\nset_tcp_nodelay true") as broker, sender_to(broker) as sender:
        yield sender
