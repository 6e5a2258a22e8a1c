"""Which streams exist, and where each one's state and settings are."""

from dataclasses import dataclass

import numpy as np

from streamcast.config.resolve import Resolver
from streamcast.config.schema import Config
from streamcast.config.streams import StreamSettings
from streamcast.engine.pool import Pool
from streamcast.engine.state import PROFILE, STREAM
from streamcast.forecast.contract import Forecaster
from streamcast.forecast.profile import fill_forecast_profile
from streamcast.forecast.registry import hosted_class
from streamcast.samples import Sample

_MAX_ROUTES = 200_000


@dataclass(slots=True)
class Stream:
    name: str
    slot: int
    asset: str
    settings: StreamSettings
    forecaster: Forecaster | None


class Fleet:
    def __init__(self, config: Config) -> None:
        self.states = Pool(STREAM)
        self.profiles = Pool(PROFILE)
        self.streams: dict[str, Stream] = {}
        self.by_slot: dict[int, Stream] = {}
        # The slots of each combination of streams that has come in one sample.
        self.routes: dict[tuple[str, ...], list[int]] = {}
        # Changes whenever a stream comes or goes, for those who cache by stream.
        self.generation = 0
        self._resolver = Resolver(config)
        self._profile_slots: dict[StreamSettings, int] = {}

    def route(self, sample: Sample) -> list[int]:
        """The slots of a sample's streams, adding those that are new."""
        slots = [(self.streams.get(name) or self._add(name, sample.asset)).slot for name in sample.streams]
        if len(self.routes) >= _MAX_ROUTES:
            self.routes.clear()
        self.routes[sample.streams] = slots
        return slots

    def _add(self, name: str, asset: str) -> Stream:
        settings = self._resolver.settings(name)
        hosted = hosted_class(settings)
        stream = Stream(name, self.states.take(), asset, settings, hosted(settings) if hosted else None)
        self.states.table["profile"][stream.slot] = self._profile_slot(settings)
        self.streams[name] = self.by_slot[stream.slot] = stream
        self.generation += 1
        return stream

    def _profile_slot(self, settings: StreamSettings) -> int:
        if settings not in self._profile_slots:
            slot = self._profile_slots[settings] = self.profiles.take()
            fill_forecast_profile(self.profiles.table.view(np.recarray)[slot].forecast, settings)
        return self._profile_slots[settings]
