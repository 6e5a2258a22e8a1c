"""A worker: its share of the assets, its clock, and its health."""

import logging
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack

from confluent_kafka import Message
from quixstreams.exceptions import QuixException

from streamcast.cluster.admin import Admin
from streamcast.cluster.clients import without_secrets
from streamcast.cluster.consumer_group import Group
from streamcast.cluster.input_copies import partition_scope
from streamcast.cluster.intake import Intake
from streamcast.cluster.progress import lag, present
from streamcast.cluster.record_topic import KafkaDeliveries
from streamcast.cluster.serving import serving
from streamcast.cluster.state_pages import Store
from streamcast.cluster.worker_pipeline import WorkerPipeline
from streamcast.config.schema import Config
from streamcast.daemon.metrics import Metrics
from streamcast.errors import RunError
from streamcast.skips import Skips
from streamcast.web.page import page_routes
from streamcast.web.server import Route, verdict

log = logging.getLogger(__name__)

_STALLED_SECONDS = 60


class Worker:
    def __init__(self, config: Config, skips: Skips) -> None:
        self.waiting = 0
        self._config = config
        self._admin = Admin(config.kafka)
        self._intake = Intake(config, skips)
        deliveries = KafkaDeliveries(config, skips, lambda *message: self._group.produce(*message))
        self._pipeline = WorkerPipeline(
            config, ("alert",) if config.emit is None else config.emit, deliveries, skips
        )
        # None while there is no share to work on; recovery takes as long as it takes.
        self._heartbeat: float | None = None

    @property
    def connected(self) -> bool:
        return not self._admin.problem

    def run(self) -> None:
        kafka, topic = self._config.kafka, self._intake.topic
        with serving(self._config, self._routes()) as page, ExitStack() as cleanup:
            if page and (notifier := self._pipeline.deliveries.notifier):
                notifier.link_to(page)
            self._admin.partitions(topic, create=not kafka.payload_topic)
            if kafka.records:
                self._admin.partitions(kafka.records_topic, create=True)
            self._admin.follow(topic)
            cleanup.callback(self._admin.close)
            self._pipeline.start()
            cleanup.callback(self._pipeline.close)
            folder = self._config.state.dir or cleanup.enter_context(
                tempfile.TemporaryDirectory(prefix="streamcast-")
            )
            try:
                self._group = Group(kafka, topic, folder)
                self._group.serve(self)
            except BrokenPipeError:
                raise
            except (QuixException, OSError) as error:
                cause = error.__cause__ or error
                raise RunError(f"the worker cannot go on: {without_secrets(cause, kafka)}") from None

    def expect(self, partitions: Sequence[int]) -> None:
        self._admin.followed = partitions
        log.info(
            "recovering partitions of %s: %s", self._intake.topic, ", ".join(map(str, partitions)) or "none"
        )

    def take_over(self, stores: Mapping[int, Store]) -> Mapping[int, int]:
        self._pipeline.take_over(stores)
        self._heartbeat = time.monotonic()
        log.info("watching %s streams", f"{self._pipeline.engine.fleet.stream_count:,}")
        return {number: each.head.offset for number, each in self._pipeline.partitions.items()}

    def consume(self, partition: int, messages: Sequence[Message]) -> None:
        samples, scope = self._intake.samples(messages), partition_scope(partition)
        self._pipeline.messages += len(messages) - [each.asset for each in samples].count(scope)
        self._pipeline.feed(partition, samples, messages[-1].offset() + 1)

    def tick(self, positions: Mapping[int, int]) -> None:
        self._heartbeat = time.monotonic()
        partitions, ends = self._pipeline.partitions.values(), self._admin.ends
        self.waiting = lag(partitions, positions, ends)
        if not self.connected:
            self._pipeline.tick(time.time(), connected=False)
        elif now := present(partitions, positions, ends):
            self._pipeline.tick(now, connected=True)

    def save(self, stores: Mapping[int, Store], *, leaving: bool) -> None:
        if stores:
            self._pipeline.save(stores, leaving=leaving)

    def give_up(self, *, saved: bool) -> None:
        self._heartbeat, self.waiting = None, 0
        self._pipeline.give_up(saved=saved)

    def _routes(self) -> dict[str, Route]:
        return {
            "/metrics": Metrics(self._pipeline, self, lambda: True).scrape,
            "/healthz": lambda _: verdict(self._health_problem()),
            "/readyz": lambda _: verdict(self._readiness_problem()),
            **page_routes(self._pipeline, self._page_problem),
        }

    def _health_problem(self) -> str | None:
        if (heartbeat := self._heartbeat) and time.monotonic() - heartbeat > _STALLED_SECONDS:
            return "the engine's loop has stalled; is Kafka out of reach, or standard output blocked?"
        return None

    def _page_problem(self) -> str | None:
        return self._readiness_problem() or self._pipeline.problem

    def _readiness_problem(self) -> str | None:
        joining = None if self._heartbeat else "joining the group and recovering state"
        return self._admin.problem or joining or self._health_problem()
