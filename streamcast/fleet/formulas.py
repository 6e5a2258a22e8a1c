"""Keeps each asset's formulas bound to the streams that they name, as streams come and go."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from streamcast.config.derived import Derived
from streamcast.config.formula import Formula
from streamcast.config.operands import find_operand
from streamcast.config.resolve import Resolver
from streamcast.fleet.inputs import InputLinks
from streamcast.fleet.members import Asset, Stream


@dataclass(slots=True)
class Derivation:
    """One formula of one asset. Its stream joins the fleet with its first reading."""

    name: str
    entry: Derived
    formula: Formula
    # For each of the formula's names, the asset's own stream that it stands for.
    own: list[Stream | None]


class UnknownName(NamedTuple):
    """A name in a formula that stands for no stream."""

    derived: str
    name: str
    assets: list[str]
    # Whether these are all the assets that have the formula.
    is_everywhere: bool


class Formulas:
    def __init__(self, resolver: Resolver, links: InputLinks) -> None:
        self._resolver, self._links = resolver, links
        # Each comes after those that it reads. An asset without any is left out.
        self.by_asset: dict[Asset, list[Derivation]] = {}

    def formula_of(self, name: str, asset: str) -> str | None:
        """The formula from which this asset derives a stream of this name."""
        entries = self._resolver.derived(asset) if name.startswith(f"{asset}/") else ()
        return next((each.formula for each in entries if name == f"{asset}/{each.name}"), None)

    def operands(self, asset: Asset, derivation: Derivation) -> list[Stream | None]:
        """The asset's own streams, or else outside ones; None where there is neither."""
        pairs = zip(derivation.formula.names, derivation.own, strict=True)
        return [own or self._links.find(name, asset) for name, own in pairs]

    def unknown(self) -> Iterator[UnknownName]:
        lacking: dict[tuple[Derived, str], list[str]] = {}
        found: set[tuple[Derived, str]] = set()
        for asset, derivations in self.by_asset.items():
            derived = {each.entry.name for each in derivations}
            for each in derivations:
                for name, stream in zip(each.formula.names, self.operands(asset, each), strict=True):
                    if stream or name in derived:
                        found.add((each.entry, name))
                    else:
                        lacking.setdefault((each.entry, name), []).append(asset.name)
        for key, assets in lacking.items():
            yield UnknownName(key[0].name, key[1], assets, key not in found)

    def add(self, stream: Stream) -> None:
        """Call once the stream is in its asset."""
        asset = stream.asset
        if stream is asset.streams[0] and not stream.is_copy:
            for entry in self._resolver.derived(asset.name):
                names = entry.parsed.names
                derivation = Derivation(
                    f"{asset.name}/{entry.name}", entry, entry.parsed, [None] * len(names)
                )
                self.by_asset.setdefault(asset, []).append(derivation)
                self._links.watch(asset, names)
                # It sets the pace of a formula that reads only outside streams.
                stream.is_operand = True
        for derivation in self.by_asset.get(asset, ()):
            for place, name in enumerate(derivation.formula.names if stream.name != derivation.name else ()):
                rivals = {each.name: each.settings for each in (derivation.own[place], stream) if each}
                if find_operand(name, asset.name, rivals) == stream.name:
                    derivation.own[place], stream.is_operand = stream, True

    def remove(self, streams: Collection[Stream]) -> None:
        """Call once the streams have left their assets."""
        for asset in {each.asset for each in streams}:
            if self.by_asset.pop(asset, None):
                for stream in asset.streams:
                    self.add(stream)
