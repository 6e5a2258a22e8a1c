"""Keeps a running engine's state in a folder."""

import logging
import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path

import msgspec

from streamcast.engine.engine import Engine
from streamcast.engine.snapshot import LAYOUTS, saving_order, snapshot_asset
from streamcast.fleet.members import Stream
from streamcast.host.system import network_filesystem
from streamcast.model.errors import RunError
from streamcast.model.samples import Sample
from streamcast.state.folder import is_being_primed
from streamcast.state.recovery import LAYOUTS_NOTE, eviction_note, journalled, recover
from streamcast.state.sqlite_file import explain
from streamcast.state.store import FILE_NAME, CorruptError, Store, is_corruption, lock_folder
from streamcast.state.writer import Change, Writer, rebuild_store

log = logging.getLogger(__name__)

_NOTE = "INSERT OR REPLACE INTO notes VALUES (?, ?)"
# A sweep saves every asset in turn, and then empties the journal. That writes 40 KB a stream, so it waits
# until the journal is of that order, or old.
_SWEEP_READINGS_PER_STREAM = 300
_SWEEP_READINGS = 200_000
_SWEEP_SECONDS = 3600
_STREAMS_AT_ONCE = 32
_SWEEP_BACKLOG = 4 << 20

_encode = msgspec.msgpack.Encoder().encode


class StateSaver:
    """Journals every sample, and between batches saves a few assets at a time, so intake never waits."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.set_aside = False
        self.writer: Writer | None = None
        self._lock = lock_folder(folder)
        self._position = self._sweep_start = self._journalled = 0
        self._swept_at = time.monotonic()
        self._unsaved: list[str] = []
        self._notes: dict[str, bytes] = {}
        self._unwritten_notes: dict[str, bytes] = {}
        self._sweep_wanted = self._journal_has_gap = False
        self._rebuilds = 0
        if kind := network_filesystem(folder):
            log.warning(
                "warning: %s is on a network filesystem (%s), where SQLite can corrupt it; use a local disk",
                folder,
                kind,
            )

    def open(self, make_engine: Callable[[], Engine]) -> tuple[Engine, Mapping[str, bytes]]:
        """An engine in the saved state, and the saved notes."""
        try:
            return self._open(make_engine())
        except RunError:
            raise
        except Exception as error:
            if self.set_aside or not is_corruption(error):
                raise RunError(f"cannot open the state: {explain(self.folder / FILE_NAME, error)}") from None
            cause = error
        try:
            rebuild_store(self.folder, cause)
        except OSError as error:
            raise RunError(f"the state in {self.folder} is corrupt, and cannot be moved: {error}") from None
        self.set_aside = True
        return self.open(make_engine)

    def _open(self, engine: Engine) -> tuple[Engine, Mapping[str, bytes]]:
        store = Store(self.folder)
        try:
            recovered = recover(store, engine)
            store.upgrade()
        except BaseException:
            store.connection.close()
            raise
        self._position, self._notes = recovered.position, recovered.notes
        self.writer = Writer(self.folder, store.connection)
        self.record([], {LAYOUTS_NOTE: LAYOUTS})
        self._sweep_wanted = bool(engine.fleet.streams)
        return engine, dict(recovered.notes)

    def record(
        self,
        samples: Sequence[Sample],
        notes: Mapping[str, bytes],
        when_durable: Sequence[Callable[[], None]] = (),
        change: Change | None = None,
    ) -> None:
        """Journal samples that the engine has processed, with the notes as they left them.

        An empty note is deleted.
        """
        assert self.writer
        change = change or Change()
        change.when_durable = when_durable
        # A sweep does not write notes, and the caller offers each only once.
        self._unwritten_notes |= notes
        if self.writer.full and not self.writer.drain(0) and not when_durable:
            # Nothing was promised for these, and the next sweep makes up for them.
            self._sweep_wanted = self._journal_has_gap = True
            return
        if samples:
            self._position += 1
            self._journalled += sum(len(each.streams) for each in samples)
            change.add("INSERT INTO journal VALUES (?, ?)", self._position, _encode(samples))
        for key, body in self._unwritten_notes.items():
            if not body:
                self._notes.pop(key, None)
                change.add("DELETE FROM notes WHERE key = ?", key)
            elif self._notes.get(key) != body:
                self._notes[key] = body
                change.add(_NOTE, key, body)
        self._unwritten_notes.clear()
        if change.statements or when_durable:
            self.writer.submit(change)

    def record_action(
        self,
        engine: Engine,
        assets: Sequence[str],
        notes: Mapping[str, bytes],
        when_durable: Callable[[], None],
    ) -> None:
        """Save the assets that an action has changed, so that their journal is taken up from after it."""
        self._position += 1
        self.record([], notes, [when_durable], self._snapshots(engine, assets))

    def record_eviction(self, engine: Engine, streams: Sequence[Stream]) -> None:
        """Their readings stay in the journal until a sweep, so a note tells recovery to skip them."""
        assert self.writer
        self._position += 1
        change = self._snapshots(engine, list({each.asset.name for each in streams}))
        change.add(_NOTE, eviction_note(self._position), _encode([each.name for each in streams]))
        self.writer.submit(change)

    def _snapshots(self, engine: Engine, names: Sequence[str]) -> Change:
        """Writes these assets as they are now, or deletes those that are gone."""
        change = Change()
        for name in names:
            if asset := engine.fleet.assets.get(name):
                body = _encode(snapshot_asset(engine.fleet, asset))
                change.add(
                    "INSERT OR REPLACE INTO assets VALUES (?, ?, ?, ?)",
                    name,
                    self._position,
                    LAYOUTS_NOTE,
                    body,
                )
            else:
                change.add("DELETE FROM assets WHERE name = ?", name)
        return change

    def request_sweep(self) -> None:
        self._sweep_wanted, self._unsaved = True, []

    def continue_sweep(self, engine: Engine) -> bool:
        """Call between batches. Returns whether there is more to do at once."""
        assert self.writer
        if self._rebuilds != self.writer.rebuilds:
            self._rebuilds, self.set_aside = self.writer.rebuilds, True
            notes, self._notes = self._notes | self._unwritten_notes, {}
            self.record([], notes)
            self.request_sweep()
        if self.writer.problem or self.writer.backlog > _SWEEP_BACKLOG:
            return bool(self._unsaved) and not self.writer.problem
        if not self._unsaved:
            if not (self._sweep_wanted or self._sweep_due(engine)):
                return False
            # A new position marks off every older snapshot, such as those of assets that are gone.
            self._position = self._sweep_start = self._position + 1
            self._unsaved = saving_order(engine.fleet, engine.fleet.assets)[::-1]
            self._sweep_wanted, self._journalled, self._swept_at = False, 0, time.monotonic()
        names, streams = [], 0
        while self._unsaved and streams < _STREAMS_AT_ONCE:
            names.append(self._unsaved.pop())
            streams += len(asset.streams) if (asset := engine.fleet.assets.get(names[-1])) else 1
        change = self._snapshots(engine, names)
        if not self._unsaved:
            change.add("DELETE FROM assets WHERE position < ?", self._sweep_start)
        # What is being primed elsewhere will need the readings that came meanwhile.
        if not self._unsaved and not is_being_primed(self.folder):
            change.add("DELETE FROM journal WHERE position <= ?", self._sweep_start)
            spent = eviction_note(0), eviction_note(self._sweep_start)
            change.add("DELETE FROM notes WHERE key BETWEEN ? AND ?", *spent)
        self.writer.submit(change)
        return bool(self._unsaved)

    def _sweep_due(self, engine: Engine) -> bool:
        enough = max(_SWEEP_READINGS, _SWEEP_READINGS_PER_STREAM * len(engine.fleet.streams))
        overdue = time.monotonic() - self._swept_at > _SWEEP_SECONDS
        return self._journalled >= (1 if overdue else enough)

    def save_all(self, engine: Engine) -> bool:
        """Sweep now and wait for the disk. Returns whether that worked."""
        assert self.writer
        self.request_sweep()
        while self.writer.drain(_SWEEP_BACKLOG) and self.continue_sweep(engine):
            pass
        return self.writer.drain()

    def journalled_after(self, position: int) -> Iterator[list[Sample]]:
        assert self.writer
        self.writer.drain()
        try:
            with closing((store := Store(self.folder, writing=False)).connection):
                yield from journalled(store, position)
        except (sqlite3.Error, CorruptError) as error:
            log.error("some readings that came during priming cannot be read back: %s", error)

    def fill_gap(self, engine: Engine) -> None:
        """Call before closing, in case readings were left out of the journal while the disk failed."""
        if self._journal_has_gap:
            self.save_all(engine)

    def close(self) -> None:
        if self.writer:
            self.writer.close()
        self._lock.close()
