"""Which streams and assets exist, and where each one's state and settings are."""

import itertools
from collections.abc import Collection
from dataclasses import dataclass, field

import msgspec
import numpy as np

from streamcast.config.resolve import Resolver
from streamcast.config.schema import Config
from streamcast.config.streams import StreamSettings
from streamcast.detect.asset import ASSET, NOBODY
from streamcast.detect.profile import fill_detect_profile
from streamcast.engine.budget import Account
from streamcast.engine.pool import Pool
from streamcast.engine.state import PROFILE, STREAM
from streamcast.forecast.contract import Forecaster
from streamcast.forecast.methods.trigger import Trigger
from streamcast.forecast.profile import fill_forecast_profile
from streamcast.forecast.registry import hosted_class, rehearse
from streamcast.jit import Struct
from streamcast.patterns import fill_levels
from streamcast.samples import Sample

_MAX_ROUTED = 500_000
_SERIALS = itertools.count(1)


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
    trigger: Trigger | None
    # The method behind its latest forecast.
    method: str
    account: Account = field(default_factory=Account)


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
        self.serial = next(_SERIALS)
        self._routed = 0
        self._most_streams = config.limits.streams
        self._resolver = Resolver(config)
        self._profile_slots: dict[bytes, int] = {}

    def state(self, stream: Stream) -> Struct:
        return self.states.table[stream.slot]

    def prepare_methods(self) -> None:
        for settings in self._resolver.variants():
            rehearse(settings)

    def has_room(self, name: str) -> bool:
        return name not in self.streams and len(self.streams) < self._most_streams

    def route(self, sample: Sample) -> list[int]:
        """The slots of a sample's streams, adding those that are new; NOBODY for any beyond the limit."""
        for name in sample.streams:
            if self.has_room(name):
                self.add(name, sample.asset)
        slots = [self.streams[name].slot if name in self.streams else NOBODY for name in sample.streams]
        if NOBODY not in slots:
            if self._routed >= _MAX_ROUTED:
                self._clear_routes()
            self.routes[sample.streams] = slots
            self._routed += len(slots)
        return slots

    def add(self, name: str, origin: str) -> Stream:
        settings = self._resolver.settings(name)
        asset = self._asset(fill_levels(settings.asset, name) if settings.asset else origin)
        hosted = hosted_class(settings)
        forecaster = hosted(settings) if hosted else None
        trigger = (
            Trigger(settings.trigger) if settings.trigger != "none" and settings.method != "bppms" else None
        )
        stream = Stream(
            name, self.states.take(), asset, origin, settings, forecaster, trigger, settings.method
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

    def remove(self, streams: Collection[Stream]) -> None:
        for stream in streams:
            del self.streams[stream.name], self.by_slot[stream.slot]
            self.states.release(stream.slot)
        for asset in {stream.asset for stream in streams}:
            asset.streams = [each for each in asset.streams if each.name in self.streams]
            if asset.streams:
                self.relink(asset)
            else:
                del self.assets[asset.name]
                self.asset_states.release(asset.slot)
        self._clear_routes()
        self.generation += 1

    def relink(self, asset: Asset) -> None:
        """Make an asset's state agree with the streams that it has now."""
        states, state = self.states.table, self.asset_states.table[asset.slot]
        slots = [each.slot for each in asset.streams]
        states["sibling"][slots] = [*slots[1:], NOBODY]
        states["relation"]["paired"][slots] &= np.isin(states["relation"]["partner"][slots], slots)
        state["suspects"]["evidence"] *= np.isin(state["suspects"]["slot"], slots)
        state["members"], state["first_member"] = len(slots), slots[0]
        state["involved"] = involved = states["watch"]["episode"]["open"][slots].sum()
        state["firing"] = involved > 0
        state["stopped"] &= any(each.settings.running_above is not None for each in asset.streams)

    def _clear_routes(self) -> None:
        self.routes.clear()
        self._routed = 0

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
