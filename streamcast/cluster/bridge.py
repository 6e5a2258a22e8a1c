"""The bridge: readings from MQTT to Kafka, keyed by asset or by its type."""

import hashlib
import math
import signal
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from confluent_kafka import KafkaError, KafkaException, Producer
from msgspec.structs import replace
from prometheus_client.core import Metric

from streamcast.cluster.action_topic import ActionTopic
from streamcast.cluster.admin import Admin
from streamcast.cluster.bridge_memory import BridgeMemory
from streamcast.cluster.clients import client_properties, library_log
from streamcast.cluster.messages import pack, pack_copy
from streamcast.cluster.record_topic import TOO_LARGE, is_too_large
from streamcast.cluster.role import running_role
from streamcast.cluster.routing import Routing
from streamcast.config.schema import Config
from streamcast.config.streams import BadKeyError
from streamcast.daemon.exposition import Exposition, broker_metrics, delivery_metrics, intake_metrics
from streamcast.daemon.hints import warn_of_unmatched
from streamcast.daemon.serving import start_http
from streamcast.daemon.signals import on_stop_signals
from streamcast.decode.payloads import PayloadDecoder
from streamcast.decode.stream_watch import StreamWatch
from streamcast.host.clock import CLOCK
from streamcast.model.errors import ConfigError, RunError
from streamcast.model.input_context import InputContext
from streamcast.model.samples import Sample
from streamcast.sinks.deliveries import Deliveries, rebirth_outbox
from streamcast.sources.inbox import Inbox
from streamcast.sources.mqtt.subscriber import MqttSource
from streamcast.sources.unused import UnusedReminder
from streamcast.state.folder import session_marker
from streamcast.web.responses import Route, probe_response

_POLL_SECONDS = 0.25
_DRAIN_SECONDS = 5
# From the first message until most streams have appeared.
_PATTERNS_SECONDS = 60
# As a partition, this lets the key choose.
_BY_KEY = -1
# A message waits for Kafka however long that takes, since the MQTT broker holds back the rest.
_PATIENT = {"message.timeout.ms": 0, "delivery.report.only.error": True}


def _client_id(config: Config) -> str:
    """The same after a restart on any machine, so that the broker's session is found again."""
    facts = repr([config.kafka.brokers, config.kafka.topic, sorted(config.mqtt.topics)])
    return config.mqtt.client_id or f"streamcast{hashlib.sha256(facts.encode()).hexdigest()[:12]}"


def _has_operator(config: Config) -> bool:
    """A bridge makes up no token, since it has no page to sign in to."""
    try:
        return bool(config.http.operator_credential() or config.http.users_file or config.http.user_header)
    except BadKeyError as error:
        raise ConfigError(f"http.{error.key}: {error}") from None


class Bridge:
    def __init__(self, config: Config, context: InputContext) -> None:
        self._config = config
        self._context = context
        self._admin = Admin(config.kafka)
        self._actions = ActionTopic(config.kafka, context.skips)
        hooks = {"logger": library_log(config.kafka), "on_delivery": self._note_delivery}
        self._producer = Producer(client_properties(config.kafka) | _PATIENT | hooks)
        folder = Path(config.state.dir) if config.state.dir else None
        self._source = MqttSource(
            replace(config.mqtt, client_id=_client_id(config)),
            Inbox(config.limits.queue),
            context.skips,
            role="kept",
            marker=session_marker(folder) if folder else None,
            max_payload=config.limits.payload_bytes,
        )
        self._decoder = PayloadDecoder(config, context)
        self._memory = BridgeMemory(folder, self._decoder.sparkplug, context.stream_units) if folder else None
        self._stream_watch = StreamWatch(context.warnings, config.tags)
        self._unused = UnusedReminder(config, context.warnings)
        self._patterns_due = 0.0
        self._routing = Routing(config)
        self._deliveries = Deliveries({}, rebirth_outbox(config, self._source.link))
        self._messages = self._partitions = 0
        self._refusal: KafkaError | None = None
        self._deadline: float | None = None

    @property
    def connected(self) -> bool:
        return self._source.connected and not self._admin.problem

    @property
    def waiting(self) -> int:
        return self._source.waiting

    def run(self) -> None:
        """Serve until a signal arrives; then pass on what has been taken in."""
        if self._memory:
            self._memory.restore()
        with running_role(self._config.kafka) as cleanup:
            act = self._actions.act if _has_operator(self._config) else None
            start_http(self._config, self._routes(), act, self._deliveries, cleanup)
            self._partitions = self._admin.partitions(self._config.kafka.topic, create=True)
            self._actions.start(self._admin)
            cleanup.callback(self._actions.close)
            self._admin.follow(self._config.kafka.topic)
            cleanup.callback(self._admin.close)
            on_stop_signals(self._request_stop)
            for part in (self._source, self._deliveries):
                part.start()
                cleanup.callback(part.close)
            while not (self._deadline or self._source.ended):
                self._step(_POLL_SECONDS)
                if self._messages:
                    self._warn_of_idle_settings()
            self._source.stop_intake()
            while self._step(0):
                pass
            if self._memory:
                self._memory.save(final=True)
        if failure := self._source.failure:
            raise RunError(f"stopping, because no more readings can arrive: {failure!r}")

    def _step(self, timeout: float) -> bool:
        if step := CLOCK.lasting_step():
            CLOCK.follow(step)
        batches = self._source.inbox.take(timeout)
        for batch in batches:
            samples = self._decoder.decode(batch.messages, after_gap=batch.after_gap)
            self._stream_watch.see(samples)
            self._produce(samples)
            self._messages += len(batch)
        self._deliveries.request_rebirths(self._decoder.sparkplug.take_rebirth_requests())
        if self._memory:
            self._memory.save()
        self._wait_for_kafka()
        for batch in batches:
            if batch.acknowledge:
                batch.acknowledge()
        return bool(batches)

    def _warn_of_idle_settings(self) -> None:
        """No worker can tell, if it has only a share of the streams."""
        self._unused.tick()
        self._patterns_due = self._patterns_due or time.monotonic() + _PATTERNS_SECONDS
        if time.monotonic() >= self._patterns_due:
            self._patterns_due = math.inf
            warn_of_unmatched(self._routing.unmatched_patterns())

    def _produce(self, samples: Sequence[Sample]) -> None:
        for sample in samples:
            # Copies go first, since a daemon too knows all of a sample before it judges any of it.
            if inputs := self._routing.inputs(sample):
                self._offer(sample.asset, pack_copy(inputs), range(self._partitions))
            for asset, part in self._routing.split(sample):
                self._offer(asset, pack(part), (_BY_KEY,))

    def _offer(self, asset: str, value: bytes, partitions: Sequence[int]) -> None:
        try:
            for partition in partitions:
                self._send(self._routing.key(asset).encode(), value, partition)
        except KafkaException as error:
            if not is_too_large(error):
                raise
            self._context.skips.add(TOO_LARGE, asset)

    def _send(self, key: bytes, value: bytes, partition: int) -> None:
        try:
            self._producer.produce(self._config.kafka.topic, value, key, partition)
        except BufferError:
            self._wait_for_kafka()
            self._producer.produce(self._config.kafka.topic, value, key, partition)

    def _wait_for_kafka(self) -> None:
        while self._producer.flush(_POLL_SECONDS):
            if self._deadline and time.monotonic() > self._deadline:
                raise RunError("stopping before Kafka took the last readings; they were not acknowledged")
        if self._refusal:
            raise KafkaException(self._refusal)

    def _note_delivery(self, error: KafkaError | None, _message: object) -> None:
        self._refusal = self._refusal or error

    def _request_stop(self, *_: object) -> None:
        self._deadline = time.monotonic() + _DRAIN_SECONDS
        on_stop_signals(signal.SIG_DFL)

    def _metrics(self) -> Iterator[Metric]:
        yield from intake_metrics(self, self._messages, self._context.skips)
        yield from broker_metrics(self._source)
        yield from delivery_metrics(self._deliveries)

    def _routes(self) -> dict[str, Route]:
        return {
            "/metrics": Exposition(self._metrics).scrape,
            "/healthz": lambda _: probe_response(
                "the source's thread has died" if self._source.failure else None
            ),
            "/readyz": lambda _: probe_response(self._admin.problem or self._source.problem),
        }
