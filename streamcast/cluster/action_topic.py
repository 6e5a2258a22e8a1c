"""The Kafka topic that carries actions and their replies between all roles."""

import logging
import threading

from confluent_kafka import OFFSET_END, Consumer, KafkaException, Producer, TopicPartition

from streamcast.cluster.action_exchange import PATIENCE_SECONDS, ActionExchange
from streamcast.cluster.admin import Admin
from streamcast.cluster.clients import client_properties, library_log, without_secrets
from streamcast.config.kafka import KafkaSettings
from streamcast.model.actions import Action
from streamcast.model.errors import RunError
from streamcast.model.skips import Skips

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.2


class ActionTopic:
    """It is read from its end, in no group: an action is safe once it is in its worker's state."""

    def __init__(self, settings: KafkaSettings, skips: Skips) -> None:
        self.exchange = ActionExchange(self._send)
        self._problem: str | None = "still connecting to Kafka"
        self._settings = settings
        self._skips = skips
        self._name = settings.actions_topic
        self._properties = client_properties(settings) | {"logger": library_log(settings)}
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, name="kafka-actions", daemon=True)

    def start(self, admin: Admin) -> None:
        """A user who may not have this topic can still watch."""
        try:
            admin.partitions(self._name, create=True, count=1)
        except RunError as error:
            self._fail(error)
            return
        self._producer = Producer(self._properties | {"message.timeout.ms": 1000 * PATIENCE_SECONDS})
        self._problem = None
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread.ident:
            self._thread.join()
            self._producer.flush(1)

    def act(self, action: Action) -> None:
        if self._problem:
            raise RunError(f"nothing was done: {self._problem}")
        self.exchange.act(action)

    def _send(self, content: bytes) -> None:
        try:
            self._producer.produce(self._name, content, partition=0)
        except (BufferError, KafkaException) as error:
            log.warning("cannot write to %s: %s", self._name, without_secrets(error, self._settings))

    def _listen(self) -> None:
        own = {"group.id": self._settings.group, "enable.auto.commit": False, "auto.offset.reset": "latest"}
        consumer = Consumer(self._properties | own)
        try:
            consumer.assign([TopicPartition(self._name, 0, OFFSET_END)])
            while not self._closing.is_set():
                self._producer.poll(0)
                if (message := consumer.poll(_POLL_SECONDS)) is None:
                    continue
                if error := message.error():
                    library_log(self._settings).warning("%s", error.str())
                elif not self.exchange.receive(message.value() or b""):
                    self._skips.add("not an action", self._name)
        except KafkaException as error:
            self._fail(error)
        finally:
            consumer.close()

    def _fail(self, cause: Exception) -> None:
        self._problem = f"actions cannot reach the workers: {without_secrets(cause, self._settings)}"
        log.warning("%s", self._problem)
