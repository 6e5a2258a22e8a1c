"""What every Kafka client is given: its properties, and a log that keeps secrets out."""

import logging
import re
import time

from streamcast.config.kafka import KafkaSettings
from streamcast.sinks.text import printable

log = logging.getLogger(__name__)

_DEFAULTS = {
    "client.id": "streamcast",
    # Else the client would report its own statistics to a broker that asks for them.
    "enable.metrics.push": "false",
    "allow.auto.create.topics": "false",
    "compression.type": "lz4",
    "session.timeout.ms": "10000",
    "heartbeat.interval.ms": "1000",
    "fetch.wait.max.ms": "100",
}
_SECRET_PROPERTY = re.compile(r"pass|secret|key\.pem|token$|jaas|oauthbearer\.config")
_DIGITS = re.compile(r"\d+")
_QUIET_SECONDS = 60


def client_properties(settings: KafkaSettings) -> dict[str, object]:
    """For producers and consumers alike; each ignores what is meant for the other."""
    given = _DEFAULTS | settings.client
    # Quix calculates with some of the durations.
    numbers = {name: int(text) for name, text in given.items() if name.endswith(".ms") and text.isdecimal()}
    own = {"bootstrap.servers": settings.brokers, "enable.idempotence": True, "partitioner": "murmur2_random"}
    return {**given, **numbers, **own}


def without_secrets(text: object, settings: KafkaSettings) -> str:
    cleaned = str(text)
    for name, value in settings.client.items():
        if value and _SECRET_PROPERTY.search(name):
            cleaned = cleaned.replace(value, "***")
    return printable(cleaned)


class _Relay(logging.Handler):
    """Passes on a library's warnings, each kind at most once a minute."""

    def __init__(self, settings: KafkaSettings) -> None:
        super().__init__()
        self._settings = settings
        self._quiet_until: dict[str, float] = {}

    def emit(self, record: logging.LogRecord) -> None:
        text, now = without_secrets(record.getMessage(), self._settings), time.monotonic()
        self._quiet_until = {kind: until for kind, until in self._quiet_until.items() if until > now}
        # CONFWARN says that a consumer's property was given to a producer, or the reverse.
        if (kind := _DIGITS.sub("", text)) not in self._quiet_until and not text.startswith("CONFWARN"):
            self._quiet_until[kind] = now + _QUIET_SECONDS
            log.warning("Kafka: %s", text)


def library_log(settings: KafkaSettings) -> logging.Logger:
    """The logger of Quix, which librdkafka is given too."""
    logger = logging.getLogger("quixstreams")
    logger.handlers, logger.propagate = [_Relay(settings)], False
    logger.setLevel(logging.WARNING)
    return logger
