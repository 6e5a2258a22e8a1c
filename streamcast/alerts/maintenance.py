"""Which machines are in maintenance, by a person's word or by the config's schedule."""

from datetime import datetime, timedelta, tzinfo

import numpy as np

from streamcast.actions import Maintenance
from streamcast.alerts.subjects import Asset, Fleet
from streamcast.config.maintenance import WEEK_MINUTES
from streamcast.jit import Table
from streamcast.rules.schedule import scheduled_minutes

_OFFER_SECONDS = 7 * 86_400


def _minute_of_week(local: datetime) -> int:
    return (local.weekday() * 24 + local.hour) * 60 + local.minute


class MaintenanceBook:
    def __init__(self, fleet: Fleet, zone: tzinfo) -> None:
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
        self._now = now
        self._fleet.asset_states.table["paused_at"][self.slots(now)] = now

    def slots(self, now: float) -> Table:
        """Of the assets that are in maintenance."""
        fleet = self._fleet
        paused = fleet.asset_states.table["maintained_until"][: fleet.asset_states.size] > now
        schedules = fleet.profiles.table["schedule"][: fleet.profiles.size]
        if schedules["minutes"].any():
            due = scheduled_minutes(schedules, _minute_of_week(datetime.fromtimestamp(now, self._zone)))
            states = fleet.states.table[: fleet.states.size]
            paused[states["asset"][due[states["profile"]] & (states["clock"]["count"] > 0)]] = True
        return np.flatnonzero(paused)

    def until(self, asset: str, now: float) -> float | None:
        """When a machine's maintenance ends; None if it is in none."""
        fleet = self._fleet
        if not (found := fleet.assets.get(asset)):
            return None
        end = max(float(fleet.asset_states.table["maintained_until"][found.slot]), now)
        schedule = fleet.profiles.table["schedule"][fleet.states.table["profile"][found.streams[0].slot]]
        if schedule["minutes"].any():
            local = datetime.fromtimestamp(end, self._zone).replace(second=0, microsecond=0)
            if scheduled_minutes(schedule, minute := _minute_of_week(local)):
                ahead = scheduled_minutes(schedule, (minute + np.arange(WEEK_MINUTES)) % WEEK_MINUTES)
                end = (local + timedelta(minutes=int(ahead.argmin()) or WEEK_MINUTES)).timestamp()
        return end if end > now else None

    def relearn_offered(self, asset: str) -> bool:
        """Whether maintenance that a person began has lately ended, with no relearning since."""
        if not (found := self._fleet.assets.get(asset)):
            return False
        machines = self._fleet.asset_states.table
        until = float(machines["maintained_until"][found.slot])
        return until > 0 and 0 <= self._now - until < _OFFER_SECONDS and not machines["relearned"][found.slot]
