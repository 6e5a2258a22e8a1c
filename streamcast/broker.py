"""Sets up paho clients, for subscribing and for publishing."""

import secrets
from typing import TypeVar

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion

from streamcast.config.addresses import Broker, parse_broker
from streamcast.config.schema import MqttSettings

AnyClient = TypeVar("AnyClient", bound=Client)


def random_client_id() -> str:
    """Random, because host name and process id are the same in every container."""
    return f"streamcast-{secrets.token_hex(6)}"


def broker_of(settings: MqttSettings) -> Broker:
    return parse_broker(settings.url or "")


def make_client(
    kind: type[AnyClient], settings: MqttSettings, client_id: str, *, version5: bool, persistent: bool = False
) -> AnyClient:
    """A client with the transport and credentials that the settings call for, not yet connected."""
    broker = broker_of(settings)
    websocket = broker.scheme.startswith("ws")
    client = kind(
        CallbackAPIVersion.VERSION2,
        client_id,
        clean_session=None if version5 else not persistent,
        protocol=MQTTProtocolVersion.MQTTv5 if version5 else MQTTProtocolVersion.MQTTv311,
        transport="websockets" if websocket else "tcp",
        reconnect_on_failure=False,
        manual_ack=True,
    )
    if websocket:
        client.ws_set_options(broker.path or "/mqtt")
    if broker.scheme in ("mqtts", "wss"):
        client.tls_set()
    if broker.username is not None:
        client.username_pw_set(broker.username, broker.password)
    return client
