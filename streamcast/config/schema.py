"""The config file as typed sections. docs/configuration.md describes every key."""

from typing import TYPE_CHECKING, Annotated, Literal

from msgspec import Meta

from streamcast.config.addresses import parse_broker, parse_listen
from streamcast.config.delivery import PublishSettings, WebhookSettings
from streamcast.config.input import InputSettings
from streamcast.config.limits import Limits
from streamcast.config.payloads import PayloadMapping
from streamcast.config.streams import BadKeyError, Section, StreamSettings, changes, overridden
from streamcast.patterns import pattern_problem
from streamcast.records import RecordType

if TYPE_CHECKING:
    from streamcast.config.streams import Matching as Override
else:
    from streamcast.config.streams import Override


class MqttSettings(Section, frozen=True, kw_only=True):
    url: str | None = None
    topics: tuple[str, ...] = ("#",)
    version: Literal["auto", "5", "3.1.1"] = "auto"
    qos: Literal["auto", 0, 1] = "auto"
    keepalive: Annotated[int, Meta(ge=1, le=65535)] = 30
    client_id: str | None = None

    def __post_init__(self) -> None:
        if self.url is not None:
            parse_broker(self.url)
        if not self.topics:
            raise BadKeyError("topics", "give at least one filter, such as 'plant/#'")
        for topic in self.topics:
            problem = pattern_problem(topic)
            if any(len(level) > 1 and set(level) & set("+#") for level in topic.split("/")):
                problem = "'+' and '#' must each fill a whole level, as in 'plant/+/temp' or 'plant/#'"
            if problem:
                raise BadKeyError("topics", f"{topic!r} is not a topic filter: {problem}")


class SparkplugSettings(Section, frozen=True, kw_only=True):
    rebirth: bool = False


class HttpSettings(Section, frozen=True, kw_only=True):
    listen: str = "127.0.0.1:9878"

    def __post_init__(self) -> None:
        parse_listen(self.listen)


class StateSettings(Section, frozen=True, kw_only=True):
    dir: str | None = None


class Config(Section, frozen=True, kw_only=True):
    """All settings. Build one with `load_config`."""

    mqtt: MqttSettings = MqttSettings()
    sparkplug: SparkplugSettings = SparkplugSettings()
    publish: PublishSettings = PublishSettings()
    webhook: WebhookSettings = WebhookSettings()
    http: HttpSettings = HttpSettings()
    state: StateSettings = StateSettings()
    input: InputSettings = InputSettings()
    payloads: tuple[PayloadMapping, ...] = ()
    limits: Limits = Limits()
    emit: tuple[RecordType, ...] | None = None
    defaults: StreamSettings = StreamSettings()
    streams: tuple[Override, ...] = ()

    def __post_init__(self) -> None:
        for position, override in enumerate(self.streams):
            try:
                overridden(self.defaults, changes(override))
            except BadKeyError as error:
                raise BadKeyError(f"streams[{position}].{error.key}", str(error)) from None
