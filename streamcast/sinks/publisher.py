"""Publishes to a broker from the calling thread."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from paho.mqtt.client import Client, WebsocketConnectionError
from paho.mqtt.enums import MQTTErrorCode

from streamcast.broker import RefusedError, broker_of, explain, make_client, random_client_id
from streamcast.config.schema import MqttSettings

_TIMEOUT_SECONDS = 10


class Publisher:
    """Connects when there is something to send, and again after any failure."""

    def __init__(self, settings: MqttSettings) -> None:
        self._settings = settings
        self._broker = broker_of(settings)
        self._client: Client | None = None
        self._last_used = 0.0
        self._refusal: str | None = None

    def publish(self, messages: Sequence[tuple[str, bytes]], qos: int) -> None:
        """Returns once the messages are sent, and at QoS 1 acknowledged. Raises OSError otherwise."""
        if time.monotonic() - self._last_used > self._settings.keepalive:
            self.close()  # Nobody pings while we are idle, so the broker may have dropped us.
        accepted = False
        try:
            client = self._client or self._connect()
            accepted = True
            for receipt in [client.publish(topic, payload, qos) for topic, payload in messages]:
                self._run_until(client, receipt.is_published)
        except (OSError, RuntimeError, UnicodeError, WebsocketConnectionError) as error:
            self.close()
            cause = explain(
                RefusedError(self._refusal) if self._refusal else error, self._settings, accepted=accepted
            )
            raise ConnectionError(f"cannot publish to {self._broker}: {cause}") from None
        self._last_used = time.monotonic()

    def close(self) -> None:
        client, self._client = self._client, None
        if client:
            with suppress(OSError):
                client.disconnect()

    def _connect(self) -> Client:
        version5 = self._settings.version == "5"
        client = self._client = make_client(Client, self._settings, random_client_id(), version5=version5)
        self._refusal = None
        client.on_connect = lambda _client, _data, _flags, code, _: setattr(
            self, "_refusal", str(code) if code.is_failure else None
        )
        client.connect(self._broker.host, self._broker.port, self._settings.keepalive)
        self._run_until(client, client.is_connected)
        return client

    @staticmethod
    def _run_until(client: Client, done: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _TIMEOUT_SECONDS
        while not done():
            if client.loop(timeout=0.1) != MQTTErrorCode.MQTT_ERR_SUCCESS:
                raise ConnectionError("the connection was lost")
            if time.monotonic() > deadline:
                raise TimeoutError("the broker did not answer")
