"""Creates topics, and keeps asking Kafka where their partitions end."""

import logging
import threading
import time
from collections.abc import Collection

from confluent_kafka import KafkaError, KafkaException, TopicPartition
from confluent_kafka.admin import AdminClient, NewTopic, OffsetSpec

from streamcast.cluster.clients import client_properties, library_log, without_secrets
from streamcast.cluster.progress import Ends
from streamcast.config.kafka import KafkaSettings
from streamcast.host.clock import CLOCK
from streamcast.model.errors import ConfigError, RunError

log = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 3
_CREATE_SECONDS = 30
_PAUSE_SECONDS = 0.5
_BROKER_DEFAULT = -1


class Admin:
    def __init__(self, settings: KafkaSettings) -> None:
        # Why Kafka cannot be used now; None once it can.
        self.problem: str | None = "connecting to Kafka"
        self.ends = Ends(0.0, {})
        # Only these partitions are asked about, so that the cost does not grow with the cluster.
        self.followed: Collection[int] = ()
        self._settings = settings
        self._cause = ""
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None
        hooks = {"logger": library_log(settings), "error_cb": self._note_error}
        try:
            self._client = AdminClient(client_properties(settings) | hooks)
        except KafkaException as error:
            raise ConfigError(f"kafka.client: {without_secrets(error.args[0].str(), settings)}") from None

    def partitions(self, topic: str, *, create: bool, count: int | None = None) -> int:
        """How many a topic has; a new one gets `count`, or as many as are configured.

        Waits for as long as Kafka is out of reach.
        """
        while True:
            try:
                found = self._client.list_topics(timeout=_TIMEOUT_SECONDS).topics.get(topic)
            except KafkaException as error:
                self._report(error.args[0].str())
            else:
                if found and found.partitions:
                    return len(found.partitions)
                if not create:
                    raise RunError(f"Kafka has no topic {topic}, or this user may not see it")
                self._create(topic, count or self._settings.partitions)
            time.sleep(_PAUSE_SECONDS)

    def follow(self, topic: str) -> None:
        """Keep `ends` and `problem` current from now on."""
        self._thread = threading.Thread(target=self._follow, args=(topic,), name="kafka-ends", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread:
            self._thread.join()

    def _create(self, topic: str, count: int) -> None:
        wanted = NewTopic(topic, count, _BROKER_DEFAULT)
        try:
            self._client.create_topics([wanted], request_timeout=_CREATE_SECONDS)[topic].result()
            log.info("created the topic %s with %d partition%s", topic, count, "s" * (count > 1))
        except KafkaException as error:
            if error.args[0].code() != KafkaError.TOPIC_ALREADY_EXISTS:
                cause = without_secrets(error.args[0].str(), self._settings)
                raise RunError(f"cannot create the topic {topic}: {cause}") from None

    def _follow(self, topic: str) -> None:
        while not self._closing.is_set():
            now = CLOCK.steady()
            asked = {TopicPartition(topic, number): OffsetSpec.latest() for number in self.followed or [0]}
            try:
                answers = self._client.list_offsets(asked, request_timeout=_TIMEOUT_SECONDS)
                # The client's own timeout does not cover a broker that has hung.
                offsets = {at.partition: each.result(_TIMEOUT_SECONDS).offset for at, each in answers.items()}
            except TimeoutError:
                self._report("it does not answer")
            except KafkaException as error:
                self._report(error.args[0].str())
            else:
                if self.problem:
                    log.info("connected to Kafka at %s", self._settings.brokers)
                self.ends, self.problem, self._cause = Ends(now, offsets), None, ""
            self._client.poll(0)
            self._closing.wait(_PAUSE_SECONDS)

    def _note_error(self, error: KafkaError) -> None:
        if error.code() != KafkaError._ALL_BROKERS_DOWN:
            self._cause = error.str()

    def _report(self, symptom: str) -> None:
        # A request only times out; the reason, such as a refused login, comes through the callback.
        self._client.poll(0)
        cause = without_secrets(self._cause or symptom, self._settings)
        known = bool(self.problem and self.problem.startswith("no connection"))
        self.problem = f"no connection to Kafka at {self._settings.brokers}: {cause}"
        if not known:
            log.warning("%s; retrying", self.problem)
