"""One connection to the broker, from CONNECT to its end."""

import selectors
import socket
import time
from collections import deque
from contextlib import suppress
from typing import Any, Literal, TypeAlias

from paho.mqtt.client import MQTT_CLEAN_START_FIRST_ONLY, ConnectFlags
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from streamcast.broker.backlog import Backlog
from streamcast.broker.clients import ConnectRefusedError, broker_of, make_client, random_client_id
from streamcast.broker.framing import Framer, Packets
from streamcast.broker.sending import Sender, Terms
from streamcast.broker.split_client import SplitClient
from streamcast.broker.subscriptions import Subscriptions
from streamcast.config.schema import MqttSettings
from streamcast.host.clock import CLOCK

# Whether the broker is to keep the session. A guest may be running beside a daemon with the same settings.
Role: TypeAlias = Literal["kept", "clean", "guest"]

SESSION_SECONDS = 7 * 86_400
_GUEST_SECONDS = 600
# Whatever is in flight may come again after a crash, and a stream recognises its last 1,024 readings.
_IN_FLIGHT = 1000
_HANDSHAKE_SECONDS = 10
# Reasons for a DISCONNECT that say nothing against what we published: the broker is busy or shutting down,
# a keep-alive ran out, the session was taken over, a rate or quota was passed, or we are to go elsewhere.
_BLAMELESS = frozenset({0x89, 0x8B, 0x8D, 0x8E, 0x96, 0x97, 0x98, 0x9C, 0x9D, 0x9F, 0xA0})


def _expiry(packet: int, seconds: int) -> Properties:
    properties = Properties(packet)  # type: ignore[no-untyped-call]
    properties.SessionExpiryInterval = seconds
    return properties


class Session:
    """Everything but `acknowledge`, `wake` and `sender.submit` belongs to the network thread.

    Message ids mean nothing on another connection, so acknowledgements die with their session.

    Some brokers name a session after the login, whatever the client id. So a guest never starts clean,
    and leaves a session that it finds as it was.
    """

    def __init__(self, settings: MqttSettings, role: Role, version5: bool, framer: Framer) -> None:
        self.opened = self.accepted = self.resumed = False
        # For how long the broker will keep the session, if it says.
        self.kept_seconds: int | None = None
        self.keepalive = settings.keepalive
        self._settings = settings
        self._role = role
        self._version5 = version5
        self._framer = framer
        self._acknowledgements: deque[list[int]] = deque()
        self._end: ConnectionError | None = None
        self._blameless = False
        self._deadline = time.monotonic() + _HANDSHAKE_SECONDS
        name = settings.client_id
        name = name if name and role != "guest" else random_client_id(name)
        self._client = make_client(SplitClient, settings, name, version5=version5, persistent=role == "kept")
        self._client.on_connect = self._on_connect
        self._client.on_disconnect = self._on_disconnect
        self.sender = Sender(self._client, self.wake)
        self.subscriptions = Subscriptions(self._client)
        self.backlog = Backlog(self._client)
        self._selector = selectors.DefaultSelector()
        self._bell, self._ringer = socket.socketpair()
        self._ringer.setblocking(False)
        self._early: tuple[Packets, int] | None = None

    def open(self) -> None:
        """Returns once the broker has accepted us."""
        broker, properties = broker_of(self._settings), None
        if self._version5:
            seconds = {"kept": SESSION_SECONDS, "clean": 0, "guest": _GUEST_SECONDS}[self._role]
            properties = _expiry(PacketTypes.CONNECT, seconds)
            properties.ReceiveMaximum = _IN_FLIGHT
        self._client.connect(
            broker.host,
            broker.port,
            self._settings.keepalive,
            clean_start=self._role == "clean" if self._version5 else MQTT_CLEAN_START_FIRST_ONLY,
            properties=properties,
        )
        self.opened = True
        self._selector.register(self._bell, selectors.EVENT_READ)
        self._selector.register(self._socket(), selectors.EVENT_READ)
        while not self.accepted:
            if time.monotonic() > self._deadline:
                raise TimeoutError("the broker did not answer; is this an MQTT port?")
            # A kept session's messages can come in the same read as CONNACK.
            self._early = self._exchange(0.5)

    def poll(self, timeout: float) -> tuple[Packets, int]:
        """Wait for the network once. Returns what came and its size; raises OSError at the end."""
        early, self._early = self._early, None
        if early:
            return early
        if not (self.subscriptions.answers or self.subscriptions.settled) and (
            time.monotonic() > self._deadline
        ):
            raise TimeoutError("the broker did not answer the subscription")
        self.subscriptions.ask_again()
        return self._exchange(timeout)

    def acknowledge(self, ids: list[int]) -> None:
        self._acknowledgements.append(ids)
        self.wake()

    def wake(self) -> None:
        with suppress(OSError):
            self._ringer.send(b"!")

    def blames_sender(self, failure: Exception | None) -> bool:
        """Whether the broker may have hung up because of what was being published."""
        hung_up = failure is not None and not isinstance(failure, TimeoutError)
        return hung_up and self.sender.busy and not self._blameless

    def close(self, failure: Exception | None = None, cause: str = "the connection was closed") -> None:
        self.sender.end(cause, blamed=self.blames_sender(failure))
        farewell = None
        if self._role == "guest" and self._version5:
            farewell = _expiry(PacketTypes.DISCONNECT, SESSION_SECONDS if self.resumed else 0)
        with suppress(OSError):
            self._send()
            self._client.disconnect(properties=farewell)
        if connection := self._client.socket():
            connection.close()
        self._selector.close()
        self._bell.close()
        self._ringer.close()

    def _exchange(self, timeout: float) -> tuple[Packets, int]:
        self._socket()
        self.sender.advance()
        self._send()
        if not self._client.has_buffered_input():
            for key, _ in self._selector.select(0.01 if self._client.want_write() else timeout):
                if key.fileobj is self._bell:
                    self._bell.recv(4096)
        received = self._client.receive()
        packets = self._framer.split(received, CLOCK.steady())
        if packets.others:
            self._client.handle(bytes(packets.others))
            self.sender.settle()
        self.backlog.note_received(len(packets.ids))
        if received:
            self.sender.hurry()
        return packets, len(received)

    def _socket(self) -> Any:
        if self._end or not (connection := self._client.socket()):
            raise self._end or ConnectionError("the connection was lost")
        return connection

    def _send(self) -> None:
        self._socket()
        while self._acknowledgements:
            for message_id in (ids := self._acknowledgements.popleft()):
                self._client.ack(message_id, 1)
            self.backlog.note_acknowledged(len(ids))
        self.backlog.ask()
        if self._client.want_write():
            self._client.loop_write()
        self._client.loop_misc()
        self._socket()

    def _on_connect(
        self, _client: object, _data: object, flags: ConnectFlags, code: ReasonCode, granted: object
    ) -> None:
        if code.is_failure:
            self._end = ConnectRefusedError(str(code))
            return
        self.accepted, self.resumed = True, flags.session_present
        self.kept_seconds = getattr(granted, "SessionExpiryInterval", None)
        self.keepalive = getattr(granted, "ServerKeepAlive", 0) or self.keepalive
        usual = Terms()
        self.sender.terms = Terms(
            getattr(granted, "MaximumQoS", usual.qos),
            getattr(granted, "MaximumPacketSize", usual.packet_bytes),
            getattr(granted, "ReceiveMaximum", usual.in_flight),
            self._version5,
        )

    def _on_disconnect(
        self, _client: object, _data: object, _flags: object, code: ReasonCode, _: object
    ) -> None:
        self._blameless |= code.value in _BLAMELESS
        self._end = self._end or ConnectionError(f"the connection ended ({code})")
