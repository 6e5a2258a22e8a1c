"""Membership of the consumer group. Quix and Kafka assign partitions, recover stores and commit.

Quix hands over one message at a time, at several times the engine's cost, and does not say when
partitions come and go. So this overrides private methods, which is why Quix is held to one minor version.
"""

import logging
import math
import sys
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from confluent_kafka import KafkaException, Message, TopicPartition
from quixstreams import Application
from quixstreams.models import TopicConfig
from quixstreams.state.rocksdb import RocksDBOptions

from streamcast.cluster.clients import client_properties, library_log
from streamcast.cluster.state_pages import Store
from streamcast.config.kafka import KafkaSettings

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.1
_BATCH = 5_000
_TICK_SECONDS = 1
# What has been polled is put aside after this long, to serve actions and to save.
_HAND_OVER_SECONDS = 0.25
_CHECKPOINT_SECONDS = 2
# Kafka compacts only closed segments, and a takeover reads whatever is not compacted.
_CHANGELOG = {"segment.bytes": str(64 << 20)}
# Pages are read once, at a takeover.
_ROCKSDB = RocksDBOptions(write_buffer_size=8 << 20, block_cache_size=8 << 20)


class Member(Protocol):
    def expect(self, partitions: Sequence[int]) -> None: ...

    def take_over(self, stores: Mapping[int, Store]) -> Mapping[int, int]:
        """Returns the offset at which each partition's state leaves off."""

    def consume(self, partition: int, messages: Sequence[Message]) -> int:
        """Returns how many of them it took, which is at least one."""

    def tick(self, positions: Mapping[int, int]) -> None: ...

    def act(self) -> Mapping[int, int] | None:
        """If actions have taken effect, returns the offset at which each partition's state leaves off."""

    def committed(self) -> None: ...

    def save(self, stores: Mapping[int, Store], *, leaving: bool) -> None: ...

    def give_up(self, *, saved: bool) -> None: ...


class Group(Application):  # type: ignore[misc]
    def __init__(self, settings: KafkaSettings, topic: str, folder: str) -> None:
        properties = client_properties(settings)
        # A topic of payloads may hold a long history, whose faults should page nobody.
        start = properties.pop("auto.offset.reset", "latest" if settings.payload_topic else "earliest")
        super().__init__(
            settings.brokers,
            consumer_group=settings.group,
            auto_offset_reset=start,
            consumer_extra_config=properties,
            producer_extra_config=properties,
            state_dir=folder,
            rocksdb_options=_ROCKSDB,
            # Only `_checkpoint` commits, so offsets and pages always go together.
            commit_interval=float("inf"),
            broker_availability_timeout=0,
            loglevel=None,
        )
        source = self.topic(topic, value_deserializer="bytes")
        layout = source.broker_config
        changelog = TopicConfig(layout.num_partitions, layout.replication_factor, dict(_CHANGELOG))
        self._stream_id = self.dataframe(source).stream_id
        self._state_manager.register_store(self._stream_id, changelog_config=changelog)
        self._assign_store = self._state_manager.on_partition_assign
        self._state_manager.on_partition_assign = self._assign_whole_store
        self._uncommitted: set[int] = set()
        self.produce = self._producer.produce
        self._topic = topic
        self._log = library_log(settings)
        self._assigned: list[int] | None = None
        self._active = False
        self._polled: dict[int, list[Message]] = defaultdict(list)
        self._consumed: dict[int, int] = {}
        self._next_tick = self._next_checkpoint = 0.0

    def serve(self, member: Member) -> None:
        """Until SIGINT or SIGTERM."""
        self._member = member
        self.run()

    def _process_message(self, _dataframes: object) -> None:
        if not (self._active and self._polled):
            self._poll()
        if not self._active:
            if self._assigned is None or self._state_manager.recovery_required:
                return
            self._resume_uncommitted(self._member.take_over(self._stores()))
            self._active = True
        self._hand_over(time.monotonic() + _HAND_OVER_SECONDS)
        if (now := time.monotonic()) >= self._next_tick:
            self._next_tick = now + _TICK_SECONDS
            held = [TopicPartition(self._topic, number) for number in self._assigned or ()]
            positions = {each.partition: each.offset for each in self._consumer.position(held)}
            self._member.tick(positions | {number: each[0].offset() for number, each in self._polled.items()})
        if (offsets := self._member.act()) is not None:
            # Kafka refuses the offsets of a worker that has been replaced, which must confirm nothing.
            self._consumed = {number: end - 1 for number, end in offsets.items() if end} | self._consumed
            self._next_checkpoint = now
        if now >= self._next_checkpoint:
            self._save(leaving=False)
            self._processing_context.commit_checkpoint(force=True)
            self._member.committed()
            self._next_checkpoint = time.monotonic() + _CHECKPOINT_SECONDS

    def _assign_whole_store(self, stream_id: str, partition: int, committed_offsets: dict[str, int]) -> Any:
        """Kafka expires an idle group's offsets, and Quix would take all the state for uncommitted."""
        if committed_offsets[self._topic] < 0:
            self._uncommitted.add(partition)
            committed_offsets = {self._topic: sys.maxsize}
        return self._assign_store(stream_id, partition, committed_offsets)

    def _resume_uncommitted(self, offsets: Mapping[int, int]) -> None:
        for number in self._uncommitted:
            if offset := offsets.get(number):
                log.warning("Kafka has no offset for partition %d; carrying on from the saved state", number)
                self._polled.pop(number, None)
                self._consumer.seek(TopicPartition(self._topic, number, offset))

    def _poll(self) -> None:
        """Any poll may run the callbacks of a rebalance, which deal with what was polled before."""
        self._producer.poll(0)
        poll, polled, timeout = self._consumer.poll, self._polled, _POLL_SECONDS
        for _ in range(_BATCH):
            if (message := poll(timeout)) is None:
                return
            timeout = 0
            if error := message.error():
                if error.fatal():
                    raise KafkaException(error)
                self._log.warning("%s", error.str())
            elif message.topic() == self._topic:
                polled[message.partition()].append(message)

    def _hand_over(self, deadline: float = math.inf) -> None:
        while self._polled and time.monotonic() < deadline:
            messages = self._polled.pop(number := next(iter(self._polled)))
            taken = self._member.consume(number, messages)
            self._consumed[number] = messages[taken - 1].offset()
            if rest := messages[taken:]:
                self._polled[number] = rest

    def _stores(self) -> dict[int, Store]:
        transaction = self._processing_context.checkpoint.get_store_transaction
        return {each: transaction(self._stream_id, each).as_state(b"pages") for each in self._assigned or ()}

    def _save(self, *, leaving: bool) -> None:
        self._member.save(self._stores(), leaving=leaving)
        for number, offset in self._consumed.items():
            self._processing_context.store_offset(self._topic, number, offset)
        self._consumed.clear()

    def _on_assign(self, consumer: Any, partitions: list[TopicPartition]) -> None:
        super()._on_assign(consumer, partitions)
        self._assigned = sorted(each.partition for each in partitions if each.topic == self._topic)
        self._member.expect(self._assigned)

    def _on_revoke(self, consumer: Any, partitions: list[TopicPartition]) -> None:
        """Quix rebalances eagerly: every partition is revoked, and some are then assigned again."""
        if saved := self._active and not self._failed:
            self._hand_over()
            self._save(leaving=True)
        self._let_go(saved=saved)
        super()._on_revoke(consumer, partitions)

    def _on_lost(self, consumer: Any, partitions: list[TopicPartition]) -> None:
        self._let_go(saved=False)
        # The open checkpoint must not outlive the stores that it has read.
        self._processing_context.init_checkpoint()
        super()._on_lost(consumer, partitions)

    def _let_go(self, *, saved: bool) -> None:
        self._assigned, self._active = None, False
        self._uncommitted.clear()
        self._polled.clear()
        self._consumed.clear()
        self._member.give_up(saved=saved)
