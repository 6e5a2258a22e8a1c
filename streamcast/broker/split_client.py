"""A paho client whose PUBLISH packets are read by our own framer."""

import ssl

from paho.mqtt.client import Client
from paho.mqtt.enums import MQTTErrorCode

_BYTES_AT_ONCE = 1 << 18
# Every read allocates this much, and from 128 KB on malloc asks the system each time.
_READ_SIZE = 1 << 16
# A WebSocket yields one frame a read.
_READS_AT_ONCE = 256


class SplitClient(Client):
    """The caller reads the socket with `receive`, and gives paho its packets through `handle`."""

    _handed = b""
    _pings = pongs = 0

    def receive(self) -> bytes:
        """Whatever is waiting. Raises ConnectionError once the broker has hung up."""
        chunks: list[bytes] = []
        size = 0
        while size < _BYTES_AT_ONCE and len(chunks) < _READS_AT_ONCE and (connection := self.socket()):
            try:
                if not (chunk := connection.recv(_READ_SIZE)):
                    raise ConnectionError("the broker closed the connection")
            except (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError):
                break
            except OSError:
                if chunks:
                    break  # Deliver these first; the next read fails again.
                raise
            chunks.append(chunk)
            size += len(chunk)
        return b"".join(chunks)

    def has_buffered_input(self) -> bool:
        """Whether TLS holds bytes that waiting on the socket would not reveal."""
        pending = getattr(self.socket(), "pending", None)
        return bool(pending and pending())

    def handle(self, packets: bytes) -> None:
        self._handed = packets
        while self._handed and self.socket():
            try:
                self.loop_read()
            except OSError:
                raise
            except Exception as error:
                # paho raises all sorts on a code that a packet should not have, and real brokers send some.
                raise ConnectionError(f"the broker's answer cannot be read ({error!r:.100})") from None

    def ping(self) -> int:
        """Returns what `pongs` will be once the broker has answered."""
        self._send_pingreq()
        return self._pings

    # The rest relies on paho's insides.

    def _send_pingreq(self) -> MQTTErrorCode:
        self._pings += 1
        return super()._send_pingreq()

    def _handle_pingresp(self) -> MQTTErrorCode:
        self.pongs += 1
        return super()._handle_pingresp()

    def _sock_recv(self, bufsize: int) -> bytes:
        if not self._handed:
            raise BlockingIOError
        taken, self._handed = self._handed[:bufsize], self._handed[bufsize:]
        return taken
