"""Which machines are in maintenance, by a person's word, the config's weekly schedule or the calendar."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo

import numpy as np

from streamcast.alerts.ledger import Ledger
from streamcast.alerts.maintenance_calendar import MaintenanceCalendar
from streamcast.compiler.jit import Table
from streamcast.config.maintenance import WEEK_MINUTES, MaintenanceWindow
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Asset
from streamcast.model.actions import Maintenance
from streamcast.rules.schedule import scheduled_minutes

_OFFER_SECONDS = 7 * 86_400


def _minute_of_week(local: datetime) -> int:
    return (local.weekday() * 24 + local.hour) * 60 + local.minute


class MaintenanceBook:
    def __init__(
        self,
        fleet: Fleet,
        zone: tzinfo,
        ledger: Ledger,
        windows: Sequence[MaintenanceWindow],
    ) -> None:
        self.calendar = MaintenanceCalendar(fleet, ledger, windows)
        self._fleet, self._zone = fleet, zone
        self._now = 0.0

    def begin_or_end(self, asset: Asset, action: Maintenance) -> None:
        machine = self._fleet.machine(asset)
        if action.until > action.time:
            machine.maintained_until, machine.relearned, machine.waiting = action.until, False, False
        else:
            machine.maintained_until = min(machine.maintained_until, action.time)
        self._now = action.time

    def tick(self, now: float) -> None:
        """Note who is in maintenance, since a machine may be silent throughout it."""
        paused_at = self._fleet.asset_states.table["paused_at"]
        # A whole plan may have passed since the last tick.
        for _, end, slots in self.calendar.periods(self._now, now):
            paused_at[slots] = np.maximum(paused_at[slots], min(end, now))
        paused_at[self.slots(now)] = self._now = now

    def slots(self, now: float) -> Table:
        """Of the assets that are in maintenance."""
        fleet = self._fleet
        paused = fleet.asset_states.table["maintained_until"][: fleet.asset_states.size] > now
        schedules = fleet.profiles.table["schedule"][: fleet.profiles.size]
        if schedules["minutes"].any():
            due = scheduled_minutes(schedules, _minute_of_week(datetime.fromtimestamp(now, self._zone)))
            states = fleet.states.table[: fleet.states.size]
            paused[states["asset"][due[states["profile"]] & (states["clock"]["count"] > 0)]] = True
        for *_, slots in self.calendar.periods(now, now):
            paused[slots] = True
        return np.flatnonzero(paused)

    def until(self, asset: str, now: float) -> float | None:
        """When a machine's maintenance ends; None if it is in none."""
        fleet = self._fleet
        if not (found := fleet.assets.get(asset)):
            return None
        end = max(float(fleet.asset_states.table["maintained_until"][found.slot]), now)
        end = self._end_of_plans(found, self._end_of_schedule(found, self._end_of_plans(found, end)))
        return end if end > now else None

    def relearn_offered(self, asset: str) -> bool:
        """Whether maintenance that a person began has lately ended, with no relearning since."""
        if not (found := self._fleet.assets.get(asset)):
            return False
        machines = self._fleet.asset_states.table
        until = float(machines["maintained_until"][found.slot])
        return until > 0 and 0 <= self._now - until < _OFFER_SECONDS and not machines["relearned"][found.slot]

    def relearn_pending(self, asset: str) -> bool:
        """Whether a relearn waits for the machine's next reading outside maintenance."""
        slots = [each.slot for each in found.streams] if (found := self._fleet.assets.get(asset)) else []
        return bool(self._fleet.states.table["sensor"]["repair"]["due"][slots].any())

    def _end_of_plans(self, asset: Asset, end: float) -> float:
        for first, last, slots in sorted(self.calendar.periods(end, math.inf), key=lambda each: each[0]):
            if first <= end < last and asset.slot in slots:
                end = last
        return end

    def _end_of_schedule(self, asset: Asset, end: float) -> float:
        fleet = self._fleet
        schedule = fleet.profiles.table["schedule"][fleet.states.table["profile"][asset.streams[0].slot]]
        if schedule["minutes"].any():
            local = datetime.fromtimestamp(end, self._zone).replace(second=0, microsecond=0)
            if scheduled_minutes(schedule, minute := _minute_of_week(local)):
                ahead = scheduled_minutes(schedule, (minute + np.arange(WEEK_MINUTES)) % WEEK_MINUTES)
                end = (local + timedelta(minutes=int(ahead.argmin()) or WEEK_MINUTES)).timestamp()
        return end
