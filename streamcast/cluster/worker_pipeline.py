"""A worker's share of the fleet: one engine for all of its partitions."""

import logging
import math
import time
from collections import ChainMap
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

from streamcast.cluster.action_exchange import ActionExchange, refusal_reply, saved_reply
from streamcast.cluster.asset_homes import AssetHomes
from streamcast.cluster.input_copies import CopyFilter, partition_scope
from streamcast.cluster.partition_state import Partition
from streamcast.cluster.saved_alerts import SavedAlerts, alert_home, divide, resume_delivery, unite
from streamcast.cluster.state_pages import Store
from streamcast.config.schema import Config
from streamcast.daemon.hints import listed
from streamcast.daemon.pipeline import Pipeline
from streamcast.engine.engine import Engine
from streamcast.engine.snapshot import AssetSnapshot, restore_asset, snapshot_asset
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Asset, Stream
from streamcast.host.clock import CLOCK
from streamcast.model.actions import RefusedActionError
from streamcast.model.input_context import InputContext
from streamcast.model.samples import Sample
from streamcast.sinks.deliveries import Deliveries

log = logging.getLogger(__name__)

# Snapshots hold up intake, so a checkpoint takes few: this many streams, and more to keep up with the input.
_SNAPSHOTS = 128
_READINGS_A_SNAPSHOT = 150
# For this long after a step, other partitions and bridges may still bring arrivals by the old clock.
_STRAGGLER_SECONDS = 60


def _is_nearer(arrival: float, step: float) -> bool:
    """Whether an arrival fits the clock better with this step than without."""
    return abs(arrival - CLOCK.now() - step) < abs(arrival - CLOCK.now())


def _warn_of_fresh_start(assets: Collection[str]) -> None:
    log.warning(
        "warning: a change of `type` has sent these machines to another partition, where they start learning "
        "again; their alerts here end: %s",
        listed(assets),
    )


def _move_leavers(leavers: Sequence[tuple[int, AssetSnapshot]], homes: AssetHomes, fleet: Fleet) -> None:
    """Only the holder of a partition may write to it, so no asset can be passed to another worker."""
    moved, lost = [], []
    for due, snapshot in leavers:
        if due in homes.partitions and snapshot.name not in fleet.assets:
            homes.move_in(homes.partitions[due], snapshot)
            moved.append(snapshot.name)
        else:
            lost.append(snapshot.name)
    if moved:
        log.info("a change of `type` has moved these machines, with all they have learned: %s", listed(moved))
    if lost:
        _warn_of_fresh_start(lost)


class WorkerPipeline(Pipeline):
    """Records leave before their readings are saved: a takeover repeats some, and loses none."""

    def __init__(
        self, config: Config, emit: Collection[str], deliveries: Deliveries, context: InputContext
    ) -> None:
        super().__init__(config, emit, deliveries, context)
        self._homes = AssetHomes(self.engine.fleet)
        self._copies = CopyFilter(config)
        # What was held before a rebalance, since much of it tends to come back.
        self._former: tuple[Engine, Mapping[int, Partition]] = self.engine, {}
        self._readings_saved = 0
        self._latest_step = 0.0, -math.inf
        self._partition_of: Callable[[str], int] | None = None
        self._unconfirmed: list[Callable[[], None]] = []

    @property
    def partitions(self) -> Mapping[int, Partition]:
        return self._homes.partitions

    def take_over(
        self, stores: Mapping[int, Store], partition_of: Callable[[str], int] | None = None
    ) -> None:
        """Watch the assets of these partitions, from where their last checkpoint left them.

        `partition_of` says where the bridge sends an asset under today's config, if there is a bridge.
        """
        engine, self._partition_of = self._new_engine(), partition_of
        homes = AssetHomes(engine.fleet)
        leavers: list[tuple[int, AssetSnapshot]] = []
        for number, store in stores.items():
            partition, fleet = self._load(number, store)
            engine.fleet.scope = partition_scope(number)
            for name in sorted(partition.assets):
                snapshot = snapshot_asset(fleet, asset := fleet.assets[name])
                if (due := self._assigned_partition(asset, number)) == number:
                    restore_asset(engine.fleet, snapshot)
                else:
                    partition.assets.remove(name)
                    partition.forget([each.name for each in asset.streams])
                    leavers.append((due, snapshot))
            homes.add(partition)
        _move_leavers(leavers, homes, engine.fleet)
        engine.ledger.cases.restore(ChainMap(*(each.cases for each in homes.partitions.values())))
        endings = unite(engine.ledger, (each.alerts for each in homes.partitions.values()), CLOCK.now())
        records = [*endings, *engine.reconcile()]
        self._former = engine, {}
        self._install(engine, homes)
        self.commit(records)

    def give_up(self, *, saved: bool) -> None:
        """Watch and export nothing. `saved` says that the stores were given all that the engine knows."""
        if self.partitions:
            engine = self._new_engine()
            self._former = (self.engine, self.partitions) if saved else (engine, {})
            self._install(engine, AssetHomes(engine.fleet))

    def feed(self, number: int, samples: Sequence[Sample], next_offset: int) -> None:
        self._follow_clock(samples)
        with self.lock:
            self.engine.fleet.scope = partition_scope(number)
        partition = self.partitions[number]
        for needed in self._copies.needed(self.engine.fleet, samples):
            self._feed(needed)
            self._homes.journal(partition, needed)
        self.commit([])
        partition.head.offset = next_offset
        if samples:
            partition.head.arrival = samples[-1].arrival

    def tick(self, now: float, connected: bool) -> None:
        super().tick(now, connected)
        # A bridge with the old config may have brought an asset here after the takeover.
        streams, home = self.engine.fleet.streams, self._homes.home
        silences = (each for each in self.engine.ledger.open.values() if each.kind == "silence")
        silent = {streams[name].asset for each in silences for name in each.streams if name in streams}
        if gone := [
            each for each in silent if self._assigned_partition(each, at := home(each.name, "")) != at
        ]:
            _warn_of_fresh_start([each.name for each in gone])
            forgotten = [stream for each in gone for stream in each.streams]
            self.forget([each.name for each in forgotten])

    def save(self, stores: Mapping[int, Store], *, leaving: bool = False) -> None:
        """Call once a checkpoint. A worker that is leaving takes no snapshots, since others are waiting."""
        ledger, outboxes = self.engine.ledger, self.deliveries.alert_outboxes
        if self._notes.has_changed("alerts", (ledger.revision, [each.length for each in outboxes.values()])):
            before = {number: each.alerts for number, each in self.partitions.items()}
            divided = divide(ledger, outboxes, self._homes.home, before)
            for number, partition in self.partitions.items():
                partition.alerts = divided.get(number, SavedAlerts())
        for alert, case in ledger.cases.take_changes().items():
            home = alert_home(ledger, alert, self._homes.home)
            for number, partition in self.partitions.items():
                partition.journal_case(alert, case if number == home else b"")
        fresh, self._readings_saved = self.engine.readings - self._readings_saved, self.engine.readings
        snapshots = 0 if leaving else _SNAPSHOTS + fresh // _READINGS_A_SNAPSHOT
        for partition in sorted(self.partitions.values(), key=lambda each: -each.head.journalled):
            snapshots -= partition.save(stores[partition.number], self.engine.fleet, snapshots)

    def serve_requests(self, exchange: ActionExchange, total: int) -> bool:
        """Take the actions that concern this share of `total` partitions. Returns whether there were any.

        They are confirmed by `confirm_actions`, once a checkpoint has been committed.
        """
        for request in exchange.requests():
            action, confirm = (
                request.action,
                partial(exchange.reply, saved_reply(request, self.partitions, total)),
            )
            try:
                # A request is repeated until its reply arrives.
                if action in self.engine.ledger.actions:
                    self._unconfirmed.append(confirm)
                else:
                    self.apply(action, confirm)
            except RefusedActionError as error:
                # Only the owner of a machine can say that it lacks a sensor.
                is_owner = self.engine.ledger.asset_of(action) in self.engine.fleet.assets
                searched = range(total) if is_owner else self.partitions
                exchange.reply(refusal_reply(request, error, searched, total))
        return bool(self._unconfirmed)

    def confirm_actions(self) -> None:
        while self._unconfirmed:
            self._unconfirmed.pop()()

    def _follow_clock(self, samples: Sequence[Sample]) -> None:
        """Arrivals are by the bridge's clock, so a step counts here only once they show it too."""
        CLOCK.lasting_step()
        if (step := CLOCK.step) and any(_is_nearer(each.arrival, step) for each in samples):
            CLOCK.follow(step)
            self.shift_clock(step)
            self._latest_step = step, time.monotonic()
            for partition in self.partitions.values():
                partition.shift_clock(step)
        step, followed_at = self._latest_step
        if time.monotonic() - followed_at < _STRAGGLER_SECONDS:
            for sample in samples:
                sample.arrival += step * _is_nearer(sample.arrival, -step)

    def _record_action(self, assets: list[str], when_saved: Callable[[], None]) -> None:
        fleet = self.engine.fleet
        for asset in filter(None, map(fleet.assets.get, assets)):
            self.partitions[self._homes.home(asset.name, "")].journal_snapshot(snapshot_asset(fleet, asset))
        self._unconfirmed.append(when_saved)

    def _record_eviction(self, streams: list[Stream]) -> None:
        self._homes.release(streams)

    def _assigned_partition(self, asset: Asset, present: int) -> int:
        """Where the bridge sends the asset under today's config."""
        return (
            self._partition_of(asset.name) if self._partition_of and not asset.streams[0].is_copy else present
        )

    def _load(self, number: int, store: Store) -> tuple[Partition, Fleet]:
        """A partition, and a fleet that has its assets."""
        partition = Partition(number, store)
        former_engine, former_partitions = self._former
        if (kept := former_partitions.get(number)) and kept.head == partition.head:
            return kept, former_engine.fleet
        # An engine of its own, since its pages may tell of a stream that has moved to another partition.
        engine = self._new_engine()
        partition.replay(store, engine)
        for asset in [each for each in engine.fleet.assets.values() if each.name not in partition.assets]:
            if self.config.kafka.payload_topic:
                partition.claim(asset.name)
            else:
                # New settings have regrouped these, so the bridge sends them under another key now.
                partition.forget([each.name for each in asset.streams])
        resume_delivery(partition.alerts, self.deliveries.alert_outboxes)
        return partition, engine.fleet

    def _install(self, engine: Engine, homes: AssetHomes) -> None:
        engine.readings, engine.evictions = self.engine.readings, self.engine.evictions
        engine.ledger.action_counts = self.engine.ledger.action_counts
        with self.lock:
            self.engine, self._homes = engine, homes
        self._notes.start_afresh()
        self._unconfirmed.clear()
        self.archive.start_log_afresh()
