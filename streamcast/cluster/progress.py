"""How far a worker has got, in time and in messages."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from streamcast.cluster.partition_state import Partition


class Ends(NamedTuple):
    """Whatever Kafka had accepted at `time` lies before these offsets, which are by partition."""

    time: float
    offsets: dict[int, int]


def _behind(partition: Partition, positions: Mapping[int, int], ends: Ends) -> int:
    # The consumer's position also passes the markers of transactions, but is unset until it has read.
    return ends.offsets[partition.number] - max(partition.head.offset, positions[partition.number])


def lag(partitions: Iterable[Partition], positions: Mapping[int, int], ends: Ends) -> int:
    started = [each for each in partitions if each.head.offset and each.number in ends.offsets]
    return sum(max(_behind(each, positions, ends), 0) for each in started)


def present(partitions: Iterable[Partition], positions: Mapping[int, int], ends: Ends) -> float | None:
    """The time up to which every reading has been seen. A sensor with readings in Kafka is not silent."""
    times = [
        ends.time
        if each.number in ends.offsets and _behind(each, positions, ends) <= 0
        else each.head.arrival
        for each in partitions
        if each.assets
    ]
    return min(times, default=None)
