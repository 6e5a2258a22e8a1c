"""Which streams and assets exist, and where each one's state and settings are."""

import itertools
import zlib
from collections.abc import Collection, Mapping
from functools import reduce
from operator import xor

import msgspec
from msgspec.structs import asdict

from streamcast.config.resolve import Resolver
from streamcast.config.schema import Config
from streamcast.config.streams import StreamSettings, overridden
from streamcast.detect.links import mend_links
from streamcast.detect.profile import fill_detect_profile
from streamcast.detect.state import NOBODY, Machine, Sensor
from streamcast.fleet.inputs import InputLinks
from streamcast.fleet.members import Asset, Stream
from streamcast.fleet.pool import Pool
from streamcast.fleet.state import Profile, StreamState
from streamcast.forecast.methods.trigger import Trigger
from streamcast.forecast.profile import fill_forecast_profile
from streamcast.forecast.registry import hosted_class, rehearse
from streamcast.prepare.totals import TOTAL_MODES
from streamcast.rules.limits import fill_limit_profile
from streamcast.rules.schedule import fill_schedule
from streamcast.samples import Sample

_MAX_ROUTED = 500_000
_SERIALS = itertools.count(1)
# A copy prepares its readings as the original does. Whatever people see or hear comes from the original.
_COPY_SETTINGS: dict[str, object] = {
    "mute": True,
    "metrics": "none",
    "method": "auto",
    "trigger": "none",
    "running_above": None,
    "running_when": (),
    "inputs": (),
    "role": "input",
    "type": None,
}
# Kernels do not read these, and a tag list gives every stream its own.
_NOT_IN_PROFILE = {"asset", "display_name", "asset_display_name", "unit", "type", "inputs", "labels"}


class Fleet:
    def __init__(self, config: Config, input_units: Mapping[str, str] | None = None) -> None:
        self._resolver = Resolver(config)
        self.states = Pool(StreamState.dtype)
        self.asset_states = Pool(Machine.dtype)
        self.profiles = Pool(Profile.dtype)
        self.streams: dict[str, Stream] = {}
        self.assets: dict[str, Asset] = {}
        self.by_slot: dict[int, Stream] = {}
        self.input_links = InputLinks(self._resolver)
        # A cluster's worker sets this to the partition that it is feeding or restoring. A stream whose name
        # begins with it is a copy: each partition has its own, since each is read at its own pace.
        self.scope = ""
        self.copy_slots: set[int] = set()
        # The slots of each combination of streams that has come in one sample.
        self.routes: dict[tuple[str, ...], list[int]] = {}
        # Changes whenever a stream comes or goes, for those who cache by stream.
        self.generation = 0
        # Whether any stream has had a forecaster or a trigger that runs in Python.
        self.has_hosted = False
        self.zone = config.input.zone()
        self.serial = next(_SERIALS)
        self._input_units = {} if input_units is None else input_units
        self._routed = 0
        self._most_streams = config.limits.streams
        self._profile_slots: dict[bytes, int] = {}

    @property
    def stream_count(self) -> int:
        """Without copies."""
        return len(self.streams) - len(self.copy_slots)

    @property
    def asset_count(self) -> int:
        """Without copies, each of which is an asset of its own."""
        return len(self.assets) - len(self.copy_slots)

    def state(self, stream: Stream) -> StreamState:
        return StreamState.view(self.states.table)[stream.slot]

    def sensor(self, stream: Stream) -> Sensor:
        return self.state(stream).sensor

    def machine(self, asset: Asset) -> Machine:
        return Machine.view(self.asset_states.table)[asset.slot]

    def unit(self, stream: Stream) -> str | None:
        """From the settings, or else as the input named it."""
        return stream.settings.unit or self._input_units.get(stream.plain_name)

    def prepare_methods(self) -> None:
        for settings in self._resolver.variants():
            rehearse(settings)

    def unmatched_patterns(self) -> list[str]:
        return self._resolver.unmatched(self.streams, self.assets) if self.streams else []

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
        settings = self._resolver.settings(plain_name := name.removeprefix(self.scope))
        if is_copy := plain_name != name:
            settings = overridden(settings, _COPY_SETTINGS)
        asset = self._asset(name if is_copy else self._resolver.asset(name, origin, settings))
        hosted = hosted_class(settings)
        forecaster = hosted(settings) if hosted else None
        trigger = (
            Trigger(settings.trigger) if settings.trigger != "none" and settings.method != "bppms" else None
        )
        self.has_hosted |= bool(forecaster or trigger)
        slot = self.states.take()
        stream = Stream(
            name, slot, asset, origin, settings, forecaster, trigger, settings.method, is_copy=is_copy
        )
        state, machine = self.state(stream), self.machine(asset)
        state.profile, state.asset = self._profile_slot(settings, asset), asset.slot
        state.sensor.sibling, state.sensor.is_input = NOBODY, settings.role == "input"
        state.sensor.is_mode = settings.role == "mode"
        state.name_hash = zlib.crc32(plain_name.encode(errors="replace"))
        if asset.streams:
            self.state(asset.streams[-1]).sensor.sibling = stream.slot
        asset.streams.append(stream)
        machine.members, machine.first_member = len(asset.streams), asset.streams[0].slot
        # Machines take turns to be reviewed, or a whole fleet would stall on the hour.
        machine.review_second, machine.bar = zlib.crc32(asset.name.encode()) % 3600, 0.0
        self.streams[name] = self.by_slot[stream.slot] = stream
        if is_copy:
            self.copy_slots.add(slot)
        self.input_links.add(stream)
        self.generation += 1
        return stream

    def remove(self, streams: Collection[Stream]) -> None:
        for stream in streams:
            del self.streams[stream.name], self.by_slot[stream.slot]
            self.states.release(stream.slot)
            self.copy_slots.discard(stream.slot)
        for asset in {stream.asset for stream in streams}:
            asset.streams = [each for each in asset.streams if each.name in self.streams]
            if asset.streams:
                self.relink(asset)
            else:
                del self.assets[asset.name]
                self.asset_states.release(asset.slot)
        self.input_links.remove(streams)
        self._clear_routes()
        self.generation += 1

    def relink(self, asset: Asset) -> None:
        """Make an asset's state agree with the streams that it has now."""
        state = self.machine(asset)
        mend_links(self.states.table["sensor"], [each.slot for each in asset.streams], state)
        labels = self.states.table["label"][[each.slot for each in asset.streams]]
        state.label = reduce(xor, labels.tolist())
        if not any(each.settings.is_run_state for each in asset.streams):
            state.stopped, state.run_state_at = False, 0.0

    def _clear_routes(self) -> None:
        self.routes.clear()
        self._routed = 0

    def _asset(self, name: str) -> Asset:
        if name not in self.assets:
            self.assets[name] = Asset(name, self.asset_states.take(), scope=self.scope)
        return self.assets[name]

    def _profile_slot(self, settings: StreamSettings, asset: Asset) -> int:
        windows = self._resolver.maintenance(asset.name)
        read = [value for name, value in asdict(settings).items() if name not in _NOT_IN_PROFILE]
        if (key := msgspec.msgpack.encode((read, windows))) not in self._profile_slots:
            slot = self._profile_slots[key] = self.profiles.take()
            profile = Profile.view(self.profiles.table)[slot]
            fill_forecast_profile(profile.forecast, settings)
            fill_detect_profile(profile.detect, settings)
            fill_limit_profile(profile.limits, settings, self._resolver.names_run_states)
            fill_schedule(profile.schedule, windows)
            profile.interval, profile.is_angle = settings.interval or 0.0, settings.kind == "angle"
            profile.total_mode = TOTAL_MODES[settings.kind]
        return self._profile_slots[key]
