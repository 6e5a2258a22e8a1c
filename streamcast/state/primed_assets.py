"""Assets that were learned from history, on their way into a state folder's engine."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import chain

import msgspec

from streamcast.alerts.faults import fault_alerts
from streamcast.alerts.limit_alerts import LIMIT_CAUSES, limit_stands
from streamcast.engine.engine import Engine
from streamcast.engine.snapshot import LAYOUTS, AssetSnapshot, restore_asset, saving_order, snapshot_asset
from streamcast.model.records import Alert
from streamcast.model.samples import Sample
from streamcast.state.live_knowledge import LiveKnowledge


class Copied(msgspec.Struct):
    """Where the saved state stood when priming took its copy."""

    position: int
    times_relearned: dict[str, int]


class Handover(msgspec.Struct):
    layouts: bytes
    assets: list[AssetSnapshot]
    # Those that are open where the history ends, by their subjects.
    alerts: list[tuple[tuple[str, str], Alert]]
    # The streams that the history held.
    primed: list[str]
    copied: Copied | None = None


def hand_over(engine: Engine, assets: Collection[str], primed: Collection[str]) -> Handover:
    fleet = engine.fleet
    snapshots = [snapshot_asset(fleet, fleet.assets[name]) for name in saving_order(fleet, assets)]
    alerts = [
        (subject, alert)
        for subject, alert in engine.ledger.open.items()
        if alert.asset in assets and alert.kind != "silence"
    ]
    return Handover(LAYOUTS, snapshots, alerts, sorted(primed))


def adopt(engine: Engine, handover: Handover, now: float, meanwhile: Iterable[list[Sample]] = ()) -> None:
    """Replace what the engine has learned of these assets, and go on with the readings that came `meanwhile`.

    Alerts that should now end are left to `reconcile`.
    """
    fleet = engine.fleet
    names = {stream.name for asset in handover.assets for stream in asset.streams}
    assets = {asset.name for asset in handover.assets}
    replaced = [each for each in fleet.streams.values() if each.name in names or each.asset.name in assets]
    live = LiveKnowledge(engine, replaced, handover.copied.times_relearned if handover.copied else None)
    fleet.remove(replaced)
    for asset in handover.assets:
        restore_asset(fleet, asset, handover.layouts)
    live.restore_verdicts_and_maintenance()
    times = fleet.states.table["clock"]["time"]
    learned_until = {each.name: -math.inf for each in replaced}
    learned_until |= {name: float(times[fleet.streams[name].slot]) for name in names & fleet.streams.keys()}
    for samples in chain(meanwhile, [live.held]):
        engine.replay([newer for each in samples if (newer := _newer_part(each, learned_until)).streams])
    live.restore_limits_and_relearns()
    for subject, alert in handover.alerts:
        is_new = subject not in engine.ledger.open and not live.has_ended(subject, alert)
        if is_new and (subject[0] not in LIMIT_CAUSES or limit_stands(fleet, subject)):
            engine.ledger.fire(subject, alert, now)


def _newer_part(sample: Sample, learned_until: Mapping[str, float]) -> Sample:
    time = sample.arrival if sample.time is None else sample.time
    return sample.only(
        [i for i, name in enumerate(sample.streams) if time > learned_until.get(name, math.inf)]
    )


def unreported_faults(engine: Engine, handover: Handover, now: float) -> Iterator[Alert]:
    """Call after `reconcile`. A primed machine may see a fault in the readings that came meanwhile."""
    fleet = engine.fleet
    for asset in filter(None, (fleet.assets.get(each.name) for each in handover.assets)):
        time = max(float(fleet.state(each).clock.time) for each in asset.streams)
        yield from fault_alerts(fleet, engine.ledger, asset, time, now)
