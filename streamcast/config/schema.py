"""The config file as typed sections. docs/configuration.md describes every key."""

import os
import ssl
from typing import TYPE_CHECKING, Annotated, Literal

from msgspec import Meta

from streamcast.config.addresses import parse_broker
from streamcast.config.delivery import PublishSettings, WebhookSettings
from streamcast.config.derived import Derived, in_working_order
from streamcast.config.http import HttpSettings
from streamcast.config.input import InputSettings
from streamcast.config.kafka import KafkaSettings
from streamcast.config.limits import Limits
from streamcast.config.maintenance import MaintenanceWindow
from streamcast.config.notify import NotifyTarget, target_names
from streamcast.config.payloads import PayloadMapping
from streamcast.config.secrets import GuardedSection, client_context, load_identity, read_secret
from streamcast.config.streams import BadKeyError, Section, StreamSettings, changes, overridden
from streamcast.config.tags import TagList
from streamcast.model.patterns import pattern_problem
from streamcast.model.records import RecordType

if TYPE_CHECKING:
    from streamcast.config.streams import Matching as Override
else:
    from streamcast.config.streams import Override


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
    # The file has a path here, which `load_config` replaces by the rows.
    tags: TagList = TagList()
    derived: tuple[Derived, ...] = ()

    def __post_init__(self) -> None:
        target_names(self.notify)
        in_working_order(self.derived)
        for position, override in enumerate(self.streams):
            try:
                overridden(self.defaults, changes(override))
            except BadKeyError as error:
                raise BadKeyError(f"streams[{position}].{error.key}", str(error)) from None
