"""An MQTT 5 broker whose answers a test gives one by one, for what mosquitto cannot be made to say."""

import socket

from support.scripted_broker import packet

CONNECT, PUBLISH, SUBSCRIBE = 1, 3, 8


class Dialogue:
    def __init__(self):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(20)
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.url = f"mqtt://{self.address}"
        self._connection = self.incoming = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.hang_up()
        self._listener.close()

    def hang_up(self):
        if self._connection:
            self.incoming.close()
            self._connection.close()

    def pick_up(self):
        self.hang_up()
        self._connection = self._listener.accept()[0]
        self._connection.settimeout(20)
        self.incoming = self._connection.makefile("rb")

    def next_version(self):
        """Takes the next connection, as far as its CONNECT."""
        self.pick_up()
        return self.expect(CONNECT)[6]

    def accept(self, properties=b""):
        assert self.next_version() == 5
        self.say(0x20, b"\0\0" + bytes([len(properties)]) + properties)

    def say(self, flags, body):
        self._connection.sendall(packet(flags, body))

    def expect(self, kind):
        flags, length, shift = self.incoming.read(1)[0], 0, 0
        while (digit := self.incoming.read(1)[0]) & 0x80:
            length, shift = length | (digit & 0x7F) << shift, shift + 7
        assert flags >> 4 == kind
        return self.incoming.read(length | digit << shift)

    def grant(self, code=0):
        """Answers a SUBSCRIBE, and returns its filters."""
        body, filters, at = self.expect(SUBSCRIBE), [], 3
        while at < len(body):
            end = at + 2 + int.from_bytes(body[at : at + 2])
            filters.append(body[at + 2 : end].decode())
            at = end + 1
        self.say(0x90, body[:2] + b"\0" + bytes([code]) * len(filters))
        return filters

    def acknowledge(self, code=0):
        """Answers a PUBLISH at QoS 1, and returns its payload."""
        body = self.expect(PUBLISH)
        at = 2 + int.from_bytes(body[:2])
        self.say(0x40, body[at : at + 2] + bytes([code, 0]))
        return body[at + 3 :]
