"""Keeps each asset's list of the outside streams that it reads, as streams come and go."""

from bisect import insort
from collections.abc import Collection, Mapping
from operator import attrgetter
from typing import TYPE_CHECKING

from streamcast.config.resolve import input_names

if TYPE_CHECKING:
    from streamcast.engine.fleet import Asset, Stream

_by_name = attrgetter("name")


class InputLinks:
    """A change costs in proportion to the assets that it concerns, whatever the size of the fleet."""

    def __init__(self, streams: Mapping[str, "Stream"]) -> None:
        self._streams = streams
        # The assets that ask for each stream, whether or not it exists.
        self._readers: dict[str, set[Asset]] = {}

    def is_read(self, name: str) -> bool:
        return name in self._readers

    def supplies(self, asset: "Asset") -> bool:
        """Whether any asset asks for one of this one's streams."""
        return bool(self._readers) and any(each.name in self._readers for each in asset.streams)

    def missing(self) -> set[str]:
        """The names under `inputs` that some asset has no stream for."""
        return {
            name
            for key, readers in self._readers.items()
            if key not in self._streams
            for asset in readers
            if not self._is_member(name := key.removeprefix(asset.scope), asset)
        }

    def add(self, stream: "Stream") -> None:
        """Call once the stream is in the fleet."""
        asset = stream.asset
        for reader in self._readers.get(stream.name, ()):
            self._link(reader, stream.plain_name)
        if asset.scope and stream.name in asset.input_names:
            # Its copy came first, and passed for an outside stream.
            asset.inputs = [each for each in asset.inputs if each.plain_name != stream.name]
        self._ask(stream)

    def remove(self, streams: Collection["Stream"]) -> None:
        """Call once the streams have left the fleet and their assets."""
        readers = {reader for each in streams for reader in self._readers.get(each.name, ())}
        for asset in readers | {each.asset for each in streams if each.asset.input_names}:
            for key in (asset.scope + name for name in asset.input_names):
                self._readers[key].remove(asset)
                if not self._readers[key]:
                    del self._readers[key]
            asset.input_names, asset.inputs = frozenset(), []
            for stream in asset.streams:
                self._ask(stream)

    def _ask(self, stream: "Stream") -> None:
        asset = stream.asset
        for name in input_names(stream.name, stream.settings):
            if name not in asset.input_names:
                asset.input_names |= {name}
                self._readers.setdefault(asset.scope + name, set()).add(asset)
                self._link(asset, name)

    def _link(self, asset: "Asset", name: str) -> None:
        if (found := self._streams.get(asset.scope + name)) and not self._is_member(name, asset):
            insort(asset.inputs, found, key=_by_name)

    def _is_member(self, name: str, asset: "Asset") -> bool:
        return name in self._streams and self._streams[name].asset is asset
