"""Which streams and assets exist, and where each one's state and settings are."""

from dataclasses import dataclass, field

import msgspec
import numpy as np

from streamcast.config.resolve import Resolver
from streamcast.config.schema import Config
from streamcast.config.streams import StreamSettings
from streamcast.detect.asset import ASSET, NOBODY
from streamcast.detect.profile import fill_detect_profile
from streamcast.engine.pool import Pool
from streamcast.engine.state import PROFILE, STREAM
from streamcast.forecast.contract import Forecaster
from streamcast.forecast.profile import fill_forecast_profile
from streamcast.forecast.registry import hosted_class
from streamcast.jit import Struct
from streamcast.patterns import fill_levels
from streamcast.samples import Sample

_MAX_ROUTES = 200_000


@dataclass(slots=True, eq=False)
class Asset:
    name: str
    slot: int
    streams: list["Stream"] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Stream:
    name: str
    slot: int
    asset: Asset
    # The asset that its messages name, which the settings may replace.
    origin: str
    settings: StreamSettings
    forecaster: Forecaster | None


class Fleet:
    def __init__(self, config: Config) -> None:
        self.states = Pool(STREAM)
        self.asset_states = Pool(ASSET)
        self.profiles = Pool(PROFILE)
        self.streams: dict[str, Stream] = {}
        self.assets: dict[str, Asset] = {}
        self.by_slot: dict[int, Stream] = {}
        # The slots of each combination of streams that has come in one sample.
        self.routes: dict[tuple[str, ...], list[int]] = {}
        # Changes whenever a stream comes or goes, for those who cache by stream.
        self.generation = 0
        self._resolver = Resolver(config)
        self._profile_slots: dict[bytes, int] = {}

    def state(self, stream: Stream) -> Struct:
        return self.states.table[stream.slot]

    def route(self, sample: Sample) -> list[int]:
        """The slots of a sample's streams, adding those that are new."""
        slots = [(self.streams.get(name) or self._add(name, sample.asset)).slot for name in sample.streams]
        if len(self.routes) >= _MAX_ROUTES:
            self.routes.clear()
        self.routes[sample.streams] = slots
        return slots

    def _add(self, name: str, origin: str) -> Stream:
        settings = self._resolver.settings(name)
        asset = self._asset(fill_levels(settings.asset, name) if settings.asset else origin)
        hosted = hosted_class(settings)
        stream = Stream(
            name, self.states.take(), asset, origin, settings, hosted(settings) if hosted else None
        )
        state, asset_state = self.state(stream), self.asset_states.table[asset.slot]
        state["profile"], state["asset"], state["sibling"] = self._profile_slot(settings), asset.slot, NOBODY
        if asset.streams:
            self.state(asset.streams[-1])["sibling"] = stream.slot
        asset.streams.append(stream)
        asset_state["members"], asset_state["first_member"] = len(asset.streams), asset.streams[0].slot
        self.streams[name] = self.by_slot[stream.slot] = stream
        self.generation += 1
        return stream

    def _asset(self, name: str) -> Asset:
        if name not in self.assets:
            self.assets[name] = Asset(name, self.asset_states.take())
        return self.assets[name]

    def _profile_slot(self, settings: StreamSettings) -> int:
        if (key := msgspec.msgpack.encode(settings)) not in self._profile_slots:
            slot = self._profile_slots[key] = self.profiles.take()
            profile = self.profiles.table.view(np.recarray)[slot]
            fill_forecast_profile(profile.forecast, settings)
            fill_detect_profile(profile.detect, settings)
            profile.interval = settings.interval or 0.0
        return self._profile_slots[key]
