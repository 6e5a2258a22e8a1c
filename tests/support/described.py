"""An engine that is fed as the daemon feeds it, with a topic for each sensor."""

import msgspec

from streamcast import load_config
from streamcast.engine.engine import Engine
from streamcast.engine.snapshot import AssetSnapshot, restore_asset, snapshot_asset
from streamcast.model.records import Alert, Forecast
from streamcast.model.samples import LABEL_PLACEHOLDER, Sample
from streamcast.model.skips import Skips
from support.series import START


def reading(name, value, second, retained=False):
    """A retained one has no time of its own."""
    labels, at = {name: value} if isinstance(value, str) else None, float(START + second)
    values = [LABEL_PLACEHOLDER if labels else float(value)]
    return Sample(name, (name,), values, None if retained else at, at, labels, retained)


class Plant:
    def __init__(self, *streams, **config):
        self.config = {"assets": "parent", "streams": list(streams), **config}
        self.units = {}
        self.skips, self.records, self.evicted = Skips(), [], []
        self.engine = self._engine()

    @property
    def alerts(self):
        return [each for each in self.records if isinstance(each, Alert)]

    def fired(self):
        return [each.kind for each in self.alerts if each.state == "firing"]

    def values(self, name):
        return [each.value for each in self.records if isinstance(each, Forecast) and each.stream == name]

    def stream(self, name):
        return self.engine.fleet.streams[name]

    def feed(self, samples):
        self.records += self.engine.feed(samples)

    def send(self, name, value, second, retained=False):
        self.feed([reading(name, value, second, retained)])

    def tick(self, second):
        self.records += self.engine.tick(START + second, True)
        evicted, endings = self.engine.evict_idle(START + second)
        self.records += endings
        self.evicted += [each.name for each in evicted]

    def restart(self, *streams, **config):
        """Through the bytes that are saved, and perhaps with other settings."""
        self.config |= config | ({"streams": list(streams)} if streams else {})
        old, self.engine = self.engine, self._engine()
        for asset in old.fleet.assets.values():
            saved = msgspec.msgpack.encode(snapshot_asset(old.fleet, asset))
            restore_asset(self.engine.fleet, msgspec.msgpack.decode(saved, type=AssetSnapshot))
        self.engine.ledger.restore(old.ledger.snapshot())
        self.records += self.engine.reconcile()

    def _engine(self):
        return Engine(load_config(self.config), ["forecast", "alert"], self.skips, units=self.units)
