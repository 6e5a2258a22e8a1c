"""The recording's machines, and how they are shared out among engines that can run side by side."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from streamcast.backtest.recording import RecordedStream, Recording
from streamcast.backtest.spool import Span, joined
from streamcast.engine.engine import Engine
from streamcast.fleet.members import Asset, Stream
from streamcast.model.skips import Skips
from streamcast.prepare.clock import NO_ROOM, REFUSALS

# Each part has its own copy of the machines that it reads, such as the weather. For each number of parts,
# this is how much work that may add. The cores play no part in the choice, so they cannot change a result.
_MOST_WORK = {16: 1.03, 8: 1.04, 4: 1.06, 2: 1.25}


@dataclass(frozen=True)
class Machine:
    name: str
    # What people call it.
    title: str
    # When it was recorded.
    spans: list[Span]

    @property
    def seconds(self) -> float:
        return sum(end - start for start, end in self.spans)


@dataclass(frozen=True)
class Part:
    """What one engine is fed. It raises alerts for its `own` assets, and only reads the others."""

    own: frozenset[str]
    streams: list[int]
    readings: int
    own_readings: int


class PlantParts:
    """Registers every stream with an engine, to find out its machine, sisters and inputs."""

    def __init__(self, engine: Engine, recording: Recording, skips: Skips) -> None:
        self.engine, self._recording = engine, recording
        fleet = engine.fleet
        for name, recorded in recording.streams.items():
            if fleet.has_room(name):
                fleet.add(name, recorded.origin)
            else:
                skips.add(REFUSALS[NO_ROOM], name, recorded.count)
        for asset, derivations in list(fleet.formulas.by_asset.items()):
            for name in filter(fleet.has_room, [each.name for each in derivations]):
                fleet.add(name, asset.name)
        self._assets = [asset for _, asset in sorted(fleet.assets.items())]

    def machines(self) -> list[Machine]:
        """Without those that cannot alert, such as a weather station whose streams are all inputs."""
        return [
            Machine(
                asset.name,
                asset.display_name or asset.name,
                joined(span for each in self._recorded([asset]) for span in each.spans),
            )
            for asset in self._assets
            if any(_can_alert(each) for each in asset.streams)
        ]

    def parts(self) -> list[Part]:
        """The largest first."""
        families = sorted(self._families(), key=lambda each: -self._part(each).readings)
        whole = self._part(self._assets)
        for count, most_work in _MOST_WORK.items():
            groups: list[list[Asset]] = [[] for _ in families[:count]]
            loads = [0] * len(groups)
            for family in families:
                lightest = loads.index(min(loads))
                groups[lightest] += family
                loads[lightest] += self._part(family).readings
            parts = [self._part(each) for each in groups]
            if sum(each.readings for each in parts) <= most_work * whole.readings:
                return sorted(parts, key=lambda each: -each.readings)
        return [whole]

    def _recorded(self, assets: Iterable[Asset]) -> list[RecordedStream]:
        """Their streams, without the derived ones."""
        names = (stream.name for asset in assets for stream in asset.streams)
        return list(filter(None, map(self._recording.streams.get, names)))

    def _families(self) -> Iterator[list[Asset]]:
        """Sisters stay together. An asset that only supplies others goes with the first of them."""
        placed: set[Asset] = set()
        suppliers = {each for asset in self._assets for each in self._suppliers(asset)}
        for asset in sorted(self._assets, key=lambda each: each in suppliers):
            if asset not in placed:
                family = [each for each in self._needed([asset]) if each not in placed]
                placed.update(family)
                yield family

    def _suppliers(self, asset: Asset) -> set[Asset]:
        """Of its inputs, and of what its formulas read."""
        formulas = self.engine.fleet.formulas
        operands = (formulas.operands(asset, each) for each in formulas.by_asset.get(asset, ()))
        return {each.asset for each in chain(asset.inputs, *operands) if each} - {asset}

    def _needed(self, assets: Iterable[Asset]) -> list[Asset]:
        """These, and all whose readings they depend on."""
        needed, engine = list(assets), self.engine
        known = set(needed)
        for asset in needed:
            more = {*engine.families.sisters(asset), *self._suppliers(asset)} - known
            needed += sorted(more, key=lambda each: each.name)
            known |= more
        return needed

    def _part(self, own: list[Asset]) -> Part:
        fed = self._recorded(self._needed(own))
        counts = (sum(each.count for each in streams) for streams in (fed, self._recorded(own)))
        return Part(frozenset(each.name for each in own), [each.number for each in fed], *counts)


def _can_alert(stream: Stream) -> bool:
    settings = stream.settings
    levels = (settings.lower_limit, settings.lower_warning, settings.upper_warning, settings.upper_limit)
    return not settings.mute and (settings.role == "sensor" or any(each is not None for each in levels))
