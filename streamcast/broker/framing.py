"""Splits the bytes from a broker into packets, and reads PUBLISH packets in bulk.

paho spends most of a message's cost on reading it a byte at a time and wrapping it in objects,
and it buffers a packet of any size. Every other kind of packet is still paho's to handle.
"""

from dataclasses import dataclass, field

from streamcast.model.samples import CERTIFICATE_PREFIX, RETAINED, Message
from streamcast.model.skips import Skips

_PUBLISH = 0x30
_RETAIN = 0x01
_QOS = 0x06
# A topic's length, the longest topic, a packet id, and room for properties.
_MAX_HEADER = 2 + 0xFFFF + 2 + 4096


@dataclass(slots=True)
class Packets:
    messages: list[Message] = field(default_factory=list)
    # The ids of QoS 1 messages in order, skipped ones included: all must be acknowledged.
    ids: list[int] = field(default_factory=list)
    others: bytearray = field(default_factory=bytearray)


def _variable_integer(data: bytes, at: int) -> tuple[int, int]:
    """An MQTT variable-length integer and the offset after it. Raises IndexError if cut short."""
    value = 0
    for shift in (0, 7, 14, 21):
        value |= (data[at] & 0x7F) << shift
        at += 1
        if data[at - 1] < 0x80:
            return value, at
    raise ConnectionError("the broker sent something that is not MQTT")


class Framer:
    """Reads one connection."""

    def __init__(self, has_properties: bool, max_payload: int, skips: Skips) -> None:
        self._has_properties = has_properties
        self._max_payload = max_payload
        self._skips = skips
        self._rest = b""
        self._to_discard = 0

    def split(self, received: bytes, arrival: float) -> Packets:
        discarded = min(self._to_discard, len(received))
        self._to_discard -= discarded
        data = self._rest + received[discarded:]
        packets = Packets()
        start, size = 0, len(data)
        while start + 1 < size:
            flags, length, body = data[start], data[start + 1], start + 2
            if length >= 0x80:
                try:
                    length, body = _variable_integer(data, start + 1)
                except IndexError:
                    break
            end = body + length
            if end > size:
                if length <= self._max_payload + _MAX_HEADER or size - body < _MAX_HEADER:
                    break
                if flags & 0xF0 != _PUBLISH:
                    raise ConnectionError("the broker sent an oversized control packet")
                self._to_discard = end - size
            if flags & 0xF0 == _PUBLISH:
                self._publish(data, flags, body, end, arrival, packets)
            else:
                packets.others += data[start:end]
            start = end
        self._rest = data[start:]
        return packets

    def _publish(self, data: bytes, flags: int, body: int, end: int, arrival: float, into: Packets) -> None:
        try:
            at = body + 2 + (data[body] << 8 | data[body + 1])
            topic = data[body + 2 : at].decode("utf-8", "surrogateescape")
            if flags & _QOS:
                into.ids.append(data[at] << 8 | data[at + 1])
                at += 2
            if self._has_properties:
                length, at = _variable_integer(data, at) if data[at] else (0, at + 1)
                at += length
        except IndexError:
            at = end + 1
        if at > end:
            raise ConnectionError("the broker sent a malformed PUBLISH packet")
        if end - at > self._max_payload:
            self._skips.add("payload too large", topic)
        elif flags & _RETAIN and not topic.startswith(CERTIFICATE_PREFIX):
            into.messages.append((RETAINED + topic, data[at:end], arrival))
        else:
            into.messages.append((topic, data[at:end], arrival))
