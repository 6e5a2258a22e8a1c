"""Ranks and describes machines."""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from streamcast.detect.findings import learned_ratio, warmup_ratio
from streamcast.engine.engine import Engine
from streamcast.fleet.members import Asset
from streamcast.model.records import Alert, TimeToLimit
from streamcast.rules.time_left import times_left
from streamcast.web.documents import Attention, MachineRow, MachineState
from streamcast.web.queries import is_found
from streamcast.web.recency import is_silent, machine_time
from streamcast.web.views import UNUSUAL_SCORE, states_of

# Most pressing first.
ATTENTIONS: tuple[Attention, ...] = ("critical", "warning", "unanswered", "relearn", "unusual", "none")
_TREND_SENSORS = 8


class MachineRanking:
    """What ranks the machines, copied from the engine, so that they can be sorted without its lock."""

    def __init__(self, engine: Engine, now: float) -> None:
        self._engine, self._now = engine, now
        fleet, ledger = engine.fleet, engine.ledger
        states, size = fleet.states.table[: fleet.states.size], fleet.asset_states.size
        self.assets = [each for each in fleet.assets.values() if not each.streams[0].is_copy]
        self.in_maintenance = set(engine.maintenance.slots(now).tolist())
        self._stream_scores = states["score"].copy()
        self._left = times_left(states)
        self._watched = fleet.profiles.table["detect"]["watched"][states["profile"]]
        self._scores, self._warmups, self._learned = np.zeros((3, size))
        np.fmax.at(self._learned, states["asset"], learned_ratio(states["sensor"]))
        np.fmax.at(self._scores, states["asset"][self._watched], self._stream_scores[self._watched])
        np.fmax.at(self._warmups, states["asset"], warmup_ratio(states["sensor"]))
        # A machine whose streams are all muted has nothing to learn.
        unwatched = np.bincount(states["asset"][self._watched], minlength=size) == 0
        self._warmups[unwatched] = self._learned[unwatched] = 1
        self.alerts: defaultdict[str, list[Alert]] = defaultdict(list)
        # About no one machine, such as a lost broker, or about one that is no longer watched.
        self.other_alerts: list[Alert] = []
        self._assignees: dict[str, str | None] = {}
        self._ranks = np.full(size, ATTENTIONS.index("none"))
        self._unanswered = np.zeros(size, bool)
        self._ranks[self._scores >= UNUSUAL_SCORE] = ATTENTIONS.index("unusual")
        self._ranks[list(self.in_maintenance)] = ATTENTIONS.index("none")
        self._ranks[fleet.asset_states.table["stopped"][:size]] = ATTENTIONS.index("none")
        maintained = set(np.flatnonzero(fleet.asset_states.table["maintained_until"][:size]).tolist())
        for asset in (each for each in self.assets if each.slot in maintained):
            if engine.maintenance.relearn_offered(asset.name):
                self._ranks[asset.slot] = ATTENTIONS.index("relearn")
        for alert in (*ledger.open.values(), *ledger.unanswered()):
            self.alerts[alert.asset].append(alert)
            self._assignees[alert.id] = ledger.answer(alert.id).assignee
            if not (found := fleet.assets.get(alert.asset)):
                self.other_alerts.append(alert)
            else:
                rank = ATTENTIONS.index(alert.severity if alert.state == "firing" else "unanswered")
                self._ranks[found.slot] = min(self._ranks[found.slot], rank)
                self._unanswered[found.slot] |= ledger.answer(alert.id).acknowledged is None

    @property
    def needing_attention(self) -> int:
        return int(np.count_nonzero(self._ranks < ATTENTIONS.index("unusual")))

    def ranked(self, words: set[str]) -> list[Asset]:
        """Within a rank, what nobody has answered is first. Names settle the rest, so rows hold still."""
        found = self.assets
        if words:
            found = [each for each in found if is_found(words, each.name, each.display_name)]
        order = (2 * self._ranks - self._unanswered).tolist()
        return sorted(found, key=lambda each: (order[each.slot], each.name))

    def keep_alerts(self, is_wanted: Callable[[str | None], bool]) -> None:
        """Leave out those whose assignee fails this test."""
        for alerts in (*self.alerts.values(), self.other_alerts):
            alerts[:] = [each for each in alerts if is_wanted(self._assignees[each.id])]

    def trend_sensors(self, asset: Asset) -> list[str]:
        """Those in alert, and then those that are most unusual."""
        in_alert = {alert.stream for alert in self.alerts.get(asset.name, ())}
        known = [
            each for each in asset.streams if each.slot < len(self._watched) and self._watched[each.slot]
        ]
        known.sort(key=lambda each: (each.name not in in_alert, -self._stream_scores[each.slot]))
        return [each.name for each in known[:_TREND_SENSORS]]

    def _soonest_limit(self, slots: list[int]) -> TimeToLimit | None:
        seconds = self._left.seconds
        known = [each for each in slots if each < len(seconds) and not math.isnan(seconds[each])]
        if not known:
            return None
        soonest = min(known, key=seconds.__getitem__)
        return TimeToLimit(*(float(column[soonest]) for column in self._left))

    def row(self, asset: Asset) -> MachineRow:
        """Needs the engine's lock. The alerts and the trend are left to fill in."""
        fleet, maintenance, slot = self._engine.fleet, self._engine.maintenance, asset.slot
        until, alerts = maintenance.until(asset.name, self._now), self.alerts.get(asset.name, [])
        state: MachineState = "learning" if self._warmups[slot] < 1 else "running"
        if until or fleet.asset_states.table["stopped"][slot]:
            state = "maintenance" if until else "stopped"
        elif is_silent(fleet, asset.streams, self._now):
            state = "silent"
        states, slots = fleet.states.table, [each.slot for each in asset.streams]
        heard = states["rhythm"]["arrival"][slots].max()
        return MachineRow(
            asset=asset.name,
            display_name=asset.display_name,
            state=state,
            attention=ATTENTIONS[self._ranks[slot]],
            score=float(self._scores[slot]),
            warmup=float(self._warmups[slot]),
            learned=float(self._learned[slot]),
            streams=len(asset.streams),
            last_seen=float(heard) or math.nan,
            now=machine_time(fleet, asset, self._now),
            maintenance_until=until,
            maintenance_scheduled=bool(until and until > fleet.asset_states.table["maintained_until"][slot]),
            relearn_offered=maintenance.relearn_offered(asset.name),
            relearn_pending=maintenance.relearn_pending(asset.name),
            time_to_limit=self._soonest_limit(slots),
            open_alerts=sum(each.state == "firing" for each in alerts),
            unanswered_alerts=sum(each.state == "resolved" for each in alerts),
            alerts=[],
            trend=None,
            states=states_of(fleet, asset),
        )
