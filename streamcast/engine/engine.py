"""The engine: samples in, records out."""

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from streamcast.alerts.action_records import action_record
from streamcast.alerts.apply_action import act
from streamcast.alerts.faults import fault_alerts, orphaned_alerts
from streamcast.alerts.ledger import Ledger
from streamcast.alerts.limit_alerts import delayed_alerts, limit_alerts
from streamcast.alerts.maintenance import MaintenanceBook
from streamcast.alerts.silences import Silences
from streamcast.compiler.jit import Table, compile_part
from streamcast.config.schema import Config
from streamcast.detect.state import Machine, Sensor
from streamcast.detect.sudden.detector import conclude, examine, stop_waiting
from streamcast.detect.tuning import fill_tuning
from streamcast.detect.wear.review import review
from streamcast.engine.detection import detect_sample
from streamcast.engine.families import Families
from streamcast.engine.forecast_records import forecast_records, kernel_reselections
from streamcast.engine.idleness import idle_streams
from streamcast.engine.intake import Batch, Intake
from streamcast.engine.method_runner import MethodRunner
from streamcast.engine.outlooks import outlook_records
from streamcast.engine.process import process_samples
from streamcast.engine.snapshot import restore_asset, snapshot_asset
from streamcast.fleet.clock_step import ClockStep, shift_fleet
from streamcast.fleet.facts import prepare_facts
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Asset, Stream
from streamcast.fleet.state import Profile, Row, StreamState, Workspace
from streamcast.forecast.in_python import consult_trigger
from streamcast.model.actions import Action
from streamcast.model.input_warnings import InputWarnings
from streamcast.model.records import Alert, Record, Reselect
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips
from streamcast.prepare.clock import ACCEPTED, AVERAGED, REFUSALS
from streamcast.prepare.local_time import fill_zone
from streamcast.rules.holding import hold_all_until
from streamcast.rules.silence import WAITED_CADENCES


class Engine:
    """Builds only the types of record in `emit`; its state does not depend on them."""

    def __init__(
        self,
        config: Config,
        emit: Collection[str],
        skips: Skips,
        runner: MethodRunner | None = None,
        units: dict[str, str] | None = None,
    ) -> None:
        self.runner = runner or MethodRunner()
        self.fleet = Fleet(config, {} if units is None else units)
        self.families = Families(self.fleet)
        self.ledger = Ledger()
        self.maintenance = MaintenanceBook(self.fleet, self.fleet.zone, self.ledger, config.maintenance)
        self.readings = 0
        self.evictions = 0
        # Of the latest call of `feed`: its samples as they were taken, and the kernel's row for each reading.
        self.samples: Sequence[Sample] = ()
        self.rows: Table = np.empty(0, Row.dtype)
        self._idle_seconds = config.limits.idle_seconds
        self._http = config.http
        self._first_tick = 0.0
        self.silences = Silences(self.fleet, self.ledger)
        self._emit = frozenset(emit)
        self._skips, self._warnings = skips, InputWarnings()
        self._work = np.zeros(1, Workspace.dtype)
        self._workspace = Workspace.view(self._work)[0]
        self._in_workspace: tuple[float, frozenset[str]] | None = None
        fill_tuning(self._workspace.detect.tuning)
        fill_zone(self._workspace.zone, self.fleet.zone)

    def warm_up(self) -> None:
        """Load or compile the kernels now, instead of at the first reading."""
        self.feed([])
        self._prepare_alerts()
        self.fleet.prepare_methods()

    def compile_detector(self) -> None:
        """Fill the cache with the kernels that `warm_up` comes to last, beginning from the end."""
        fleet, work = self.fleet, self._workspace.detect
        sensors, profile = Sensor.view(fleet.states.table["sensor"]), Profile.blank().detect
        for step in (conclude, examine):
            compile_part(step, sensors, 0, Machine.blank(), profile, work)
        streams, machines = StreamState.view(fleet.states.table), Machine.view(fleet.asset_states.table)
        profiles, rows = Profile.view(fleet.profiles.table), Row.view(self.rows)
        compile_part(detect_sample, streams, sensors, machines, profiles, rows, work)
        self._prepare_alerts()

    def feed(self, samples: Sequence[Sample]) -> list[Record]:
        """The records that the samples cause; the same however they are split between calls."""
        records: list[Record] = []
        batches: list[Batch] = []

        def run(batch: Batch) -> None:
            batches.append(batch)
            records.extend(self._run(*batch))

        intake = Intake(self.fleet, self._skips, self._warnings, run)
        intake.add(samples)
        intake.flush()
        self.samples, _, self.rows = batches[0]
        if batches[1:]:
            self.samples = [sample for each in batches for sample in each.samples]
            self.rows = np.frombuffer(bytearray().join(each.rows.tobytes() for each in batches), Row.dtype)
        return records

    def act(self, action: Action) -> list[Record]:
        """The action's own record, and the alerts that it ends. Raises RefusedActionError."""
        alerts = act(self.fleet, self.ledger, self.maintenance, action)
        own = [action_record(self.ledger, self._http, action)] if "action" in self._emit else []
        return [*own, *(alerts if "alert" in self._emit else ())]

    def tick(self, now: float, connected: bool) -> list[Record]:
        """The alerts that the passing of time causes. Call it about once a second."""
        self.maintenance.tick(now)
        alerts: list[Record] = [*self._undecided(now), *self.silences.tick(now, connected)]
        alerts += delayed_alerts(self.fleet, self.ledger, now) if connected else ()
        return alerts if "alert" in self._emit else []

    def shift_clock(self, seconds: float, now: float) -> None:
        """The clock of arrivals has stepped by this much, to `now`. No wait changes its length."""
        step = ClockStep(seconds, now)
        shift_fleet(self.fleet, step)
        self.silences.shift(step)
        self._first_tick = step.moved(self._first_tick)
        self.ledger.last_fired = {key: step.moved(each) for key, each in self.ledger.last_fired.items()}

    def finish(self) -> list[Record]:
        """The alerts that were waiting for one more reading, now that the input has ended."""
        alerts: list[Record] = list(self._undecided(math.inf))
        return alerts if "alert" in self._emit else []

    def take_over(self, old: "Engine") -> None:
        """Take over the state, alerts, counts and timers of the engine that this one replaces."""
        for asset in old.fleet.assets.values():
            restore_asset(self.fleet, snapshot_asset(old.fleet, asset))
        self.ledger.restore(old.ledger.snapshot())
        self.readings, self.evictions, self._first_tick = old.readings, old.evictions, old._first_tick
        self.silences.listening_since = old.silences.listening_since
        self.silences.disconnected_at = old.silences.disconnected_at

    def replay(self, samples: Sequence[Sample]) -> None:
        """Take samples whose records, alerts and counts have all been dealt with before."""
        kept = self.ledger, self.readings, self._emit, self._skips
        self.ledger, self._emit, self._skips = Ledger(), frozenset(), Skips()
        try:
            self.feed(samples)
        finally:
            self.ledger, self.readings, self._emit, self._skips = kept

    def forget(self, names: Collection[str]) -> list[Record]:
        """Drop these streams. Returns the ends of the alerts that rested on them."""
        self.fleet.remove([self.fleet.streams[name] for name in set(names) if name in self.fleet.streams])
        return self.reconcile()

    def evict_idle(self, now: float) -> tuple[list[Stream], list[Record]]:
        """Forget the streams that have long been quiet. Returns them, and the alerts that ended."""
        self._first_tick = self._first_tick or now
        awake = now - self._first_tick
        idle = idle_streams(self.fleet, self.maintenance, self.silences, now, awake, self._idle_seconds)
        self.evictions += sum(not each.is_copy for each in idle)
        return idle, self.forget([each.name for each in idle]) if idle else []

    def reconcile(self) -> list[Record]:
        """End the alerts that nothing stands behind, now that streams or settings have changed."""
        self.fleet.drop_unconfigured()
        alerts: list[Record] = list(orphaned_alerts(self.fleet, self.ledger))
        self.ledger.keep_counts_of(
            {*self.fleet.assets, *(alert.asset for alert in self.ledger.open.values())}
        )
        return alerts if "alert" in self._emit else []

    def _run(self, samples: Sequence[Sample], instants: Table, rows: Table) -> list[Record]:
        fleet, ends = self.fleet, instants["end"]
        self.maintenance.calendar.mark(instants, rows)
        records: list[Record] = []
        reported, may_reselect = 0, fleet.has_hosted or "reselect" in self._emit
        for index in self._process(instants, rows):
            latest = rows[ends[index - 1] if index else 0 : ends[index]]
            reselections = list(self._reselections(latest)) if may_reselect else []
            alerts = list(self._alerts(latest, samples[index].arrival))
            records += self._forecasts(rows[reported : ends[index]])
            records += reselections if "reselect" in self._emit else ()
            records += alerts if "alert" in self._emit else ()
            records += outlook_records(fleet, latest) if "outlook" in self._emit else ()
            reported = ends[index]
        records += self._forecasts(rows[reported:])
        self._count(samples, rows)
        return records

    def _process(self, instants: Table, rows: Table) -> Iterator[int]:
        """Yields each sample that needs attention, while its machines are as it left them."""
        fleet, work, emit = self.fleet, self._workspace, self._emit
        # Writing to a struct is slow, and these seldom change.
        if self._in_workspace != (wanted := (self.silences.listening_since, emit)):
            work.listening_since, self._in_workspace = wanted[0], wanted
            work.reports_reselections, work.reports_outlooks = "reselect" in emit, "outlook" in emit
        streams, noted, start = fleet.states.table, np.empty(len(instants), np.int64), 0
        state = (streams, streams["sensor"], fleet.asset_states.table, fleet.profiles.table, self._work)
        while True:
            blocked = np.zeros(fleet.asset_states.size, np.bool_)
            start, count = process_samples(*state, instants, rows, start, noted, blocked)
            yield from noted[:count].tolist() if count else ()
            if start == len(instants):
                return

    def _undecided(self, now: float) -> Iterator[Alert]:
        """A sensor that reports on change, or has failed, may never send the reading that an alert awaits."""
        fleet, streams, machines = self.fleet, self.fleet.states.table, self.fleet.asset_states.table
        slots = np.flatnonzero(machines["waiting"][: fleet.asset_states.size])
        if not len(slots):
            return
        awaited = machines["awaited"][slots]
        arrivals = streams["rhythm"]["arrival"][awaited]
        overdue = now - arrivals > np.maximum(WAITED_CADENCES * streams["clock"]["cadence"][awaited], 1.0)
        self._stop_waiting(slots[overdue])
        for slot, arrival in zip(awaited[overdue].tolist(), arrivals[overdue].tolist(), strict=True):
            time = float(streams["clock"]["time"][slot])
            yield from fault_alerts(fleet, self.ledger, fleet.by_slot[slot].asset, time, arrival)

    def _prepare_alerts(self) -> None:
        self._stop_waiting(np.empty(0, np.int64))
        self._hold(np.empty(0, np.int64), 0.0)
        prepare_facts(self.fleet)

    def _hold(self, slots: Table, time: float) -> None:
        hold_all_until(self.fleet.states.table["sensor"], slots, time, self._work["zone"])

    def _stop_waiting(self, slots: Table) -> None:
        sensors, machines = self.fleet.states.table["sensor"], self.fleet.asset_states.table
        stop_waiting(sensors, machines, slots, self._work["detect"])

    def _count(self, samples: Sequence[Sample], rows: Table) -> None:
        """The readings of copies are counted where their originals are."""
        copies = self.fleet.copy_slots
        self.readings += len(rows) - (sum(map(copies.__contains__, rows["slot"].tolist())) if copies else 0)
        # ACCEPTED is 0, and this is the quickest way to find that all were.
        if not np.count_nonzero(refusals := rows["refusal"]):
            return
        if len(refused := np.flatnonzero((refusals != ACCEPTED) & (refusals != AVERAGED))):
            names = [name for sample in samples for name in sample.streams]
            for position, (slot, refusal, *_) in zip(refused.tolist(), rows[refused].tolist(), strict=True):
                if slot not in copies:
                    self._skips.add(REFUSALS[refusal], names[position])
                    self.readings -= 1

    def _forecasts(self, rows: Table) -> Iterator[Record]:
        return forecast_records(rows, self.fleet.by_slot) if "forecast" in self._emit else iter(())

    def _reselections(self, rows: Table) -> Iterator[Reselect]:
        """Run the Python forecasters and triggers of one sample, and report its reselections."""
        fleet = self.fleet
        for position, (slot, refusal, *_) in enumerate(rows.tolist()):
            if refusal or (stream := fleet.by_slot[slot]).is_copy:
                continue
            if not (stream.forecaster or stream.trigger or "reselect" in self._emit):
                continue
            state = fleet.state(stream)
            if stream.forecaster:
                row = Row.view(rows)[position]
                if reselection := self.runner.run(stream, stream.forecaster, state, row, len(fleet.streams)):
                    yield reselection
            elif state.model.reselected:
                yield from kernel_reselections(stream, state)
            if stream.trigger:
                consult_trigger(stream.trigger, state.model)

    def _alerts(self, rows: Table, arrival: float) -> Iterator[Alert]:
        changed: dict[Asset, float] = {}
        for slot, _, alerting, limited, time, *_ in rows.tolist():
            if limited:
                yield from limit_alerts(self.fleet, self.ledger, self.fleet.by_slot[slot], time, arrival)
            if alerting:
                changed.setdefault(self.fleet.by_slot[slot].asset, time)
        for asset, time in changed.items():
            # An incident that has just ended must be told of before a review takes its place.
            yield from fault_alerts(self.fleet, self.ledger, asset, time, arrival)
            if self.fleet.asset_states.table["review_due"][asset.slot]:
                self._review(asset, time)
                yield from fault_alerts(self.fleet, self.ledger, asset, time, arrival)

    def _review(self, asset: Asset, time: float) -> None:
        members, machine = self.families.members(asset), self.fleet.machine(asset)
        may_drive = members.profiles["is_input"] | ~members.profiles["gates"]
        # No further than the review looks, since this reading's time may be wrong.
        self._hold(members.slots[may_drive], min(time, (machine.review_day + 2) * 86_400.0))
        review(self.fleet.states.table["sensor"], members, machine)
