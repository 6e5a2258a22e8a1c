"""Takes batches through the decoder and the engine to the sinks and the journal."""

import logging
import threading
import time
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import cast

import msgspec

from streamcast.alerts.silences import mark_backlog
from streamcast.config.schema import Config
from streamcast.daemon.action_queue import ActionQueue
from streamcast.daemon.adviser import Adviser
from streamcast.daemon.fair_lock import FairLock
from streamcast.daemon.log_lines import describe_action, log_forgotten
from streamcast.daemon.primed_names import PrimedNames
from streamcast.daemon.slicer import Slicer
from streamcast.daemon.startup import prepare_kernels
from streamcast.daemon.store_notes import StoreNotes
from streamcast.decode.payloads import PayloadDecoder
from streamcast.decode.stream_watch import StreamWatch
from streamcast.engine.budget import Budget
from streamcast.engine.engine import Engine
from streamcast.engine.method_runner import MethodRunner
from streamcast.fleet.members import Stream
from streamcast.history.archive import Archive
from streamcast.host.clock import CLOCK
from streamcast.model.actions import Action, RefusedActionError, Verdict
from streamcast.model.errors import RunError
from streamcast.model.input_context import InputContext
from streamcast.model.records import Record
from streamcast.model.samples import Sample
from streamcast.sinks.deliveries import Deliveries
from streamcast.sinks.stdout import StdoutSink
from streamcast.sources.inbox import Batch
from streamcast.state.primed_assets import Handover, adopt
from streamcast.state.saver import StateSaver

log = logging.getLogger(__name__)

# A method that could not keep up with the readings would take as long again over the journal.
_RECOVERY_SECONDS = 30


class Pipeline:
    """Records leave before their readings are journalled and acknowledged: a crash repeats, never loses."""

    def __init__(
        self,
        config: Config,
        emit: Collection[str],
        deliveries: Deliveries,
        context: InputContext,
        saver: StateSaver | None = None,
        budget: Budget | None = None,
    ) -> None:
        self.context, self.skips = context, context.skips
        self.deliveries = deliveries
        self.saver = saver
        self._fair_lock, self.slicer = FairLock(), Slicer()
        # Held while the engine changes; whoever reads its state from another thread takes it too.
        self.lock = cast(threading.Lock, self._fair_lock)
        # Called between the slices of a batch. If nobody can be waiting it is None, and a batch is not cut.
        self.between_slices: Callable[[], None] | None = None
        # Whether the saved state has been restored.
        self.started = False
        self.messages = 0
        # By the steady clock, as sources give it.
        self.latest_arrival = 0.0
        self.adviser = Adviser()
        self.primed = PrimedNames()
        self.actions = ActionQueue()
        self.config = config
        self._runner = MethodRunner(budget)
        self._types = {"alert", *emit, *deliveries.types}
        self.engine = self._new_engine()
        self.archive = Archive(lambda: self.engine)
        self._decoder = PayloadDecoder(config, context)
        self._stream_watch = StreamWatch(context.warnings, config.tags)
        self._stdout = StdoutSink(emit)
        self._notes = StoreNotes(deliveries, self.primed, context)
        self._ahead_of_journal = False
        self._backlog: tuple[int, bool] | None = None
        if deliveries.notifier:
            deliveries.notifier.archive = self.archive

    @property
    def problem(self) -> str | None:
        """What keeps readings from being understood, records from leaving, or history from being kept."""
        parts = (self.deliveries.problem, self._decoder.sparkplug.problem, self.archive.problem)
        return "; ".join(filter(None, parts)) or None

    def start(self) -> None:
        self.open()
        self.commit(self.engine.reconcile())
        self.deliveries.start()
        self.started = True

    def open(self) -> None:
        """Load the kernels and the state. Alerts that should end are left for `start`, which delivers."""
        prepare_kernels(self.engine)
        if self.saver:
            if self._runner.budget:
                self._runner.budget.close_after(_RECOVERY_SECONDS)
            self.engine, notes = self.saver.open(self._new_engine)
            self.archive.keep_with(self.saver, self.config)
            count = len(self.engine.fleet.streams)
            log.info("restored %s from %s", f"{count:,} stream{'' if count == 1 else 's'}", self.saver.folder)
            self._notes.restore(notes, self._decoder.sparkplug)

    def close(self) -> None:
        self.deliveries.close()
        self.primed.settle(self.engine.fleet)
        if self.saver:
            # After a failed write the readings come again, and must find the alerts as they were.
            if not self._ahead_of_journal:
                self.saver.record([], self._changed_notes(final=True))
                self.saver.fill_gap(self.engine)
            self._record_units()
            self.saver.close()
        self.archive.close()
        writer = self.saver and self.saver.writer
        if failure := (writer and writer.problem) or self.archive.log_failure:
            raise RunError(f"{failure}; stopping without what had not been saved")

    def process(self, batches: Sequence[Batch]) -> None:
        samples: list[Sample] = []
        for batch in batches:
            samples += (decoded := self._decoder.decode(batch.messages, after_gap=batch.after_gap))
            # Samples that come decoded have been watched by their source.
            self._stream_watch.see(decoded)
            samples += batch.samples
        self.deliveries.request_rebirths(self._decoder.sparkplug.take_rebirth_requests())
        if samples and self._runner.budget:
            self._runner.budget.open_batch(waited=CLOCK.now() - samples[0].arrival)
        journalled = end = 0
        while end < len(samples):
            if end and self.between_slices:
                self.between_slices()
                if self.actions.waiting:
                    # An action saves its machine as it is, so the journal must have got as far.
                    self.commit([], samples[journalled:end])
                    journalled = end
                    self.serve_actions()
            part, end = (
                self.slicer.take(samples, end, list) if self.between_slices else (samples, len(samples))
            )
            self._feed(part)
            self.latest_arrival = part[-1].arrival - CLOCK.stepped
            self.primed.hear(part)
        self.messages += sum(map(len, batches))
        self.commit([], samples[journalled:], batches)

    def note_backlog(self, is_backlog: bool) -> None:
        """Whether readings have waited before their arrival. Call it before each tick."""
        if self._backlog != (backlog := (self.engine.fleet.serial, is_backlog)):
            self._backlog = backlog
            with self.lock:
                mark_backlog(self.engine.fleet, is_backlog)

    def act(self, action: Action) -> None:
        """For any thread but the engine's. Returns once the action is in force, and saved."""
        self.actions.submit(action)

    def serve_actions(self) -> None:
        for action, done in self.actions.take():
            try:
                self.apply(action, partial(done.set_result, None))
            except RefusedActionError as error:
                done.set_exception(error)

    def apply(self, action: Action, when_saved: Callable[[], None] = lambda: None) -> None:
        """On the engine's thread."""
        engine = self.engine
        with self.lock:
            records = engine.act(action)
        asset = engine.ledger.asset_of(action)
        self._send(records)
        line, enter = describe_action(action, asset, engine.fleet), self.archive.entry_for(action)

        def confirm() -> None:
            log.info("%s", line)
            enter()
            when_saved()

        # An alert about many silent machines teaches each of them.
        alert = engine.ledger.find(action.alert) if isinstance(action, Verdict) else None
        streams = filter(None, map(engine.fleet.streams.get, alert.streams if alert else ()))
        self._record_action(sorted({asset, *(each.asset.name for each in streams)}), confirm)

    def tick(self, now: float, connected: bool) -> None:
        with self.lock:
            records = self.engine.tick(now, connected)
            evicted, endings = self.engine.evict_idle(now)
        if self.deliveries.notifier:
            self.deliveries.notifier.tick(self.engine, self.problem)
        self.commit(records + endings)
        if evicted:
            self._record_eviction(evicted)
            log_forgotten(evicted, self.config.limits.idle_seconds)
        self._record_units()
        self.adviser.tick(self.engine.fleet, time.monotonic())
        self.primed.tick(self.engine.fleet, time.monotonic())

    def shift_clock(self, seconds: float) -> None:
        """Move all that has been timed, now that the computer's clock has stepped."""
        with self.lock:
            self.engine.shift_clock(seconds, CLOCK.now())
        if self.saver:
            self.saver.request_sweep()

    def end_input(self) -> None:
        self.primed.finish()
        # With saved state, the next run may bring the reading that an alert is waiting for.
        if not self.saver:
            with self.lock:
                records = self.engine.finish()
            self.commit(records)

    def forget(self, streams: Sequence[str]) -> None:
        known = [each for name in streams if (each := self.engine.fleet.streams.get(name))]
        with self.lock:
            records = self.engine.forget(streams)
        self.context.stream_units.forget(streams)
        self.commit(records)
        self._record_eviction(known)
        log_forgotten(known)
        if self.saver:
            self.saver.save_all(self.engine)

    def adopt(self, handover: Handover) -> None:
        """Alerts that should end are left for the next start, which can deliver them."""
        saver, copied = self.saver, handover.copied
        meanwhile = saver.journalled_after(copied.position) if saver and copied else ()
        with self.lock:
            adopt(self.engine, handover, CLOCK.now(), meanwhile)
        self.archive.catch_up()
        self.primed.add(handover.primed)
        if lost := len(set(handover.primed) - self.engine.fleet.streams.keys()):
            log.warning("warning: limits.streams leaves no room for %d of the primed streams", lost)

    def reconfigure(self, config: Config) -> None:
        """Carry the state over to an engine with other settings, as a restart would."""
        # The outboxes keep their topics, so those are the ones that must never be read back.
        config = msgspec.structs.replace(config, publish=self.config.publish)
        old, self.config = self.engine, config
        engine, decoder = self._new_engine(), PayloadDecoder(config, self.context)
        engine.fleet.prepare_methods()
        engine.take_over(old)
        decoder.sparkplug.restore(self._decoder.sparkplug.snapshot(final=True))
        records = engine.reconcile()
        with self.lock:
            self.engine, self._decoder = engine, decoder
        self._notes.start_afresh()
        self.commit(records)
        # An open alert may have moved to another machine, with no record.
        self.archive.catch_up()
        if self.saver:
            self.saver.request_sweep()

    def commit(
        self, records: Sequence[Record], samples: Sequence[Sample] = (), batches: Sequence[Batch] = ()
    ) -> None:
        """Send the records, journal the samples, and acknowledge the batches once those are on disk."""
        self._send(records)
        acknowledgements = [batch.acknowledge for batch in batches if batch.acknowledge]
        if self.saver:
            self.saver.record(self._admitted(samples), self._changed_notes(), acknowledgements)
        else:
            for acknowledge in acknowledgements:
                acknowledge()

    def _new_engine(self) -> Engine:
        engine = Engine(self.config, self._types, self.skips, self._runner, self.context.stream_units.shown)
        engine.maintenance.calendar.is_live = True
        return engine

    def _feed(self, samples: Sequence[Sample]) -> None:
        with self._fair_lock.turn():
            began = time.monotonic()
            records = self.engine.feed(samples)
            self.slicer.took(time.monotonic() - began)
        self.archive.add_readings()
        self._send(records)

    def _record_action(self, assets: list[str], when_saved: Callable[[], None]) -> None:
        if self.saver:
            self.saver.record_action(self.engine, assets, self._changed_notes(), when_saved)
        else:
            when_saved()

    def _record_eviction(self, streams: list[Stream]) -> None:
        if self.saver:
            self.saver.record_eviction(self.engine, streams)

    def _record_units(self) -> None:
        if self.saver and (notes := self._notes.changed_units(self.engine)):
            self.saver.record([], notes)

    def _send(self, records: Sequence[Record]) -> None:
        if records:
            self._ahead_of_journal = True
            # First, because standard output can block or break.
            self.deliveries.send(records)
            if self.deliveries.notifier:
                self.deliveries.notifier.send(records, self.engine)
            self._stdout.send(records, self.engine.fleet)
            self.archive.add_records(records)
            self._ahead_of_journal = False

    def _admitted(self, samples: Sequence[Sample]) -> Sequence[Sample]:
        """Without the streams that were refused, which a recovery might find room for."""
        known = self.engine.fleet.streams
        if len(known) < self.config.limits.streams:
            return samples
        parts = (each.only([i for i, name in enumerate(each.streams) if name in known]) for each in samples)
        return [each for each in parts if each.streams]

    def _changed_notes(self, final: bool = False) -> dict[str, bytes]:
        return self._notes.changed(self.engine, self._decoder.sparkplug, final)
