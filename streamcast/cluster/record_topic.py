"""Adds a Kafka topic to the places that records go."""

from collections.abc import Callable, Sequence
from typing import Any

import msgspec
from confluent_kafka import KafkaError, KafkaException

from streamcast.config.schema import Config
from streamcast.model.records import ActionRecord, Alert, Record, record_type
from streamcast.model.skips import Skips
from streamcast.sinks.deliveries import Deliveries, configured_notifier, configured_outboxes
from streamcast.sinks.publisher import Publisher

TOO_LARGE = "too large for Kafka"

_encode = msgspec.json.Encoder().encode


def is_too_large(error: KafkaException) -> bool:
    return bool(error.args[0].code() == KafkaError.MSG_SIZE_TOO_LARGE)


class KafkaDeliveries(Deliveries):
    """It needs no outbox: a checkpoint waits until Kafka has taken what was produced."""

    def __init__(self, config: Config, skips: Skips, produce: Callable[[str, bytes, bytes], Any]) -> None:
        super().__init__(
            configured_outboxes(config, Publisher(config.mqtt)), notifier=configured_notifier(config)
        )
        self._produce = produce
        self._skips = skips
        self._topic = config.kafka.records_topic
        self._produced_types = frozenset(config.kafka.records)
        self.types |= self._produced_types

    def send(self, records: Sequence[Record]) -> None:
        super().send(records)
        for record in records:
            if record_type(record) in self._produced_types:
                key = record.asset if isinstance(record, Alert | ActionRecord) else record.stream
                try:
                    self._produce(self._topic, _encode(record), key.encode())
                except KafkaException as error:
                    if not is_too_large(error):
                        raise
                    self._skips.add(TOO_LARGE, key)
