"""Gathers, for the review of a machine, its sensors, its inputs and the matching sensors of its sisters."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from streamcast.config.resolve import sensor_name
from streamcast.detect.state import NOBODY
from streamcast.detect.wear.members import Members
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Asset, Stream

# A machine is compared with this many, so that a large fleet costs no more for each.
MOST_SISTERS = 8


def _by_sensor_name(asset: Asset) -> dict[str, Stream]:
    """Where two sensors have one name, the first in order keeps it."""
    ranked = sorted(asset.streams, key=lambda each: each.name, reverse=True)
    return {sensor_name(each.name, asset.name, each.settings): each for each in ranked}


def _type_of(asset: Asset) -> tuple[str, str] | None:
    """A cluster's partitions are read each at its own pace, so sisters must share one."""
    types = [each.settings.type for each in asset.streams if each.settings.type]
    return (asset.scope, min(types)) if types else None


def _slots(streams: Iterable[Stream | None]) -> list[int]:
    return [each.slot if each else NOBODY for each in streams]


class Families:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._generation = -1
        self._by_type: dict[tuple[str, str] | None, list[Asset]] = {}
        self._members: dict[Asset, Members] = {}

    def _refresh(self) -> None:
        if self._generation != self._fleet.generation:
            self._generation, self._members, self._by_type = self._fleet.generation, {}, defaultdict(list)
            for name in sorted(self._fleet.assets):
                self._by_type[_type_of(asset := self._fleet.assets[name])].append(asset)

    def sisters(self, asset: Asset) -> list[Asset]:
        """Those that follow it in the order of names, going round."""
        if not (kind := _type_of(asset)):
            return []
        self._refresh()
        family = self._by_type[kind]
        place = family.index(asset)
        return (family[place + 1 :] + family[:place])[:MOST_SISTERS]

    def members(self, asset: Asset) -> Members:
        self._refresh()
        if asset not in self._members:
            self._members[asset] = self._gather(asset)
        return self._members[asset]

    def _gather(self, asset: Asset) -> Members:
        streams = sorted([*asset.streams, *asset.inputs], key=lambda each: each.plain_name)
        slots, states = np.array(_slots(streams)), self._fleet.states.table
        is_own = np.array([each.asset is asset for each in streams])
        profiles = self._fleet.profiles.table["detect"][states["profile"][slots]]
        profiles["watched"] &= is_own
        names = {stream: name for name, stream in _by_sensor_name(asset).items()}
        sisters = [
            _slots(
                theirs.get(names[each]) if each in names else None if each.asset is asset else each
                for each in streams
            )
            for theirs in map(_by_sensor_name, self.sisters(asset))
        ]
        return Members(
            slots,
            states["name_hash"][slots],
            profiles["is_input"] | ~is_own,
            profiles["is_mode"] & is_own,
            profiles,
            np.array(sisters, int).reshape(-1, len(slots)),
        )
