"""The config file as typed sections. docs/configuration.md describes every key."""

import os
import re
import ssl
from typing import TYPE_CHECKING, Annotated, Literal

from msgspec import Meta

from streamcast.config.addresses import parse_broker, parse_listen
from streamcast.config.delivery import PublishSettings, WebhookSettings, is_web_address
from streamcast.config.input import InputSettings
from streamcast.config.kafka import KafkaSettings
from streamcast.config.limits import Limits
from streamcast.config.maintenance import MaintenanceWindow
from streamcast.config.notify import NotifyTarget, target_names
from streamcast.config.payloads import PayloadMapping
from streamcast.config.secrets import GuardedSection, client_context, load_identity, read_secret, read_token
from streamcast.config.streams import BadKeyError, Section, StreamSettings, changes, overridden
from streamcast.patterns import pattern_problem
from streamcast.records import RecordType

if TYPE_CHECKING:
    from streamcast.config.streams import Matching as Override
else:
    from streamcast.config.streams import Override

OPERATOR_VARIABLE = "STREAMCAST_OPERATOR_TOKEN"


class MqttSettings(GuardedSection, frozen=True, kw_only=True):
    url: str | None = None
    topics: tuple[str, ...] = ("#",)
    version: Literal["auto", "5", "3.1.1"] = "auto"
    qos: Literal["auto", 0, 1] = "auto"
    keepalive: Annotated[int, Meta(ge=1, le=65535)] = 30
    client_id: str | None = None
    username: str | None = None
    password: str | None = None
    password_file: str | None = None
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None
    verify: bool = True

    def __post_init__(self) -> None:
        if self.url is not None:
            self.login()
            self.tls()
        if not self.topics:
            raise BadKeyError("topics", "give at least one filter, such as 'plant/#'")
        for topic in self.topics:
            problem = pattern_problem(topic)
            if any(len(level) > 1 and set(level) & set("+#") for level in topic.split("/")):
                problem = "'+' and '#' must each fill a whole level, as in 'plant/+/temp' or 'plant/#'"
            if problem:
                raise BadKeyError("topics", f"{topic!r} is not a topic filter: {problem}")

    def login(self) -> tuple[str | None, bytes | None]:
        """User and password: from the URL, else from the keys, else from the environment."""
        broker = parse_broker(self.url or "")
        username = broker.username or self.username or os.environ.get("STREAMCAST_MQTT_USERNAME") or None
        password = read_secret("password", self.password, self.password_file, "STREAMCAST_MQTT_PASSWORD")
        if broker.password is not None:
            password = broker.password.encode(errors="surrogateescape")
        if password is not None and username is None:
            raise BadKeyError(
                "username", "a password needs a user; set mqtt.username or STREAMCAST_MQTT_USERNAME"
            )
        return username, password

    def tls(self) -> ssl.SSLContext | None:
        if not parse_broker(self.url or "").encrypted:
            for key in ("ca_file", "cert_file", "key_file"):
                if getattr(self, key) is not None:
                    raise BadKeyError(
                        key, f"{key} is set, but this URL is not encrypted; use mqtts:// or wss://"
                    )
            return None
        context = client_context(self.ca_file, self.verify)
        load_identity(context, self.cert_file, self.key_file)
        return context


class SparkplugSettings(Section, frozen=True, kw_only=True):
    rebirth: bool = False
    fixed_aliases: bool = False


class HttpSettings(GuardedSection, frozen=True, kw_only=True):
    listen: str = "127.0.0.1:9878"
    public_url: str | None = None
    token: str | None = None
    token_file: str | None = None
    username: str | None = None
    password: str | None = None
    password_file: str | None = None
    operator_token: str | None = None
    operator_token_file: str | None = None
    hosts: tuple[str, ...] = ()
    cert_file: str | None = None
    key_file: str | None = None
    connections: Annotated[int, Meta(ge=1, le=10_000)] = 32
    timeout: Annotated[float, Meta(gt=0, le=3600)] = 30.0

    def __post_init__(self) -> None:
        parse_listen(self.listen)
        if (url := self.public_url) is not None and (not is_web_address(url) or set(url) & set("@?#()<>")):
            raise BadKeyError("public_url", "write http(s)://host:port/path, with no login and no query")
        self.bearer_token()
        self.login()
        self.tls()
        # The variable is left until it is needed, since the defaults are built at import.
        if self.operator_token is not None or self.operator_token_file is not None:
            self.operator_credential()
        for name in self.hosts:
            if not re.fullmatch(r"[\w.-]+(:\d+)?", name):
                raise BadKeyError("hosts", f"{name!r} is not a host name, such as monitor.example.com")

    def bearer_token(self) -> bytes | None:
        return read_token("token", self.token, self.token_file)

    def operator_credential(self) -> bytes | None:
        token = read_token("operator_token", self.operator_token, self.operator_token_file, OPERATOR_VARIABLE)
        if token and token in (self.bearer_token(), (self.login() or b"").partition(b":")[2]):
            raise BadKeyError("operator_token", "it must differ from the token and password that only read")
        return token

    def login(self) -> bytes | None:
        """`user:password`, as basic authentication sends it."""
        password = read_secret("password", self.password, self.password_file)
        if password is None and self.username is None:
            return None
        if password is None or not self.username or ":" in self.username:
            raise BadKeyError("username", "basic authentication needs a username without ':' and a password")
        return self.username.encode(errors="surrogateescape") + b":" + password

    def tls(self) -> ssl.SSLContext | None:
        if self.cert_file is None and self.key_file is None:
            return None
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        load_identity(context, self.cert_file, self.key_file)
        return context


class StateSettings(Section, frozen=True, kw_only=True):
    dir: str | None = None
    history: bool = True


class Config(Section, frozen=True, kw_only=True):
    """All settings. Build one with `load_config`."""

    mqtt: MqttSettings = MqttSettings()
    sparkplug: SparkplugSettings = SparkplugSettings()
    publish: PublishSettings = PublishSettings()
    webhook: WebhookSettings = WebhookSettings()
    notify: tuple[NotifyTarget, ...] = ()
    http: HttpSettings = HttpSettings()
    state: StateSettings = StateSettings()
    kafka: KafkaSettings = KafkaSettings()
    input: InputSettings = InputSettings()
    payloads: tuple[PayloadMapping, ...] = ()
    limits: Limits = Limits()
    emit: tuple[RecordType, ...] | None = None
    assets: Literal["topic", "parent"] = "topic"
    defaults: StreamSettings = StreamSettings()
    streams: tuple[Override, ...] = ()
    maintenance: tuple[MaintenanceWindow, ...] = ()

    def __post_init__(self) -> None:
        target_names(self.notify)
        for position, override in enumerate(self.streams):
            try:
                overridden(self.defaults, changes(override))
            except BadKeyError as error:
                raise BadKeyError(f"streams[{position}].{error.key}", str(error)) from None
