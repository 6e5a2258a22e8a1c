"""Which asset each reading ends up in, once the settings have regrouped its stream."""

from collections import defaultdict
from collections.abc import Iterator

from streamcast.config.resolve import Resolver
from streamcast.config.schema import Config
from streamcast.patterns import fill_levels
from streamcast.samples import Sample

_MOST_REMEMBERED = 500_000


class Grouping:
    def __init__(self, config: Config) -> None:
        self._resolver = Resolver(config)
        self._positions: dict[tuple[str, tuple[str, ...]], dict[str, list[int]]] = {}
        self._remembered = 0

    def split(self, sample: Sample) -> Iterator[tuple[str, Sample]]:
        """Each asset that the sample concerns, with its part of it."""
        positions = self._positions.get((sample.asset, sample.streams)) or self._resolve(sample)
        for asset, own in positions.items():
            yield asset, sample if len(positions) == 1 else sample.only(own)

    def _resolve(self, sample: Sample) -> dict[str, list[int]]:
        positions = defaultdict(list)
        for position, name in enumerate(sample.streams):
            template = self._resolver.settings(name).asset
            positions[fill_levels(template, name) if template else sample.asset].append(position)
        if self._remembered >= _MOST_REMEMBERED:
            self._positions, self._remembered = {}, 0
        self._positions[sample.asset, sample.streams] = positions
        self._remembered += len(sample.streams)
        return positions
