"""Copies of the streams that assets read as `inputs`, so that each partition has all that its assets need.

A bridge cannot know which partitions hold a stream's readers: it may have just started, or their readings
may pass through another bridge. So it sends a copy to every partition, and the workers drop the surplus.
"""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from streamcast.config.resolve import Resolver, input_templates
from streamcast.config.schema import Config
from streamcast.model.patterns import has_levels
from streamcast.model.samples import Sample

if TYPE_CHECKING:
    from streamcast.fleet.fleet import Fleet


def partition_scope(number: int) -> str:
    """What the names of a partition's copies begin with. No real name holds a NUL. This is saved."""
    return f"\0{number}/"


def as_copy(sample: Sample, partition: int) -> Sample:
    scope = partition_scope(partition)
    return sample.renamed(scope, tuple(scope + name for name in sample.streams))


class CopyFilter:
    def __init__(self, config: Config) -> None:
        self._aliases = Resolver(config).input_aliases
        # These are few, so they are kept even unread, and a new asset finds their history as in a daemon.
        self._always = {each for each in input_templates(config) if not has_levels(each)}

    def needed(self, fleet: "Fleet", samples: Iterable[Sample]) -> Iterator[list[Sample]]:
        """The samples of the fleet's present scope, without the copies that it has no use for.

        Feed each list before taking the next. A new stream may read the copy that follows it, and what is
        kept must not depend on where batches end.
        """
        kept: list[Sample] = []
        has_new = False
        for sample in samples:
            if (is_copy := sample.asset == fleet.scope) and has_new:
                yield kept
                kept, has_new = [], False
            if (part := self._needed_part(fleet, sample) if is_copy else sample).streams:
                has_new |= part.streams not in fleet.routes
                kept.append(part)
        yield kept

    def _needed_part(self, fleet: "Fleet", copy: Sample) -> Sample:
        return copy.only(
            [
                position
                for position, name in enumerate(copy.streams)
                if fleet.input_links.is_read(name)
                or not self._always.isdisjoint(self._aliases(name.removeprefix(fleet.scope)))
            ]
        )
