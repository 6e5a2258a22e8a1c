"""A worker: its share of the assets, its clock, and its health."""

import logging
import tempfile
from collections.abc import Mapping, Sequence

from confluent_kafka import Message
from quixstreams.exceptions import QuixException

from streamcast.cluster.action_topic import ActionTopic
from streamcast.cluster.admin import Admin
from streamcast.cluster.clients import without_secrets
from streamcast.cluster.consumer_group import Group
from streamcast.cluster.input_copies import partition_scope
from streamcast.cluster.keys import Keys, partition_of
from streamcast.cluster.message_reader import MessageReader
from streamcast.cluster.progress import lag, present
from streamcast.cluster.record_topic import KafkaDeliveries
from streamcast.cluster.role import running_role
from streamcast.cluster.state_pages import Store
from streamcast.cluster.worker_pipeline import WorkerPipeline
from streamcast.config.schema import Config
from streamcast.daemon.metrics import Metrics
from streamcast.daemon.serving import Heartbeat, start_http
from streamcast.host.clock import CLOCK
from streamcast.model.errors import RunError
from streamcast.model.input_context import InputContext
from streamcast.web.page import page_routes
from streamcast.web.responses import Route, probe_response

log = logging.getLogger(__name__)


class Worker:
    def __init__(self, config: Config, context: InputContext) -> None:
        self.waiting = 0
        self._config = config
        self._admin = Admin(config.kafka)
        self._actions = ActionTopic(config.kafka, context.skips)
        self._partition_count = 0
        self._keys = Keys(config)
        self._reader = MessageReader(config, context)
        deliveries = KafkaDeliveries(config, context.skips, lambda *message: self._group.produce(*message))
        self._pipeline = WorkerPipeline(
            config, ("alert",) if config.emit is None else config.emit, deliveries, context
        )
        self._heartbeat = Heartbeat("is Kafka out of reach, or standard output blocked?")

    @property
    def connected(self) -> bool:
        return not self._admin.problem

    def run(self) -> None:
        kafka, topic = self._config.kafka, self._reader.topic
        with running_role(kafka) as cleanup:
            start_http(self._config, self._routes(), self._actions.act, self._pipeline.deliveries, cleanup)
            self._partition_count = self._admin.partitions(topic, create=not kafka.payload_topic)
            if kafka.records:
                self._admin.partitions(kafka.records_topic, create=True)
            self._actions.start(self._admin)
            cleanup.callback(self._actions.close)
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
            "recovering partitions of %s: %s", self._reader.topic, ", ".join(map(str, partitions)) or "none"
        )

    def take_over(self, stores: Mapping[int, Store]) -> Mapping[int, int]:
        self._pipeline.take_over(stores, None if self._config.kafka.payload_topic else self._partition_of)
        self._pipeline.adviser.sees_whole_fleet = len(stores) == self._partition_count
        self._heartbeat.beat()
        log.info("watching %s streams", f"{self._pipeline.engine.fleet.stream_count:,}")
        return self._offsets()

    def consume(self, partition: int, messages: Sequence[Message]) -> int:
        samples, taken = self._pipeline.slicer.take(messages, 0, self._reader.samples)
        self._pipeline.messages += taken - [each.asset for each in samples].count(partition_scope(partition))
        self._pipeline.feed(partition, samples, messages[taken - 1].offset() + 1)
        return taken

    def tick(self, positions: Mapping[int, int]) -> None:
        self._heartbeat.beat()
        if self._pipeline.adviser.sees_whole_fleet and self._pipeline.messages:
            self._reader.warn_of_unused()
        CLOCK.lasting_step()
        partitions, ends = self._pipeline.partitions.values(), self._admin.ends
        ends = ends._replace(time=ends.time + CLOCK.stepped)
        self.waiting = lag(partitions, positions, ends)
        if not self.connected:
            self._pipeline.tick(CLOCK.now(), connected=False)
        elif now := present(partitions, positions, ends):
            self._pipeline.tick(now, connected=True)

    def act(self) -> Mapping[int, int] | None:
        acted = self._pipeline.serve_requests(self._actions.exchange, self._partition_count)
        return self._offsets() if acted else None

    def committed(self) -> None:
        self._pipeline.confirm_actions()

    def save(self, stores: Mapping[int, Store], *, leaving: bool) -> None:
        if stores:
            self._pipeline.save(stores, leaving=leaving)

    def give_up(self, *, saved: bool) -> None:
        # Recovery takes as long as it takes.
        self._heartbeat.pause()
        self.waiting = 0
        self._pipeline.give_up(saved=saved)

    def _partition_of(self, asset: str) -> int:
        return partition_of(self._keys.key(asset), self._partition_count)

    def _offsets(self) -> dict[int, int]:
        return {number: each.head.offset for number, each in self._pipeline.partitions.items()}

    def _routes(self) -> dict[str, Route]:
        return {
            "/metrics": Metrics(self._pipeline, self, lambda: True).scrape,
            "/healthz": lambda _: probe_response(self._heartbeat.problem),
            "/readyz": lambda _: probe_response(self._readiness_problem()),
            **page_routes(self._pipeline, self._page_problem),
        }

    def _page_problem(self) -> str | None:
        return self._readiness_problem() or self._pipeline.problem

    def _readiness_problem(self) -> str | None:
        joining = None if self._heartbeat.running else "joining the group and recovering state"
        return self._admin.problem or joining or self._heartbeat.problem
