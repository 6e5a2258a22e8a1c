"""Every alert with its answer, and every action."""

import math
import sqlite3
from collections import deque
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import replace

from streamcast.alerts.ledger import Ledger
from streamcast.history.database import Database
from streamcast.model.actions import Acknowledge, Action, Answer, Verdict
from streamcast.model.errors import RunError
from streamcast.model.records import Alert, moment
from streamcast.state.store import seal

FILE_NAME = "alerts.sqlite"

# Of alerts, and as many of actions.
_MOST_ON_DISK = 250_000
_MOST_IN_MEMORY = 5_000

_SCHEMA = """
CREATE TABLE IF NOT EXISTS alerts (
    id TEXT NOT NULL UNIQUE, asset TEXT NOT NULL, onset REAL NOT NULL, fired REAL NOT NULL, ended REAL,
    firing BLOB NOT NULL, resolved BLOB, answer BLOB
);
CREATE INDEX IF NOT EXISTS alerts_by_time ON alerts (fired);
CREATE INDEX IF NOT EXISTS alerts_by_asset ON alerts (asset, fired);
CREATE TABLE IF NOT EXISTS actions (asset TEXT, time REAL NOT NULL, body BLOB NOT NULL, UNIQUE (time, body));
CREATE INDEX IF NOT EXISTS actions_by_asset ON actions (asset, time);
"""
# A reload may move an open alert to another machine.
_NEW_ALERT = (
    "INSERT INTO alerts VALUES (?, ?, ?, ?, ?, ?, ?, NULL) "
    "ON CONFLICT (id) DO UPDATE SET asset = excluded.asset, "
)
# After a crash an alert may fire again, with the same id.
_FIRED = _NEW_ALERT + "ended = NULL, resolved = NULL"
_ENDED = _NEW_ALERT + "ended = excluded.ended, resolved = excluded.resolved"
_ANSWERED = "UPDATE alerts SET answer = ? WHERE id = ?"
_ACTED = "INSERT OR IGNORE INTO actions VALUES (coalesce(?, (SELECT asset FROM alerts WHERE id = ?)), ?, ?)"
# An alert that is open stays, however old.
_TRIM = (
    "DELETE FROM alerts WHERE rowid <= (SELECT max(rowid) FROM alerts) - ? AND ended IS NOT NULL",
    "DELETE FROM actions WHERE rowid <= (SELECT max(rowid) FROM actions) - ?",
)
_LOST = "This alert was no longer open after a restart."

_decode_alert = msgspec.msgpack.Decoder(Alert).decode
_decode_answer = msgspec.msgpack.Decoder(Answer).decode
_decode_action = msgspec.msgpack.Decoder(Action).decode


class LoggedAlert(msgspec.Struct, frozen=True):
    firing: Alert
    resolved: Alert | None
    answer: Answer


def _stored(value: object) -> bytes:
    return seal(msgspec.msgpack.encode(value))


class AlertLog:
    """What is added waits in memory until `save`, which may be called from any thread."""

    def __init__(self, folder: Path | None) -> None:
        self.database = Database(folder / FILE_NAME if folder else None, _SCHEMA, durable=True)
        self.database.open()
        self._most = _MOST_ON_DISK if folder else _MOST_IN_MEMORY
        self._unsaved: deque[tuple[str, tuple[object, ...]]] = deque()

    @property
    def unsaved(self) -> int:
        return len(self._unsaved)

    def add_alerts(self, alerts: Iterable[Alert]) -> None:
        for alert in alerts:
            time = alert.time.timestamp()
            facts = alert.id, alert.asset, alert.onset.timestamp()
            if alert.state == "firing":
                self._unsaved.append((_FIRED, (*facts, time, None, _stored(alert), None)))
            else:
                # Stands in if the firing was before the log began.
                firing = replace(alert, state="firing", time=alert.onset, reason=None)
                self._unsaved.append((_ENDED, (*facts, facts[2], time, _stored(firing), _stored(alert))))

    def add_answer(self, alert: str, answer: Answer) -> None:
        self._unsaved.append((_ANSWERED, (_stored(answer), alert)))

    def add_action(self, action: Action) -> None:
        subject = getattr(action, "asset", None), getattr(action, "alert", None)
        self._unsaved.append((_ACTED, (*subject, action.time, _stored(action))))

    def clear(self) -> None:
        self._unsaved += [("DELETE FROM alerts", ()), ("DELETE FROM actions", ())]

    def catch_up(self, ledger: Ledger, now: float) -> None:
        """Take in what a ledger remembers, and end the alerts that it does not hold open."""
        cases = ledger.cases.by_id.values()
        # The first record of an alert is kept as its firing.
        firings = [*ledger.recent, *(each.firing for each in cases)]
        self.add_alerts(each for each in firings if each.state == "firing")
        self.add_alerts([*ledger.recent, *(each.alert for each in cases), *ledger.open.values()])
        for case in cases:
            if case.answer != Answer():
                self.add_answer(case.alert.id, case.answer)
        still_open = {each.id for each in ledger.open.values()}
        # If the disk fails now, the next start does this.
        with suppress(RunError):
            self._add_missing_actions(ledger.actions)
            self._credit_old_answers(ledger)
            self.add_alerts(
                replace(each.firing, state="resolved", time=moment(now), reason="rebaselined", message=_LOST)
                for each in self._alerts("ended IS NULL", (), -1)
                if each.firing.id not in still_open
            )

    def save(self) -> None:
        """Raises sqlite3.Error, and then keeps everything for the next try."""
        with self.database.lock:
            if count := len(self._unsaved):
                with self.database.transaction(writing=True) as connection:
                    for statement, arguments in self._unsaved.copy():
                        connection.execute(statement, arguments)
                    for statement in _TRIM:
                        connection.execute(statement, (self._most,))
                for _ in range(count):
                    self._unsaved.popleft()

    def find(self, alert: str) -> LoggedAlert | None:
        return next(iter(self._alerts("id = ?", (alert,), 1)), None)

    def alerts(self, asset: str | None, start: float, end: float, limit: int) -> list[LoggedAlert]:
        during = "onset <= ? AND coalesce(ended, ?) >= ?", (end, math.inf, start)
        return self._alerts(*_of_asset(asset, *during), limit)

    def actions(self, asset: str | None, start: float, end: float, limit: int) -> list[Action]:
        condition, arguments = _of_asset(asset, "time BETWEEN ? AND ?", (start, end))
        query = f"SELECT body FROM actions WHERE {condition} ORDER BY time DESC, rowid DESC LIMIT ?"
        bodies = [self.database.intact(body) for (body,) in self._rows(query, (*arguments, limit))]
        return [_decode_action(body) for body in bodies if body]

    def _add_missing_actions(self, actions: Collection[Action]) -> None:
        """They are compared by value, since an earlier release wrote the same action with fewer fields."""
        logged = set(self.actions(None, min((each.time for each in actions), default=math.inf), math.inf, -1))
        for action in actions:
            if action not in logged:
                self.add_action(action)

    def _credit_old_answers(self, ledger: Ledger) -> None:
        """Earlier releases kept one author for a whole answer. The actions say who did which part."""
        answers = {
            each.firing.id: each.answer
            for each in self._alerts("answer IS NOT NULL", (), -1)
            if each.answer.acknowledged is not None and each.answer.acknowledged_by is None
        }
        for action in reversed(self.actions(None, -math.inf, math.inf, -1) if answers else []):
            if not (isinstance(action, Acknowledge | Verdict) and (answer := answers.get(action.alert))):
                continue
            if action.time == answer.acknowledged:
                answer = replace(answer, acknowledged_by=action.author)
            if isinstance(action, Verdict) and answer.verdict:
                answer = replace(answer, verdict_by=action.author)
            answers[action.alert] = answer
            self.add_answer(action.alert, answer)
            if action.alert in ledger.cases.by_id:
                ledger.cases.edit(action.alert).answer = answer

    def _alerts(self, condition: str, arguments: tuple[object, ...], limit: int) -> list[LoggedAlert]:
        query = f"SELECT firing, resolved, answer FROM alerts WHERE {condition} ORDER BY fired DESC LIMIT ?"
        rows = self._rows(query, (*arguments, limit))
        bodies = [[each and self.database.intact(each) for each in row] for row in rows]
        return [
            LoggedAlert(
                _decode_alert(firing),
                _decode_alert(resolved) if resolved else None,
                _decode_answer(answer) if answer else Answer(),
            )
            for firing, resolved, answer in bodies
            if firing
        ]

    def _rows(self, query: str, arguments: tuple[object, ...]) -> list[Any]:
        def read() -> list[Any]:
            with self.database.transaction() as connection:
                return connection.execute(query, arguments).fetchall()

        # The archive reports a disk that fails, and what is on it can still be read.
        with suppress(sqlite3.Error):
            self.save()
        try:
            return self.database.despite_damage(read)
        except sqlite3.Error as error:
            raise RunError(f"cannot read the history of alerts: {error}") from None


def _of_asset(
    asset: str | None, condition: str, arguments: tuple[object, ...]
) -> tuple[str, tuple[object, ...]]:
    return (condition, arguments) if asset is None else (f"asset = ? AND {condition}", (asset, *arguments))
