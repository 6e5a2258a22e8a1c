"""Where each reading must go: to the asset that the settings put it in, and to any that read it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from streamcast.config.resolve import Resolver, input_templates
from streamcast.config.schema import Config
from streamcast.patterns import template_matcher
from streamcast.samples import Sample

_MOST_REMEMBERED = 500_000


class _Positions(NamedTuple):
    by_asset: dict[str, list[int]]
    inputs: list[int]


class Routing:
    def __init__(self, config: Config) -> None:
        self._resolver = Resolver(config)
        self._templates = input_templates(config)
        self._may_be_input = template_matcher(self._templates)
        self._positions: dict[tuple[str, tuple[str, ...]], _Positions] = {}
        self._remembered = 0

    def split(self, sample: Sample) -> Iterator[tuple[str, Sample]]:
        """Each asset that the sample concerns, with its part of it."""
        positions = self._find(sample).by_asset
        for asset, own in positions.items():
            yield asset, sample if len(positions) == 1 else sample.only(own)

    def inputs(self, sample: Sample) -> Sample | None:
        """The part of the sample that some asset may read as `inputs`."""
        if self._templates and (positions := self._find(sample).inputs):
            return sample.only(positions)
        return None

    def unmatched_patterns(self) -> list[str]:
        """Those in the config that fit none of the streams or assets so far."""
        streams = {name for _, names in self._positions for name in names}
        assets = {asset for each in self._positions.values() for asset in each.by_asset}
        return self._resolver.unmatched(streams, assets)

    def _find(self, sample: Sample) -> _Positions:
        return self._positions.get((sample.asset, sample.streams)) or self._resolve(sample)

    def _resolve(self, sample: Sample) -> _Positions:
        positions = _Positions(defaultdict(list), [])
        for position, name in enumerate(sample.streams):
            asset = self._resolver.asset(name, sample.asset, self._resolver.settings(name))
            positions.by_asset[asset].append(position)
            if self._may_be_input(name):
                positions.inputs.append(position)
        if self._remembered >= _MOST_REMEMBERED:
            self._positions, self._remembered = {}, 0
        self._positions[sample.asset, sample.streams] = positions
        self._remembered += len(sample.streams)
        return positions
