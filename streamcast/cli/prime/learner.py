"""Takes a history through a copy of the saved engine, and keeps count of what it teaches."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from streamcast.engine.engine import Engine
from streamcast.fleet.members import Asset
from streamcast.model.records import Alert
from streamcast.model.samples import Sample


@dataclass(slots=True)
class Taught:
    """Of one stream. `before` is how many readings it went on from."""

    before: int
    first: float | None
    last: float | None = None
    lowest: float = math.inf
    highest: float = -math.inf


class Learner:
    """A saved asset carries on, unless its history starts before all that it knows or `replace` is set."""

    def __init__(self, engine: Engine, *, replace: bool) -> None:
        self.engine = engine
        self.taught: dict[str, Taught] = {}
        self.alerts: dict[str, Alert] = {}
        # The assets that start again, and the most readings that one of their streams had.
        self.restarted: dict[str, int] = {}
        self._replace = replace
        self._saved = dict(engine.fleet.assets)
        # Maintenance goes by arrival, and all of a recording arrives now. Adopting brings it back.
        engine.fleet.asset_states.table["maintained_until"] = 0.0
        self._derived_counts = {
            name: self._count(name) for name, each in engine.fleet.streams.items() if each.formula
        }

    def learn(self, samples: Sequence[Sample]) -> None:
        for sample in samples:
            for name in sample.streams:
                if name not in self.taught:
                    self._add_stream(name, sample)
        records = self.engine.feed(samples)
        # These have the derived readings too.
        for sample in self.engine.samples:
            for name, value in zip(sample.streams, sample.values, strict=True):
                taught = self.taught.get(name) or self._add_derived(name, sample)
                taught.last = sample.time
                taught.lowest, taught.highest = min(taught.lowest, value), max(taught.highest, value)
        for record in records:
            if isinstance(record, Alert) and (record.state == "firing" or record.id in self.alerts):
                self.alerts[record.id] = record

    def readings(self, name: str) -> int:
        """How many the history has added to a stream."""
        return self._count(name) - self.taught[name].before

    def improved(self) -> tuple[set[str], set[str]]:
        """The assets that know more than they did, and those that would know less for starting again."""
        added: dict[str, int] = {}
        for name in self.taught.keys() & self.engine.fleet.streams.keys():
            asset = self.engine.fleet.streams[name].asset.name
            added[asset] = max(added.get(asset, 0), self.readings(name))
        needed = {} if self._replace else self.restarted
        better = {asset for asset, count in added.items() if count > needed.get(asset, 0)}
        return better, added.keys() - better

    def _count(self, name: str) -> int:
        stream = self.engine.fleet.streams.get(name)
        return int(self.engine.fleet.state(stream).clock.count) if stream else 0

    def _add_stream(self, name: str, sample: Sample) -> None:
        known = self.engine.fleet.streams.get(name)
        asset = self._saved.pop(known.asset.name if known else sample.asset, None)
        if asset and (self._replace or (sample.time is not None and sample.time < self._beginning(asset))):
            self.restarted[asset.name] = max(self._count(each.name) for each in asset.streams)
            self.engine.forget([each.name for each in asset.streams])
        self.taught[name] = Taught(self._count(name), sample.time)

    def _add_derived(self, name: str, sample: Sample) -> Taught:
        stream = self.engine.fleet.streams.get(name)
        carries_on = stream and stream.asset.name not in self.restarted
        self.taught[name] = Taught(self._derived_counts.get(name, 0) if carries_on else 0, sample.time)
        return self.taught[name]

    def _beginning(self, asset: Asset) -> float:
        """Roughly when its first reading was."""
        clocks = (self.engine.fleet.state(each).clock for each in asset.streams)
        return min(float(clock.time - clock.count * clock.cadence) for clock in clocks)
