"""The engine's state as bytes that another process, release or config can take over.

A snapshot names its streams instead of their slots, and carries no code. Struct bytes are read
through the description of the layout that wrote them, so fields can be added in later releases.
saved_fields.py says what becomes of those that have gone.
"""

import math
from collections import Counter
from collections.abc import Iterable
from copy import deepcopy
from functools import cache
from typing import Any

import msgspec
import numpy as np

from streamcast.compiler.jit import Table, in_python
from streamcast.detect.links import machine_links, sensor_links
from streamcast.detect.state import NOBODY, Machine
from streamcast.detect.wear.state import start_anew
from streamcast.engine.format_1 import carry_limits, carry_machine, carry_sensor, carry_trend
from streamcast.engine.format_2 import carry_wear
from streamcast.engine.saved_fields import copy_fields
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.labels import Labels
from streamcast.fleet.last_reading import LastReading
from streamcast.fleet.members import Asset, Stream
from streamcast.fleet.state import MAINTENANCE_FIELDS, Profile, StreamState
from streamcast.fleet.trace import carry_trace
from streamcast.forecast.migration import carry_history, carry_model
from streamcast.rules.limits import fit_to_profile
from streamcast.rules.running import label_part

# The slot of a stream that did not come along.
_GONE = -2
_FORECAST_SETTINGS = ("method", "solver", "window", "rank", "degree")


class StreamSnapshot(msgspec.Struct):
    name: str
    origin: str
    # Tells whether the forecaster's own state still applies.
    forecasting: str
    state: bytes
    hosted: bytes | None = None
    labels: Labels | None = None
    last: LastReading | None = None
    formula: str | None = None


class AssetSnapshot(msgspec.Struct):
    name: str
    state: bytes
    streams: list[StreamSnapshot]
    # Where the streams were, since their states name each other by slot.
    slots: list[int] = []


def _describe(dtype: np.dtype[Any]) -> Any:
    if dtype.subdtype:
        return [_describe(dtype.subdtype[0]), list(dtype.shape)]
    if not dtype.fields:
        return dtype.str
    fields = dtype.fields.values()
    return {
        "names": list(dtype.fields),
        "formats": [_describe(field[0]) for field in fields],
        "offsets": [field[1] for field in fields],
        "itemsize": dtype.itemsize,
    }


def _rebuild(description: Any) -> np.dtype[Any]:
    if isinstance(description, list):
        description = (_rebuild(description[0]), tuple(description[1]))
    elif isinstance(description, dict):
        description = description | {"formats": [_rebuild(each) for each in description["formats"]]}
    dtype: np.dtype[Any] = np.dtype(description)
    return dtype


LAYOUTS = msgspec.json.encode([_describe(StreamState.dtype), _describe(Machine.dtype)])


@cache
def _dtypes(layouts: bytes) -> list[np.dtype[Any]]:
    return (
        [StreamState.dtype, Machine.dtype]
        if layouts == LAYOUTS
        else [_rebuild(each) for each in msgspec.json.decode(layouts)]
    )


def _load(table: Table, slot: int, saved: bytes, dtype: np.dtype[Any]) -> None:
    if dtype is table.dtype or dtype == table.dtype:
        table[slot : slot + 1].view(np.uint8)[:] = np.frombuffer(saved, np.uint8)
    else:
        copy_fields(table[slot : slot + 1], np.frombuffer(saved, dtype))


def _raw(table: Table, slot: int) -> bytes:
    return table[slot : slot + 1].view(np.uint8).tobytes()


def _forecasting(stream: Stream) -> str:
    return repr([getattr(stream.settings, key) for key in _FORECAST_SETTINGS])


def _move_links(links: list[Table], moved: dict[int, int]) -> None:
    for slots in links:
        slots.flat[:] = [moved.get(slot, _GONE) for slot in slots.ravel().tolist()]


def saving_order(fleet: Fleet, assets: Iterable[str]) -> list[str]:
    """Inputs first, so that an asset that replays its journal does not find them further on than itself."""
    return sorted(assets, key=lambda name: not fleet.input_links.supplies(fleet.assets[name]))


def snapshot_asset(fleet: Fleet, asset: Asset) -> AssetSnapshot:
    streams = [
        StreamSnapshot(
            stream.name,
            stream.origin,
            _forecasting(stream),
            _raw(fleet.states.table, stream.slot),
            stream.forecaster.snapshot() if stream.forecaster else None,
            deepcopy(stream.labels),
            deepcopy(stream.last),
            stream.formula,
        )
        for stream in asset.streams
    ]
    slots = [stream.slot for stream in asset.streams]
    return AssetSnapshot(asset.name, _raw(fleet.asset_states.table, asset.slot), streams, slots)


def _fit_to_settings(fleet: Fleet, stream: Stream, saved: StreamSnapshot) -> None:
    """Drop whatever the stream's present settings make meaningless."""
    settings, state, sensor = stream.settings, fleet.state(stream), fleet.sensor(stream)
    if sensor.is_mode != (settings.role == "mode"):
        in_python(start_anew)(sensor.wear)
    stream.labels, stream.last = deepcopy(saved.labels) or stream.labels, deepcopy(saved.last)
    fleet.mark_role(stream)
    # A mode that is sent on change counts at once, even if it has only now been called one.
    with np.errstate(over="ignore"):
        part = in_python(label_part)(float(state.model.latest.value), int(state.name_hash))
    state.label = part if sensor.is_mode and state.clock.count else 0
    if saved.forecasting != _forecasting(stream):
        state.model.outdated, state.model.stand_in = True, False
        state.model.blend.learned = 0
        # The errors will differ, so their baselines start again.
        sensor.dip = math.inf
    elif stream.forecaster and saved.hosted:
        stream.forecaster.restore(saved.hosted)
    if not stream.trigger and state.model.breach.drifted:
        state.model.breach.waiting = False
    if settings.mute or settings.role != "sensor" or settings.is_run_state:
        sensor.episode.incidents = sensor.wear.incidents = sensor.departure.surprise = 0
        sensor.wear.watched = sensor.wear.model.known = sensor.wear.unlike_sisters = False


def restore_asset(fleet: Fleet, saved: AssetSnapshot, layouts: bytes = LAYOUTS) -> None:
    """Streams that exist already, or would exceed the limit, are left out. Settings may regroup the rest."""
    stream_dtype, asset_dtype = _dtypes(layouts)
    added = [
        (fleet.add(each.name, each.origin, each.formula), each)
        for each in saved.streams
        # A derived stream is named after its machine, and cannot follow it to another name.
        if fleet.has_room(each.name) and (not each.formula or each.origin in fleet.assets)
    ]
    names = [each.name for each in saved.streams]
    slots = {stream.name: stream.slot for stream, _ in added}
    moved = {NOBODY: NOBODY} | {
        old: slots[name] for old, name in zip(saved.slots, names, strict=False) if name in slots
    }
    fields = stream_dtype.names or ()
    is_format_1 = "watch" in fields
    is_format_2 = not is_format_1 and "sensor" in fields and "hourly" in (stream_dtype["sensor"].names or ())
    for stream, each in added:
        state = fleet.state(stream)
        # These say where things are in this process.
        places = state.profile, state.asset
        _load(fleet.states.table, stream.slot, each.state, stream_dtype)
        state.profile, state.asset = places
        old = np.frombuffer(each.state, stream_dtype)
        if is_format_1:
            copy_fields(fleet.states.table["total"][stream.slot : stream.slot + 1], old["model"]["total"])
            carry_sensor(fleet.sensor(stream), old[0])
            carry_model(state.model, old[0]["model"])
        elif is_format_2:
            carry_wear(state.sensor, old[0]["sensor"])
        if is_format_1 or is_format_2:
            carry_history(state.model, old[0]["model"])
            carry_trace(state.trace, old[0]["trace"])
        _move_links(sensor_links(fleet.states.table["sensor"][stream.slot : stream.slot + 1]), moved)
        _fit_to_settings(fleet, stream, each)
        limits, profile = state.limits, Profile.view(fleet.profiles.table)[state.profile].limits
        if is_format_1:
            carry_limits(limits, old[0], profile)
            carry_trend(state.trend, old[0])
        fit_to_profile(limits, profile)
        state.trend.readings *= profile.watched
    arrivals = Counter(stream.asset for stream, _ in added)
    for asset in {*arrivals, *filter(None, [fleet.assets.get(saved.name)])}:
        before = fleet.asset_states.table[asset.slot : asset.slot + 1].copy()
        # A machine that the settings have renamed, or split off, carries on as the one that it came from.
        if asset.name == saved.name or arrivals[asset] == len(asset.streams):
            _load(fleet.asset_states.table, asset.slot, saved.state, asset_dtype)
            if is_format_1:
                carry_machine(fleet.machine(asset), np.frombuffer(saved.state, asset_dtype)[0])
            _move_links(machine_links(fleet.asset_states.table[asset.slot : asset.slot + 1]), moved)
        # Streams bring their maintenance to whichever machine they join.
        for name in set(MAINTENANCE_FIELDS).intersection(asset_dtype.names or ()):
            theirs = np.frombuffer(saved.state, asset_dtype)[name][0]
            fleet.asset_states.table[name][asset.slot] = max(before[name][0], theirs)
        fleet.relink(asset)
