"""Where each reading must go: to the asset that the settings put it in, and to any that read it."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from streamcast.cluster.keys import Keys
from streamcast.config.resolve import Resolver
from streamcast.config.schema import Config
from streamcast.daemon.hints import listed
from streamcast.model.samples import Sample

log = logging.getLogger(__name__)

_MOST_REMEMBERED = 500_000


class _Positions(NamedTuple):
    by_asset: dict[str, list[int]]
    inputs: list[int]


class Routing:
    def __init__(self, config: Config) -> None:
        self._resolver = Resolver(config)
        self._keys = Keys(config)
        self.key = self._keys.key
        # The key under which each type was first seen; None once it has been warned of.
        self._type_keys: dict[str, str | None] = {}
        self._positions: dict[tuple[str, tuple[str, ...]], _Positions] = {}
        self._remembered = 0

    def split(self, sample: Sample) -> Iterator[tuple[str, Sample]]:
        """Each asset that the sample concerns, with its part of it."""
        positions = self._find(sample).by_asset
        for asset, own in positions.items():
            yield asset, sample if len(positions) == 1 else sample.only(own)

    def inputs(self, sample: Sample) -> Sample | None:
        """The part of the sample that some asset may read as `inputs`."""
        if positions := self._find(sample).inputs:
            return sample.only(positions)
        return None

    def unmatched_patterns(self) -> list[str]:
        """Those in the config that fit none of the streams or assets so far."""
        streams = {name for _, names in self._positions for name in names}
        assets = {asset for each in self._positions.values() for asset in each.by_asset}
        return self._resolver.unmatched(streams, assets)

    def _check_type(self, name: str, asset: str) -> None:
        first = self._type_keys.setdefault(name, self.key(asset))
        if first is not None and first != self._keys.type_of(asset):
            self._type_keys[name] = None
            log.warning(
                "warning: %s cannot be kept on one partition with all others of the type %s, so they may not "
                "be compared; give all the streams of each machine one `type`, with a match that ends in /#",
                listed([asset]),
                listed([name]),
            )

    def _find(self, sample: Sample) -> _Positions:
        return self._positions.get((sample.asset, sample.streams)) or self._resolve(sample)

    def _resolve(self, sample: Sample) -> _Positions:
        positions = _Positions(defaultdict(list), [])
        for position, name in enumerate(sample.streams):
            asset = self._resolver.asset(name, sample.asset, settings := self._resolver.settings(name))
            if settings.type:
                self._check_type(settings.type, asset)
            positions.by_asset[asset].append(position)
            if self._resolver.may_be_input(name):
                positions.inputs.append(position)
        if self._remembered >= _MOST_REMEMBERED:
            self._positions, self._remembered = {}, 0
        self._positions[sample.asset, sample.streams] = positions
        self._remembered += len(sample.streams)
        return positions
