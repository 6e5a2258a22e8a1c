"""Which streams and assets exist, and where each one's state and settings are."""

import itertools
import zlib
from collections.abc import Collection, Mapping
from functools import reduce
from operator import xor

import msgspec
import numpy as np
from msgspec.structs import asdict

from streamcast.compiler.jit import Table, in_python
from streamcast.config.resolve import Resolver
from streamcast.config.schema import Config
from streamcast.config.streams import StreamSettings, overridden
from streamcast.config.tags import tags_of
from streamcast.detect.links import mend_links
from streamcast.detect.profile import fill_detect_profile
from streamcast.detect.state import NOBODY, Machine, Sensor
from streamcast.detect.sudden.observation import AFTER_A_PAUSE
from streamcast.fleet.formulas import Formulas
from streamcast.fleet.inputs import InputLinks
from streamcast.fleet.labels import Labels
from streamcast.fleet.members import Asset, Stream
from streamcast.fleet.pool import Pool
from streamcast.fleet.state import Profile, StreamState
from streamcast.fleet.trace import POINTS
from streamcast.forecast.methods.trigger import Trigger
from streamcast.forecast.profile import fill_forecast_profile
from streamcast.forecast.registry import hosted_class, rehearse
from streamcast.model.samples import Sample
from streamcast.prepare.angles import as_written
from streamcast.prepare.totals import TOTAL_MODES
from streamcast.rules.limits import fill_limit_profile
from streamcast.rules.schedule import fill_schedule

_MAX_ROUTED = 500_000
_SERIALS = itertools.count(1)
# A copy prepares its readings as the original does. Whatever people see or hear comes from the original.
_COPY_SETTINGS: dict[str, object] = {
    "mute": True,
    "metrics": "none",
    "method": "auto",
    "trigger": "none",
    "inputs": (),
    "type": None,
}
_COPIED_QUANTITY: dict[str, object] = {"role": "input", "running_above": None}
# What is set for all of a machine's streams must not treat its labels as quantities.
_LABEL_SETTINGS: dict[str, object] = {
    "method": "auto",
    "trigger": "none",
    "kind": "gauge",
    **dict.fromkeys(("interval", "unit", "lower_limit", "lower_warning", "upper_warning", "upper_limit")),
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
        self.formulas = Formulas(self._resolver, self.input_links)
        # A cluster's worker sets this to the partition that it is feeding or restoring. A stream whose name
        # begins with it is a copy: each partition has its own, since each is read at its own pace.
        self.scope = ""
        self.copy_slots: set[int] = set()
        # The slots of each combination of streams that has come in one sample.
        self.routes: dict[tuple[str, ...], tuple[int, ...]] = {}
        # For each such combination that has any: its `is_followed` streams, with their positions.
        self.followed: dict[tuple[str, ...], dict[Stream, int]] = {}
        # Changes whenever a stream comes or goes, for those who cache by stream.
        self.generation = 0
        # Whether any stream has had a forecaster or a trigger that runs in Python.
        self.has_hosted = False
        self.tags = config.tags
        self.zone = config.input.zone()
        self.serial = next(_SERIALS)
        self._input_units = {} if input_units is None else input_units
        self._routed = 0
        self._most_streams = config.limits.streams
        self._operand_names = {name for each in config.derived for name in each.parsed.names}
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

    def recent_values(self, stream: Stream) -> Table:
        """The readings that go with the points of its trace."""
        state = self.state(stream)
        values = np.array(state.model.window.values[-POINTS:])
        if stream.settings.kind == "angle":
            # The window has them without their jumps.
            values = np.round([in_python(as_written)(each, state.angle.signed) for each in values], 9)
        values[-1] = state.model.latest.value
        return values[max(len(values) - state.trace.count, 0) :]

    def unit(self, stream: Stream) -> str | None:
        """From the settings, or else as the input named it."""
        return stream.settings.unit or self._input_units.get(stream.plain_name)

    def prepare_methods(self) -> None:
        for settings in self._resolver.variants():
            rehearse(settings)

    def unmatched_patterns(self) -> list[str]:
        """A clause for each setting that has nothing to act on."""
        unmatched = self._resolver.unmatched(self.streams, self.assets) if self.streams else []
        return unmatched + self.unknown_operands(anywhere=True)

    def unknown_operands(self, *, anywhere: bool = False) -> list[str]:
        """A clause for each name in a formula that all of its machines lack, or with `anywhere` any."""
        return [
            f"{name} in the formula of {derived} matches no stream of {min(assets)}"
            + (f" or of {len(assets) - 1} more" if assets[1:] else "")
            for derived, name, assets, is_everywhere in self.formulas.unknown()
            if anywhere or is_everywhere
        ]

    def has_room(self, name: str) -> bool:
        return name not in self.streams and len(self.streams) < self._most_streams

    def route(self, sample: Sample) -> tuple[int, ...]:
        """The slots of a sample's streams, adding those that are new; NOBODY for any beyond the limit."""
        for name in sample.streams:
            if self.has_room(name):
                self.add(name, sample.asset)
        slots = tuple(self.streams[name].slot if name in self.streams else NOBODY for name in sample.streams)
        if self._routed >= _MAX_ROUTED:
            self._clear_routes()
        if NOBODY not in slots:
            self.routes[sample.streams] = slots
        known = {self.by_slot[slot]: place for place, slot in enumerate(slots) if slot != NOBODY}
        if followed := {each: place for each, place in known.items() if each.is_followed}:
            self.followed[sample.streams] = followed
        self._routed += len(slots) if followed or NOBODY not in slots else 0
        return slots

    def add(self, name: str, origin: str, formula: str | None = None) -> Stream:
        """`formula` is the one that a saved stream was derived by, which the config may have changed."""
        settings = self._resolver.settings(plain_name := name.removeprefix(self.scope))
        is_read = self._resolver.may_be_input(plain_name)
        # An operand must be able to go stale, so it holds only if its own settings say so.
        holds = settings.holds or (is_read and self._operand_names.isdisjoint(tags_of(plain_name)))
        if is_copy := plain_name != name:
            settings = overridden(settings, _COPY_SETTINGS | ({} if settings.is_label else _COPIED_QUANTITY))
        if settings.is_label:
            settings = overridden(settings, _LABEL_SETTINGS)
        formula = formula or (None if is_copy else self.formulas.formula_of(name, origin))
        home = name if is_copy else origin if formula else self._resolver.asset(name, origin, settings)
        asset = self._asset(home)
        hosted = hosted_class(settings)
        forecaster = hosted(settings) if hosted else None
        trigger = (
            Trigger(settings.trigger) if settings.trigger != "none" and settings.method != "bppms" else None
        )
        self.has_hosted |= bool(forecaster or trigger)
        slot = self.states.take()
        method = "none" if settings.is_label else settings.method
        stream = Stream(name, slot, asset, origin, settings, forecaster, trigger, method, is_copy=is_copy)
        stream.labels = Labels() if settings.is_label else None
        stream.formula, stream.holds, stream.is_operand = formula, holds, is_read
        state, machine = self.state(stream), self.machine(asset)
        state.profile, state.asset = self._profile_slot(settings, asset), asset.slot
        state.sensor.sibling = NOBODY
        self.mark_role(stream)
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
        self.formulas.add(stream)
        self.generation += 1
        return stream

    def mark_role(self, stream: Stream) -> None:
        """Tell the detector what kind of stream this is."""
        sensor, role = self.sensor(stream), stream.settings.role
        sensor.is_input, sensor.is_mode = role == "input", role == "mode"
        sensor.on_change, sensor.is_derived = stream.on_change, bool(stream.formula)

    def note_pause(self, streams: Collection[Stream]) -> None:
        """Have the detector treat their next readings as the first after a stop."""
        for state in map(self.state, streams):
            state.clock.since_gap, state.running_for = AFTER_A_PAUSE, 0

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
        self.formulas.remove(streams)
        self._clear_routes()
        self.generation += 1

    def drop_unconfigured(self) -> None:
        """Labels and derived streams outlive their settings until this is called.

        So a command that opens the state without the config does not lose them.
        """
        for stream in self.streams.values():
            if stream.labels and not stream.settings.is_label:
                stream.labels = None
        configured = self.formulas.formula_of
        derived = (each for each in self.streams.values() if each.formula)
        if gone := [each for each in derived if each.formula != configured(each.name, each.origin)]:
            self.remove(gone)

    def relink(self, asset: Asset) -> None:
        """Make an asset's state agree with the streams that it has now."""
        state = self.machine(asset)
        mend_links(self.states.table["sensor"], [each.slot for each in asset.streams], state)
        labels = self.states.table["label"][[each.slot for each in asset.streams]]
        state.label = reduce(xor, labels.tolist())
        # A state that is sent on change will not come again just because the settings have changed.
        heard = [
            each for each in asset.streams if each.settings.is_run_state and self.state(each).clock.count
        ]
        state.stopped, state.run_state_at = False, 0.0
        if latest := max(reversed(heard), key=lambda each: self.state(each).clock.time, default=None):
            state.stopped = not latest.means_running(float(self.state(latest).model.latest.value))
            state.run_state_at = self.state(latest).clock.time

    def _clear_routes(self) -> None:
        self.routes.clear()
        self.followed.clear()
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
            profile.is_label = settings.is_label
            profile.total_mode = TOTAL_MODES[settings.kind]
        return self._profile_slots[key]
