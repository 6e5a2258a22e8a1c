"""What only the running daemon knows of a machine, and priming must not undo: answers, and held states."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from streamcast.alerts.faults import CAUSES
from streamcast.alerts.ledger import Subject
from streamcast.detect.teaching import Trait, release, teach
from streamcast.engine.engine import Engine
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Stream
from streamcast.fleet.state import MAINTENANCE_FIELDS
from streamcast.model.records import Alert
from streamcast.model.samples import Sample


def times_relearned(fleet: Fleet) -> dict[str, int]:
    eras = fleet.states.table["sensor"]["taught"]["era"]
    return {name: int(eras[each.slot]) for name, each in fleet.streams.items() if eras[each.slot]}


def _held_sample(stream: Stream) -> Sample | None:
    if not (stream.holds and (last := stream.last)):
        return None
    labels = {stream.name: stream.labels.name(last.value)} if stream.labels else None
    return Sample(stream.origin, (stream.name,), [last.value], last.time, last.arrival, labels, retained=True)


class LiveKnowledge:
    """Made before these streams are replaced by primed ones.

    `relearned_before` is what `times_relearned` gave when priming began, if that is known.
    """

    def __init__(
        self, engine: Engine, streams: Sequence[Stream], relearned_before: Mapping[str, int] | None
    ) -> None:
        self._engine, fleet = engine, engine.fleet
        states, machines = fleet.states.table, fleet.asset_states.table
        self._eras = times_relearned(fleet)
        before = self._eras if relearned_before is None else relearned_before
        self._to_relearn = {
            each.name: bool(fleet.sensor(each).repair.due)
            or self._eras.get(each.name, 0) > before.get(each.name, 0)
            for each in streams
        }
        self._maintenance = {
            each.name: [machines[field][each.asset.slot] for field in MAINTENANCE_FIELDS] for each in streams
        }
        self._limits = {
            each.name: (float(states["clock"]["time"][each.slot]), states["limits"][each.slot].copy())
            for each in streams
        }
        self.held = [sample for each in streams if (sample := _held_sample(each))]

    def restore_verdicts_and_maintenance(self) -> None:
        """Call before the readings that came meanwhile are learned, since these decide what they mean."""
        fleet = self._engine.fleet
        traits: dict[tuple[str, str | None], list[Trait]] = defaultdict(list)
        for case in self._engine.ledger.cases.by_id.values():
            for name, trait in case.traits.items():
                traits[name, case.answer.verdict].append(trait)
        for stream in self._streams():
            for field, value in zip(MAINTENANCE_FIELDS, self._maintenance[stream.name], strict=True):
                fleet.asset_states.table[field][stream.asset.slot] = value
            sensor = fleet.sensor(stream)
            sensor.taught.era = self._eras.get(stream.name, 0)
            normal, faulty = traits[stream.name, "normal"], traits[stream.name, "fault"]
            if normal or faulty or sensor.taught.approves or sensor.taught.bars:
                teach(sensor, normal, faulty)

    def restore_limits_and_relearns(self) -> None:
        """Call after those readings. A limit needs no learning, so the newer of its two states is kept."""
        fleet, states = self._engine.fleet, self._engine.fleet.states.table
        for stream in self._streams():
            time, limits = self._limits[stream.name]
            if time >= states["clock"]["time"][stream.slot]:
                states["limits"][stream.slot] = limits
            fleet.sensor(stream).repair.due = self._to_relearn[stream.name]
        for asset in {each.asset for each in self._streams()}:
            fleet.machine(asset).resample = all(self._to_relearn.get(each.name) for each in asset.streams)

    def has_ended(self, subject: Subject, alert: Alert) -> bool:
        """Whether the daemon has ended this alert meanwhile. Then so does the primed machine."""
        fleet, known = self._engine.fleet, self._engine.ledger.find(alert.id)
        if not known or known.state == "firing":
            return False
        if subject[0] in CAUSES and (asset := fleet.assets.get(alert.asset)):
            for stream in asset.streams:
                release(fleet.sensor(stream), 1 << CAUSES.index(subject[0]))
            fleet.relink(asset)
        return True

    def _streams(self) -> list[Stream]:
        return [each for name in self._limits if (each := self._engine.fleet.streams.get(name))]
