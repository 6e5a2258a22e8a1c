"""What the daemon saves beside the engine's own state: alerts, undelivered messages, births and units."""

from collections.abc import Mapping

import msgspec

from streamcast.daemon.primed_names import PrimedNames
from streamcast.decode.sparkplug.decoder import SparkplugDecoder
from streamcast.engine.engine import Engine
from streamcast.model.input_context import InputContext
from streamcast.sinks.deliveries import Deliveries
from streamcast.state.recovery import CASE_NOTES, LEDGER_NOTE

_SPARKPLUG = "sparkplug"
_PRIMED = "primed"
_OUTBOXES = "outbox/"
_UNITS = "units"


class StoreNotes:
    """The rows of the store's `notes` table. Each is given only when it has changed."""

    def __init__(self, deliveries: Deliveries, primed: PrimedNames, context: InputContext) -> None:
        self._deliveries = deliveries
        self._primed = primed
        self._units = context.stream_units
        self._revisions: dict[str, object] = {}

    def restore(self, notes: Mapping[str, bytes], sparkplug: SparkplugDecoder) -> None:
        """The alerts have come back with the engine."""
        if _SPARKPLUG in notes:
            sparkplug.restore(notes[_SPARKPLUG])
            sparkplug.note_gap()
        if _UNITS in notes:
            self._units.restore(notes[_UNITS])
        if _PRIMED in notes:
            self._primed.restore(notes[_PRIMED])
        for key in [key for key in notes if key.startswith(_OUTBOXES)]:
            self._deliveries.resume(key.removeprefix(_OUTBOXES), msgspec.msgpack.decode(notes[key]))

    def changed(self, engine: Engine, sparkplug: SparkplugDecoder, final: bool = False) -> dict[str, bytes]:
        """`final` says that no message follows."""
        notes, ledger = {}, engine.ledger
        if self.has_changed(LEDGER_NOTE, ledger.revision):
            notes[LEDGER_NOTE] = ledger.snapshot(with_cases=False)
            notes |= {CASE_NOTES + key: case for key, case in ledger.cases.take_changes().items()}
        if self.has_changed(_SPARKPLUG, sparkplug.revision) or final:
            notes[_SPARKPLUG] = sparkplug.snapshot(final=final)
        if self._primed.revision and self.has_changed(_PRIMED, self._primed.revision):
            notes[_PRIMED] = self._primed.snapshot()
        for name, outbox in self._deliveries.alert_outboxes.items():
            if self.has_changed(name, (ledger.revision, outbox.length)):
                notes[_OUTBOXES + name] = msgspec.msgpack.encode(outbox.pending())
        return notes

    def changed_units(self, engine: Engine) -> dict[str, bytes]:
        """Not for after every batch, since each brings new units while a fleet is being discovered."""
        units, fleet = self._units, engine.fleet
        if units.revision and self.has_changed(_UNITS, (units.revision, fleet.generation)):
            return {_UNITS: units.snapshot(fleet.streams)}
        return {}

    def has_changed(self, key: str, revision: object) -> bool:
        changed, self._revisions[key] = self._revisions.get(key) != revision, revision
        return changed

    def start_afresh(self) -> None:
        """For a new engine, whose revisions say nothing of the old one's."""
        self._revisions.clear()
