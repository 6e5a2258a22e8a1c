"""One connection to the broker, from CONNECT to its end."""

import selectors
import socket
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from paho.mqtt.client import MQTT_CLEAN_START_FIRST_ONLY, ConnectFlags
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from streamcast.broker import RefusedError, broker_of, make_client
from streamcast.config.schema import MqttSettings
from streamcast.sources.mqtt.client import SplitClient
from streamcast.sources.mqtt.framing import Framer, Packets

# Whatever is in flight may come again after a crash, and a stream recognises its last 1,024 readings.
_IN_FLIGHT = 1000
_SESSION_SECONDS = 7 * 86_400
_HANDSHAKE_SECONDS = 10


class Session:
    """Everything but `acknowledge` and `wake` belongs to the network thread.

    Message ids mean nothing on another connection, so acknowledgements die with their session.
    """

    def __init__(
        self,
        settings: MqttSettings,
        filters: Sequence[str],
        client_id: str,
        version5: bool,
        persistent: bool,
        framer: Framer,
    ) -> None:
        self.accepted = False
        # What the broker answered for each filter; None until it has.
        self.grants: list[ReasonCode] | None = None
        self.qos: int = int(persistent) if settings.qos == "auto" else settings.qos
        self._settings = settings
        self._filters = filters
        self._version5 = version5
        self._persistent = persistent
        self._framer = framer
        self._acknowledgements: deque[list[int]] = deque()
        self._end: ConnectionError | None = None
        self._deadline = time.monotonic() + _HANDSHAKE_SECONDS
        self._client = make_client(SplitClient, settings, client_id, version5=version5, persistent=persistent)
        self._client.on_connect = self._on_connect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_disconnect = self._on_disconnect
        self._selector = selectors.DefaultSelector()
        self._bell, self._ringer = socket.socketpair()
        self._ringer.setblocking(False)

    def open(self) -> None:
        broker, properties = broker_of(self._settings), None
        if self._version5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.ReceiveMaximum = _IN_FLIGHT
            properties.SessionExpiryInterval = _SESSION_SECONDS if self._persistent else 0
        self._client.connect(
            broker.host,
            broker.port,
            self._settings.keepalive,
            clean_start=not self._persistent if self._version5 else MQTT_CLEAN_START_FIRST_ONLY,
            properties=properties,
        )
        self._selector.register(self._bell, selectors.EVENT_READ)
        self._selector.register(self._socket(), selectors.EVENT_READ)

    def poll(self, timeout: float) -> tuple[Packets, int]:
        """Wait for the network once. Returns what came and its size; raises OSError at the end."""
        self._send()
        if not self._client.has_buffered_input():
            for key, _ in self._selector.select(0.01 if self._client.want_write() else timeout):
                if key.fileobj is self._bell:
                    self._bell.recv(4096)
        received = self._client.receive()
        packets = self._framer.split(received, time.time())
        if packets.others:
            self._client.handle(bytes(packets.others))
        if self.grants is None and time.monotonic() > self._deadline:
            raise TimeoutError("the broker did not answer; is this an MQTT port?")
        return packets, len(received)

    def acknowledge(self, ids: list[int]) -> None:
        self._acknowledgements.append(ids)
        self.wake()

    def wake(self) -> None:
        with suppress(OSError):
            self._ringer.send(b"!")

    def close(self) -> None:
        with suppress(OSError):
            self._send()
            self._client.disconnect()
        if connection := self._client.socket():
            connection.close()
        self._selector.close()
        self._bell.close()
        self._ringer.close()

    def _socket(self) -> Any:
        if self._end or not (connection := self._client.socket()):
            raise self._end or ConnectionError("the connection was lost")
        return connection

    def _send(self) -> None:
        self._socket()
        while self._acknowledgements:
            for message_id in self._acknowledgements.popleft():
                self._client.ack(message_id, 1)
        if self._client.want_write():
            self._client.loop_write()
        self._client.loop_misc()
        self._socket()

    def _on_connect(
        self, _client: object, _data: object, _flags: ConnectFlags, code: ReasonCode, _: object
    ) -> None:
        if code.is_failure:
            self._end = RefusedError(str(code))
            return
        self.accepted = True
        self._client.subscribe([(topic_filter, self.qos) for topic_filter in self._filters])

    def _on_subscribe(
        self, _client: object, _data: object, _id: int, codes: list[ReasonCode], _: object
    ) -> None:
        self.grants = codes

    def _on_disconnect(
        self, _client: object, _data: object, _flags: object, code: ReasonCode, _: object
    ) -> None:
        self._end = self._end or ConnectionError(f"the connection ended ({code})")
