"""The partitions that a worker holds, and the one that each asset is saved in."""

import logging
from collections import defaultdict
from collections.abc import Iterable

from streamcast.cluster.input_copies import partition_scope
from streamcast.cluster.partition_state import Partition
from streamcast.engine.snapshot import AssetSnapshot, restore_asset
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Stream
from streamcast.model.samples import Sample
from streamcast.sinks.text import printable

log = logging.getLogger(__name__)


class AssetHomes:
    def __init__(self, fleet: Fleet) -> None:
        self.partitions: dict[int, Partition] = {}
        self._fleet = fleet
        self._homes: dict[str, Partition] = {}
        # Where each combination of streams has come, if that is the home of them all.
        self._settled: dict[tuple[str, ...], Partition] = {}
        self._warned = False

    def add(self, partition: Partition) -> None:
        """Call once its assets are in the fleet. One that another partition has too stays with that."""
        partition.assets = {
            each for each in partition.assets - self._homes.keys() if each in self._fleet.assets
        }
        self.partitions[partition.number] = partition
        self._homes |= dict.fromkeys(partition.assets, partition)

    def home(self, asset: str, stream: str) -> int:
        """For an alert: one about many assets goes with its leading stream."""
        if asset not in self._homes and stream in self._fleet.streams:
            asset = self._fleet.streams[stream].asset.name
        return self._homes[asset].number if asset in self._homes else min(self.partitions)

    def journal(self, partition: Partition, samples: Iterable[Sample]) -> None:
        """Note samples that came on this partition, once the engine has had them."""
        settled = self._settled
        for sample in samples:
            if settled.get(sample.streams) is partition:
                partition.journal(sample)
            else:
                self._place(partition, sample)

    def move_in(self, partition: Partition, snapshot: AssetSnapshot) -> None:
        """Give a partition an asset that another has saved so far."""
        self._fleet.scope = partition_scope(partition.number)
        restore_asset(self._fleet, snapshot)
        if snapshot.name in self._fleet.assets:
            self._claim(snapshot.name, partition).journal_snapshot(snapshot)

    def release(self, streams: Iterable[Stream]) -> None:
        """Note streams that the engine has forgotten."""
        names: dict[Partition, list[str]] = defaultdict(list)
        assets = set()
        for stream in streams:
            names[self._homes[stream.asset.name]].append(stream.name)
            assets.add(stream.asset.name)
        for partition, forgotten in names.items():
            partition.forget(forgotten)
        for asset in assets - self._fleet.assets.keys():
            self._homes.pop(asset).assets.remove(asset)
        self._settled.clear()

    def _claim(self, asset: str, partition: Partition) -> Partition:
        if asset not in self._homes:
            self._homes[asset] = partition
            partition.claim(asset)
        return self._homes[asset]

    def _place(self, partition: Partition, sample: Sample) -> None:
        positions: dict[Partition, list[int]] = defaultdict(list)
        for position, name in enumerate(sample.streams):
            # A stream beyond the limit has no state to save.
            if stream := self._fleet.streams.get(name):
                home = self._claim(stream.asset.name, partition)
                positions[home].append(position)
                if home is not partition and not self._warned:
                    self._warned = True
                    log.warning(
                        "%s comes on more than one partition, so workers would each see a part of it; "
                        "give all of an asset's messages one key",
                        printable(stream.asset.name[:200]),
                    )
        for home, own in positions.items():
            home.journal(sample.only(own))
        if len(positions[partition]) == len(sample.streams):
            if len(self._settled) > 2 * len(self._fleet.streams):
                self._settled.clear()
            self._settled[sample.streams] = partition
