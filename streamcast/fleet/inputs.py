"""Keeps each asset's list of the outside streams that it reads, as streams come and go."""

from collections.abc import Collection
from operator import attrgetter
from typing import TypeVar

from streamcast.config.resolve import Resolver, input_names
from streamcast.fleet.members import Asset, Stream

_Member = TypeVar("_Member")
_by_name = attrgetter("name")


class InputLinks:
    """A change costs in proportion to the assets that it concerns, whatever the size of the fleet.

    A stream is asked for by its full name or by a tag. A key is such a name, after the scope of its reader.
    """

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        # By key: the streams that answer to it, and the assets that ask for it whether or not any does.
        self._answering: dict[str, set[Stream]] = {}
        self._readers: dict[str, set[Asset]] = {}
        # The names under each asset's `inputs`, including those of streams that are missing or are its own.
        self._asked: dict[Asset, set[str]] = {}
        # The same for its formulas. What they read is no input: it says nothing of what is normal.
        self._operands: dict[Asset, set[str]] = {}

    def is_read(self, name: str) -> bool:
        return any(key in self._readers for key in self._keys(name))

    def supplies(self, asset: Asset) -> bool:
        """Whether any asset asks for one of this one's streams."""
        return bool(self._readers) and any(self.is_read(each.name) for each in asset.streams)

    def missing(self) -> set[str]:
        """The names under `inputs` that some asset has no stream for."""
        return {name for asset, names in self._asked.items() for name in names if not self.find(name, asset)}

    def find(self, name: str, reader: Asset) -> Stream | None:
        """Of several streams with one tag: the reader's own, or else the first by name."""
        own = (each for each in self._answering.get(name, ()) if each.asset is reader)
        streams = set(own) or self._answering.get(reader.scope + name, set())
        return min(streams, key=_by_name, default=None)

    def watch(self, asset: Asset, operands: Collection[str]) -> None:
        """Count the asset as a reader of these, until one of its streams is removed."""
        for name in filter(self._resolver.may_be_input, operands):
            self._operands.setdefault(asset, set()).add(name)
            self._readers.setdefault(asset.scope + name, set()).add(asset)

    def add(self, stream: Stream) -> None:
        """Call once the stream is in its asset."""
        asset, readers = stream.asset, set()
        for key in self._keys(stream.name) if self._resolver.may_be_input(stream.plain_name) else ():
            self._answering.setdefault(key, set()).add(stream)
            # In a cluster its copy may have come first, and passed for an outside stream.
            readers |= {asset, *self._readers.get(key, ())}
        if self._ask(stream):
            readers.add(asset)
        for reader in readers:
            self._link(reader)

    def remove(self, streams: Collection[Stream]) -> None:
        """Call once the streams have left their assets."""
        changed = {each.asset for each in streams}
        readers = set(changed)
        for stream in streams:
            for key in self._keys(stream.name):
                readers.update(self._readers.get(key, ()))
                _discard(self._answering, key, stream)
        for asset in changed:
            for name in (*self._asked.pop(asset, ()), *self._operands.pop(asset, ())):
                _discard(self._readers, asset.scope + name, asset)
            for stream in asset.streams:
                self._ask(stream)
        for reader in readers:
            self._link(reader)

    def _keys(self, name: str) -> list[str]:
        scope = scope_of(name)
        return [scope + alias for alias in self._resolver.input_aliases(name.removeprefix(scope))]

    def _ask(self, stream: Stream) -> bool:
        """Returns whether its asset now asks for more."""
        asset = stream.asset
        names = set(input_names(stream.name, stream.settings)).difference(self._asked.get(asset, ()))
        for name in names:
            self._asked.setdefault(asset, set()).add(name)
            self._readers.setdefault(asset.scope + name, set()).add(asset)
        return bool(names)

    def _link(self, asset: Asset) -> None:
        found = {self.find(name, asset) for name in self._asked.get(asset, ())}
        asset.inputs = sorted((each for each in found if each and each.asset is not asset), key=_by_name)


def scope_of(name: str) -> str:
    """What the name of a cluster's copy begins with: a NUL, and a level. Empty for any other."""
    return name[: name.find("/") + 1] if name.startswith("\0") else ""


def _discard(sets: dict[str, set[_Member]], key: str, member: _Member) -> None:
    sets.get(key, set()).discard(member)
    if not sets.get(key):
        sets.pop(key, None)
