"""Assets that were learned from history, on their way into a state folder's engine."""

from collections.abc import Collection

import msgspec

from streamcast.engine.engine import Engine
from streamcast.engine.snapshot import LAYOUTS, AssetSnapshot, restore_asset, saving_order, snapshot_asset
from streamcast.records import Alert


class Handover(msgspec.Struct):
    layouts: bytes
    assets: list[AssetSnapshot]
    # Those that are open where the history ends, by their subjects.
    alerts: list[tuple[tuple[str, str], Alert]]
    # The streams that the history held.
    primed: list[str]


def hand_over(engine: Engine, assets: Collection[str], primed: Collection[str]) -> Handover:
    fleet = engine.fleet
    snapshots = [snapshot_asset(fleet, fleet.assets[name]) for name in saving_order(fleet, assets)]
    alerts = [
        (subject, alert)
        for subject, alert in engine.ledger.open.items()
        if alert.asset in assets and alert.kind != "silence"
    ]
    return Handover(LAYOUTS, snapshots, alerts, sorted(primed))


def adopt(engine: Engine, handover: Handover, now: float) -> None:
    """Replace what the engine knows of these assets. Alerts that should now end are left to `reconcile`."""
    fleet = engine.fleet
    names = {stream.name for asset in handover.assets for stream in asset.streams}
    assets = {asset.name for asset in handover.assets}
    fleet.remove([each for each in fleet.streams.values() if each.name in names or each.asset.name in assets])
    for asset in handover.assets:
        restore_asset(fleet, asset, handover.layouts)
    for subject, alert in handover.alerts:
        if subject not in engine.ledger.open:
            engine.ledger.fire(subject, alert, now)
