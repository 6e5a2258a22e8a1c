"""What is saved of one partition's assets: their readings, and now and then their snapshots."""

import logging
from collections.abc import Iterable

import msgspec

from streamcast.cluster.input_copies import partition_scope
from streamcast.cluster.saved_alerts import SavedAlerts
from streamcast.cluster.state_pages import LostPageError, Pages, Store
from streamcast.engine.engine import Engine
from streamcast.engine.snapshot import LAYOUTS, AssetSnapshot, restore_asset, saving_order, snapshot_asset
from streamcast.fleet.fleet import Fleet
from streamcast.model.samples import Sample

log = logging.getLogger(__name__)

# A snapshot is as large as hundreds of readings. Fewer rounds would leave more to replay at a takeover.
_ROUND_READINGS_PER_STREAM = 300
# Slow streams bring many small pages.
_ROUND_PARTS = 2000


class _Page(msgspec.Struct, omit_defaults=True):
    """Its fields take effect in this order."""

    new_assets: list[str] = []
    samples: list[Sample] = []
    forgotten: list[str] = []
    layouts: bytes = b""
    snapshots: list[AssetSnapshot] = []
    alerts: SavedAlerts | None = None
    # Alerts with their answers, by id. They are many, so only changes are written; no bytes delete one.
    cases: dict[str, bytes] = {}


_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(_Page).decode


def _remove(fleet: Fleet, names: Iterable[str]) -> None:
    if streams := [fleet.streams[name] for name in names if name in fleet.streams]:
        fleet.remove(streams)


class Partition:
    def __init__(self, number: int, store: Store) -> None:
        self.number = number
        self.assets: set[str] = set()
        self.alerts = self._saved_alerts = SavedAlerts()
        self.cases: dict[str, bytes] = {}
        self._pages = Pages(store)
        self.head = self._pages.head
        self._unwritten = [_Page()]
        # The assets that the present round of snapshots has yet to save, and where that round began.
        self._unsaved: list[str] = []
        self._round_start: tuple[int, int] | None = None
        self._round_wanted = False

    def replay(self, store: Store, engine: Engine) -> None:
        """Bring this partition's assets into the engine, as the last checkpoint left them."""
        engine.fleet.scope = partition_scope(self.number)
        try:
            for page in map(_decode, self._pages.read(store)):
                self.assets.update(page.new_assets, (each.name for each in page.snapshots))
                engine.replay(page.samples)
                _remove(engine.fleet, page.forgotten)
                _remove(engine.fleet, (stream.name for each in page.snapshots for stream in each.streams))
                for snapshot in page.snapshots:
                    restore_asset(engine.fleet, snapshot, page.layouts)
                self.alerts = self._saved_alerts = page.alerts or self.alerts
                if page.alerts and page.alerts.ledger:
                    engine.ledger.restore_plans(page.alerts.ledger)
                self.cases |= page.cases
        except LostPageError:
            log.error("some of partition %d's state is gone from Kafka; carrying on without it", self.number)
            self._round_wanted = True
        self.cases = {alert: case for alert, case in self.cases.items() if case}
        self.assets &= engine.fleet.assets.keys()

    def shift_clock(self, seconds: float) -> None:
        """What is saved was timed by the old clock."""
        self.head.arrival += seconds
        self._round_wanted = True

    def claim(self, asset: str) -> None:
        self.assets.add(asset)
        self._unwritten[-1].new_assets.append(asset)

    def journal(self, sample: Sample) -> None:
        self._unwritten[-1].samples.append(sample)

    def forget(self, streams: list[str]) -> None:
        self._unwritten[-1].forgotten = streams
        self._unwritten.append(_Page())

    def journal_snapshot(self, snapshot: AssetSnapshot) -> None:
        """For an asset that an action has changed. Readings after it are replayed from there."""
        self._unwritten[-1].layouts = LAYOUTS
        self._unwritten[-1].snapshots.append(snapshot)
        self._unwritten.append(_Page())

    def journal_case(self, alert: str, case: bytes) -> None:
        if self.cases.get(alert, b"") != case:
            self._unwritten[-1].cases[alert] = self.cases[alert] = case
            if not case:
                del self.cases[alert]

    def save(self, store: Store, fleet: Fleet, most_streams: int) -> int:
        """Write what has changed, and snapshots of about this many streams. Returns how many it took."""
        if self.alerts != self._saved_alerts:
            self._unwritten[-1].alerts = self._saved_alerts = self.alerts
        for page in self._unwritten:
            if page != _Page():
                self._pages.append(store, _encode(page))
                self.head.journalled += sum([len(each.streams) for each in page.samples])
        self._unwritten = [_Page()]
        taken = self._continue_round(store, fleet, most_streams) if most_streams > 0 else 0
        self._pages.finish_checkpoint(store)
        return taken

    def _round_due(self, fleet: Fleet) -> bool:
        streams = sum(len(fleet.assets[name].streams) for name in self.assets)
        enough = self.head.journalled >= max(_ROUND_READINGS_PER_STREAM * streams, 1)
        return self._round_wanted or enough or self._pages.parts > _ROUND_PARTS + streams

    def _continue_round(self, store: Store, fleet: Fleet, most_streams: int) -> int:
        if not self._round_start:
            if not self._round_due(fleet):
                return 0
            self._round_start = self._pages.mark(), self.head.journalled
            self._unsaved, self._round_wanted = saving_order(fleet, self.assets)[::-1], False
        page, taken = _Page(layouts=LAYOUTS), 0
        while self._unsaved and taken < most_streams:
            if asset := fleet.assets.get(self._unsaved.pop()):
                page.snapshots.append(snapshot_asset(fleet, asset))
                taken += len(asset.streams)
        if not self._unsaved:
            mark, covered = self._round_start
            page.alerts, self._round_start = self.alerts, None
            page.cases = self.cases
            self._pages.drop_before(mark)
            self.head.journalled -= covered
        self._pages.append(store, _encode(page))
        return taken
