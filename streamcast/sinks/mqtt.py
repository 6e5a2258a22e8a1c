"""Carries one type of record to its topics on the broker."""

from collections.abc import Sequence

import msgspec

from streamcast.config.schema import MqttSettings
from streamcast.sinks.publisher import Publisher
from streamcast.sinks.topics import escape_stream


class _AboutStream(msgspec.Struct):
    stream: str


_decode_stream = msgspec.json.Decoder(_AboutStream).decode


class AlertTopic:
    """All alerts on one topic, at QoS 1."""

    # No more than a broker commonly lets go unacknowledged.
    batch_size = 10

    def __init__(self, settings: MqttSettings, topic: str) -> None:
        self._publisher = Publisher(settings)
        self._topic = topic

    def deliver(self, items: Sequence[bytes]) -> None:
        self._publisher.publish([(self._topic, item) for item in items], qos=1)

    def close(self) -> None:
        self._publisher.close()


class StreamTopics:
    """A subtopic for each stream, at QoS 0."""

    batch_size = 500

    def __init__(self, settings: MqttSettings, parent: str) -> None:
        self._publisher = Publisher(settings)
        self._parent = parent

    def deliver(self, items: Sequence[bytes]) -> None:
        messages = [(f"{self._parent}/{escape_stream(_decode_stream(item).stream)}", item) for item in items]
        self._publisher.publish(messages, qos=0)

    def close(self) -> None:
        self._publisher.close()
