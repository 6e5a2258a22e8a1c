"""Sets up paho clients, for subscribing and for publishing."""

import logging
import secrets
import ssl
from typing import TypeVar

from paho.mqtt.client import Client, WebsocketConnectionError
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion

from streamcast.config.addresses import Broker, parse_broker
from streamcast.config.schema import MqttSettings
from streamcast.config.streams import BadKeyError

log = logging.getLogger(__name__)

AnyClient = TypeVar("AnyClient", bound=Client)

NETWORK_ERRORS = (OSError, UnicodeError, WebsocketConnectionError)

_LOGIN_REFUSALS = ("Not authorized", "Bad user name or password")


class ConnectRefusedError(ConnectionError):
    """The broker answered CONNECT with a refusal."""


def random_client_id(prefix: str | None = None) -> str:
    """Random, because host name and process id are the same in every container."""
    return f"{prefix or 'streamcast'}-{secrets.token_hex(6)}"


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
        client.ws_set_options((broker.path or "/mqtt") + (f"?{broker.query}" if broker.query else ""))
    # Files are read on connecting, so that a renewed one counts and a missing one is retried.
    client.on_pre_connect = lambda connecting, _: _secure(connecting, settings)
    return client


def _secure(client: Client, settings: MqttSettings) -> None:
    try:
        context, (username, password) = settings.tls(), settings.login()
    except BadKeyError as error:
        raise OSError(f"mqtt.{error.key}: {error}") from None
    if context:
        client.tls_set_context(context)
    if username is not None:
        client.username_pw_set(username, password)  # type: ignore[arg-type]  # paho takes bytes too
    client.on_pre_connect = None


def warn_if_unverified(settings: MqttSettings) -> None:
    if broker_of(settings).encrypted and not settings.verify:
        log.warning("mqtt.verify is off, so anyone on the network can pose as the broker")


def explain(error: Exception, settings: MqttSettings, *, accepted: bool) -> str:
    """Why a connection failed, with the likely fix. `accepted`: the broker had let us in."""
    cause = str(getattr(error, "strerror", None) or error)
    if accepted or isinstance(error, ConnectionRefusedError):
        return cause
    if isinstance(error, ConnectRefusedError):
        if cause == "Client identifier not valid":
            return f"{cause}; set mqtt.client_id to one that the broker allows"
        if cause not in _LOGIN_REFUSALS:
            return cause
        return f"the broker refused the login ({cause}); check the user name, the password and mqtt.client_id"
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"the broker's certificate is not trusted ({error.verify_message.rstrip('.')}); "
            "check mqtt.ca_file, the host name and the clock"
        )
    if isinstance(error, ssl.SSLError):
        cause = f"TLS failed ({(getattr(error, 'reason', None) or 'hung up').lower().replace('_', ' ')})"
    elif not isinstance(error, ConnectionError | WebsocketConnectionError):
        return cause
    # Whether a TLS alert or a bare reset reaches us first is chance, so both get the same advice.
    if not broker_of(settings).encrypted:
        return f"{cause}; does this port need TLS or another URL scheme?"
    if settings.cert_file:
        return f"{cause}; does this port speak TLS, and trust the client certificate in mqtt.cert_file?"
    return f"{cause}; does this port speak TLS, or need a client certificate (mqtt.cert_file)?"
