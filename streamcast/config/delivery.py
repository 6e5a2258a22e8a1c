"""The sections that send records elsewhere: `publish` and `webhook`."""

import re
from typing import Annotated, Literal, TypeAlias
from urllib.parse import urlsplit

from msgspec import Meta

from streamcast.config.streams import BadKeyError, Section
from streamcast.model.records import RecordType

SUBTOPICS: dict[RecordType, str] = {
    "alert": "alerts",
    "forecast": "forecasts",
    "reselect": "reselections",
    "outlook": "outlooks",
    "action": "actions",
}

OutboxSize: TypeAlias = Annotated[int, Meta(ge=1, le=10_000_000)]

_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_HEADER_VALUE = re.compile(r"[\t -~]*")
_URL_TEXT = re.compile(r"[!-~]+")


class PublishSettings(Section, frozen=True, kw_only=True):
    topic: str = "streamcast"
    records: tuple[RecordType, ...] = ("alert",)
    outbox: OutboxSize = 10_000

    def __post_init__(self) -> None:
        topic = self.topic
        if not topic or topic.endswith("/") or not topic.isprintable() or set(topic) & set("+#"):
            raise BadKeyError("topic", "give a topic with no '+', '#' or final '/', such as site/streamcast")

    def topic_of(self, kind: RecordType) -> str:
        return f"{self.topic}/{SUBTOPICS[kind]}"


class WebhookSettings(Section, frozen=True, kw_only=True):
    """The URLs and the headers are secrets, so no message quotes them."""

    url: str | None = None
    records: tuple[Literal["alert", "action"], ...] = ("alert",)
    headers: dict[str, str] = {}  # noqa: RUF012 - msgspec copies an empty default
    timeout: Annotated[float, Meta(gt=0, le=600)] = 10.0
    outbox: OutboxSize = 10_000
    proxy: str | None = None

    def __post_init__(self) -> None:
        if self.url is not None and not is_web_address(self.url):
            raise BadKeyError("url", "write http(s)://host/path, with spaces and non-ASCII percent-encoded")
        if not self.records:
            raise BadKeyError("records", "give alert, action or both; to send nothing, leave out the url")
        if self.proxy is not None and not (is_web_address(self.proxy) and self.proxy.startswith("http://")):
            raise BadKeyError("proxy", "write http://host:port, or http://user:password@host:port")
        for name, value in self.headers.items():
            if not (_HEADER_NAME.fullmatch(name) and _HEADER_VALUE.fullmatch(value)):
                raise BadKeyError("headers", "each must be 'Name: value' in ASCII, with no line break")

    def __repr__(self) -> str:
        return "WebhookSettings(...)"


def is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        reachable = (parts.hostname or "").encode("idna") and parts.port != 0
    except ValueError:
        return False
    return bool(reachable and parts.scheme in ("http", "https") and _URL_TEXT.fullmatch(url))
