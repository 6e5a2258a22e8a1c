"""The history of one pipeline, as the rest of the program sees it."""

import logging
import math
import sqlite3
from collections.abc import Callable, Collection, Sequence

from streamcast.config.schema import Config
from streamcast.engine.engine import Engine
from streamcast.history.alert_log import AlertLog, LoggedAlert
from streamcast.history.in_memory import SeriesInMemory
from streamcast.history.on_disk import SeriesOnDisk
from streamcast.history.past import Past, past_of
from streamcast.host.clock import CLOCK
from streamcast.model.actions import Action, AlertAction
from streamcast.model.records import Alert, Record
from streamcast.state.saver import StateSaver

log = logging.getLogger(__name__)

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
        # Why alerts and actions are waiting in memory for the log's file.
        self.log_failure: str | None = None

    @property
    def problem(self) -> str | None:
        parts = self.readings.problem, self.log_failure, self.log.database.damage
        return "; ".join(filter(None, parts)) or None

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
        # So the state never knows of an alert that the log lacks, unless the log's file fails.
        saver.writer.before_commit = self._save_log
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
        self.log.catch_up(self._engine().ledger, CLOCK.now())

    def add_readings(self) -> None:
        """Call each time that the engine has been fed."""
        engine = self._engine()
        self.readings.add(engine.samples, engine.rows)

    def add_records(self, records: Sequence[Record]) -> None:
        if self._log_generation != self.log.database.generation:
            self.catch_up()
        self.log.add_alerts([each for each in records if type(each) is Alert])
        self._save_in_memory()

    def entry_for(self, action: Action) -> Callable[[], None]:
        """Call once it has taken effect, and call the result, from any thread, once that effect is saved.

        So no crash leaves an action in the log that is not in force. One that the log lacks is caught up.
        """
        answers = (
            {action.alert: self._engine().ledger.answer(action.alert)}
            if isinstance(action, AlertAction)
            else {}
        )

        def enter() -> None:
            self.log.add_action(action)
            for alert, answer in answers.items():
                self.log.add_answer(alert, answer)
            self._save_log()

        return enter

    def close(self) -> None:
        self.readings.close()
        self._save_log()
        self.log.database.close()

    def _save_log(self) -> None:
        """A failure here must not keep what has been learned from being saved."""
        try:
            self.log.database.despite_damage(self.log.save)
            failure = None
        except sqlite3.Error as error:
            failure = f"cannot save the log of alerts: {error}"
        if failure != self.log_failure:
            self.log_failure = failure
            log.warning("%s", f"{failure}; retrying" if failure else "saving the log of alerts again")

    def _save_in_memory(self) -> None:
        if not self.log.database.path and self.log.unsaved > _MOST_UNSAVED_IN_MEMORY:
            self.log.save()

    def _watched(self) -> Collection[str]:
        return set(self._engine().fleet.streams)
