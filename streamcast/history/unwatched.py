"""The sensors on which a fault would not be noticed now, and why."""

from collections.abc import Callable, Sequence

import msgspec

from streamcast.alerts.names import full_name
from streamcast.alerts.silences import EVERYTHING
from streamcast.detect.findings import is_watched_for_wear, warmup_ratio, wear_hindrance
from streamcast.engine.engine import Engine
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Stream

_MOST_NAMED = 50
# The most serious first. Any other reason concerns only wear.
_REASONS = _SILENT, _MUTED, _MAINTAINED, _LEARNING = "silent", "muted", "in maintenance", "still learning"
# A sensor that reports on change, or whose silence was called normal, has no alert to tell of it.
_SILENT_SECONDS = 7 * 86_400


class NamedSensor(msgspec.Struct, frozen=True):
    stream: str
    asset: str
    sensor: str
    machine: str
    full_name: str


class Unwatched(msgspec.Struct, frozen=True):
    reason: str
    count: int
    # The first few.
    sensors: list[NamedSensor]


def sensors_of(fleet: Fleet, covers: Callable[[str], bool]) -> list[Stream]:
    """Without run states, modes and inputs, which only explain the others."""
    return [
        each
        for asset in fleet.assets.values()
        if covers(asset.name)
        for each in asset.streams
        if not each.settings.holds
    ]


def unwatched_sensors(engine: Engine, sensors: Sequence[Stream], now: float) -> list[Unwatched]:
    states = engine.fleet.states.table[: engine.fleet.states.size]
    arrivals, detectors = states["rhythm"]["arrival"].tolist(), states["sensor"]
    is_learning, sees_wear = (warmup_ratio(detectors) < 1).tolist(), is_watched_for_wear(detectors).tolist()
    maintained = set(engine.maintenance.slots(now).tolist())
    # When each stream of an open silence alert was missed. In an outage, that is every stream.
    missed = {
        name: alert.time.timestamp()
        for alert in engine.ledger.open.values()
        if alert.kind == "silence"
        for name in alert.streams
    }

    def reason(stream: Stream) -> str | None:
        if stream.settings.mute:
            return _MUTED
        if stream.asset.slot in maintained:
            return _MAINTAINED
        if arrivals[stream.slot] <= missed.get(stream.name, missed.get(EVERYTHING, now - _SILENT_SECONDS)):
            return _SILENT
        if is_learning[stream.slot]:
            return _LEARNING
        hindrance = None if sees_wear[stream.slot] else wear_hindrance(detectors, stream.slot)
        return hindrance and f"not watched for wear, as {hindrance}"

    groups: dict[str, list[Stream]] = {each: [] for each in _REASONS}
    for stream in sorted(sensors, key=lambda each: each.name):
        if why := reason(stream):
            groups.setdefault(why, []).append(stream)
    return [
        Unwatched(why, len(streams), [*map(_named, streams[:_MOST_NAMED])])
        for why, streams in groups.items()
        if streams
    ]


def _named(stream: Stream) -> NamedSensor:
    asset = stream.asset
    names = stream.display_name or stream.name, asset.display_name or asset.name, full_name(stream)
    return NamedSensor(stream.name, asset.name, *names)
