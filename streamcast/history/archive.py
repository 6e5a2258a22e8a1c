"""The history of one pipeline, as the rest of the program sees it."""

import math
import sqlite3
import time
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

from streamcast.actions import Action, AlertAction
from streamcast.config.schema import Config
from streamcast.engine.engine import Engine
from streamcast.history.alert_log import AlertLog, LoggedAlert
from streamcast.history.in_memory import SeriesInMemory
from streamcast.history.on_disk import SeriesOnDisk
from streamcast.history.past import Past, past_of
from streamcast.records import Alert, Record
from streamcast.state.saver import StateSaver

_LISTED = 1000
_MOST_UNSAVED_IN_MEMORY = 100


def _period(start: float | None, end: float | None) -> tuple[float, float]:
    return -math.inf if start is None else start, math.inf if end is None else end


class Archive:
    """The methods that only read may be called from any thread, without the engine's lock.

    They raise RunError if the disk cannot be read. Times are epoch seconds, and None sets no bound.
    Everything else is for the engine's thread.
    """

    def __init__(self, engine: Callable[[], Engine]) -> None:
        self.log = AlertLog(None)
        self.readings: SeriesInMemory | SeriesOnDisk = SeriesInMemory(self._watched)
        self._engine = engine
        self._log_generation = 0

    @property
    def problem(self) -> str | None:
        return "; ".join(filter(None, (self.readings.problem, self.log.database.damage))) or None

    def series(self, name: str, start: float | None, end: float | None, points: int = 600) -> Past | None:
        """None for a stream that is neither watched nor remembered."""
        buckets = self.readings.buckets(name)
        is_known = len(buckets) or name in self._engine().fleet.streams
        return past_of(buckets, *_period(start, end), points) if is_known else None

    def remembered(self) -> list[str]:
        """The streams that have a past, whether or not they are still watched."""
        return self.readings.names()

    def alert(self, alert_id: str) -> LoggedAlert | None:
        return self.log.find(alert_id)

    def alerts(
        self,
        asset: str | None = None,
        start: float | None = None,
        end: float | None = None,
        limit: int = _LISTED,
    ) -> list[LoggedAlert]:
        """Newest first: those that lasted, from their onset, into this period."""
        return self.log.alerts(asset, *_period(start, end), limit)

    def actions(
        self,
        asset: str | None = None,
        start: float | None = None,
        end: float | None = None,
        limit: int = _LISTED,
    ) -> list[Action]:
        """Newest first."""
        return self.log.actions(asset, *_period(start, end), limit)

    def keep_with(self, saver: StateSaver, config: Config) -> None:
        """Move to the state folder. Call it once the state is open, and before anything is added."""
        assert saver.writer
        self.log.database.close()
        self.log = AlertLog(saver.folder)
        # So the state never knows of an alert or an action that the log lacks.
        saver.writer.before_commit = self.log.save
        if config.state.history:
            self.readings = SeriesOnDisk(saver.folder, self._watched, config.limits.streams)
        self.catch_up()

    def start_log_afresh(self) -> None:
        """For a cluster's worker, whose alerts come and go with their machines."""
        self.log.clear()
        self.catch_up()

    def catch_up(self) -> None:
        """Call when the ledger has changed without any records to say so."""
        self._log_generation = self.log.database.generation
        self.log.catch_up(self._engine().ledger, time.time())

    def add_readings(self) -> None:
        """Call each time that the engine has been fed."""
        engine = self._engine()
        self.readings.add(engine.samples, engine.rows)

    def add_records(self, records: Sequence[Record]) -> None:
        if self._log_generation != self.log.database.generation:
            self.catch_up()
        self.log.add_alerts([each for each in records if type(each) is Alert])
        self._save_in_memory()

    def add_action(self, action: Action) -> None:
        """Call once it has taken effect."""
        self.log.add_action(action)
        if isinstance(action, AlertAction):
            self.log.add_answer(action.alert, self._engine().ledger.answer(action.alert))
        self._save_in_memory()

    def close(self) -> None:
        self.readings.close()
        # The state's writer has reported a disk that fails.
        with suppress(sqlite3.Error):
            self.log.save()
        self.log.database.close()

    def _save_in_memory(self) -> None:
        if not self.log.database.path and self.log.unsaved > _MOST_UNSAVED_IN_MEMORY:
            self.log.save()

    def _watched(self) -> Collection[str]:
        return set(self._engine().fleet.streams)
