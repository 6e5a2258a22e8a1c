"""The `kafka` section, which only `streamcast bridge` and `streamcast worker` read."""

import re
from typing import Annotated

from msgspec import Meta

from streamcast.config.streams import BadKeyError, Section
from streamcast.model.records import RecordType

_ADDRESS = r"(?:[\w.-]+|\[[\w:.%]+\]):\d{1,5}"
_ADDRESSES = re.compile(rf"{_ADDRESS}(?:, ?{_ADDRESS})*", re.ASCII)
_NAME = re.compile(r"\w[\w.-]{0,99}", re.ASCII)
# Ordering and recovery rest on these, or a key of the section sets them.
_OWN_PROPERTIES = (
    "bootstrap.servers",
    "enable.auto.commit",
    "enable.idempotence",
    "group.id",
    "group.protocol",
    "metadata.broker.list",
    "partition.assignment.strategy",
    "partitioner",
    "transactional.id",
)


class KafkaSettings(Section, frozen=True, kw_only=True):
    """`client` holds passwords, so no message quotes its values."""

    brokers: str | None = None
    topic: str = "streamcast.readings"
    partitions: Annotated[int, Meta(ge=1, le=10_000)] = 32
    payload_topic: str | None = None
    group: str = "streamcast"
    records_topic: str = "streamcast.records"
    records: tuple[RecordType, ...] = ("alert",)
    client: dict[str, str] = {}  # noqa: RUF012 - msgspec copies an empty default

    def __post_init__(self) -> None:
        if self.brokers is not None and not _ADDRESSES.fullmatch(self.brokers):
            raise BadKeyError("brokers", "write HOST:PORT, or several with commas; a login goes under client")
        for key in ("topic", "payload_topic", "group", "records_topic"):
            if (name := getattr(self, key)) is not None and not _NAME.fullmatch(name):
                raise BadKeyError(key, "use up to 100 letters, digits, '.', '_' and '-'")
        if self.records_topic in (self.topic, self.payload_topic):
            raise BadKeyError("records_topic", "it must differ from the topic that is read")
        if self.actions_topic in (self.topic, self.payload_topic, self.records_topic):
            raise BadKeyError(
                "group", f"{self.actions_topic} carries this group's actions; rename one of them"
            )
        for name in _OWN_PROPERTIES:
            if name in self.client:
                raise BadKeyError(f"client.{name}", "streamcast sets this property itself")

    @property
    def actions_topic(self) -> str:
        return f"{self.group}.actions"

    def __repr__(self) -> str:
        return "KafkaSettings(...)"
