"""Maintenance that is planned for dates, in the config or by a person."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from streamcast.alerts.ledger import Booking, Ledger, alert_id
from streamcast.compiler.jit import Table
from streamcast.config.maintenance import MaintenanceWindow
from streamcast.fleet.fleet import Fleet
from streamcast.model.actions import CancelPlan, ConflictError, Plan, UnknownSubjectError
from streamcast.model.patterns import matcher

MOST_PLANS = 1000
# Late readings, and priming from an export, still need a plan that is over.
_KEPT_SECONDS = 400 * 86_400


class CalendarEntry(NamedTuple):
    id: str
    match: tuple[str, ...]
    start: float
    end: float
    author: str
    note: str
    from_config: bool
    # How many of the machines that are watched now it covers.
    machines: int


class MaintenanceCalendar:
    """People's plans are kept in the ledger, and so are saved with it."""

    def __init__(self, fleet: Fleet, ledger: Ledger, windows: Sequence[MaintenanceWindow]) -> None:
        self._fleet, self._ledger = fleet, ledger
        dated = [(each, each.period(fleet.zone)) for each in windows if each.is_dated]
        plans = [
            Plan(alert_id(each.match, at)[:8], each.match, *at, time=0, note=each.note) for each, at in dated
        ]
        self._configured = {each.id: Booking(each) for each in plans}
        # A live sensor's clock may be wrong, so arrivals count too. A recording arrives whenever it is read.
        self.is_live = False
        self._generation = -1
        self._slots: dict[tuple[str, ...], Table] = {}

    def add(self, plan: Plan) -> None:
        plans = self._ledger.plans
        if sum(each.end > plan.time for each in plans.values()) >= MOST_PLANS:
            raise ConflictError(
                f"the calendar is full at {MOST_PLANS:,} plans; cancel some, and use patterns"
            )
        over = sorted((each.end, name) for name, each in plans.items() if each.end <= plan.time)
        for count, (end, name) in enumerate(reversed(over)):
            if count >= MOST_PLANS or end < plan.time - _KEPT_SECONDS:
                del plans[name]
        plans.setdefault(plan.id, Booking(plan))

    def cancel(self, action: CancelPlan) -> None:
        if action.id in self._configured:
            raise ConflictError("this maintenance is planned in the config; take it out there, and reload")
        if not (booking := self._ledger.plans.get(action.id)):
            raise UnknownSubjectError("no planned maintenance has this id")
        self._ledger.plans[action.id] = Booking(booking.plan, min(booking.cancelled, action.time))

    def entries(self, now: float) -> list[CalendarEntry]:
        """What is under way or to come, soonest first."""
        plans = [each.plan for each in self._bookings() if each.end > now and each.end == each.plan.end]
        return [
            CalendarEntry(
                *(each.id, each.match, each.start, each.end, each.author, each.note),
                from_config=each.id in self._configured,
                machines=len(self._matching(each)),
            )
            for each in sorted(plans, key=lambda each: (each.start, each.id))
        ]

    def periods(self, earliest: float, latest: float) -> Iterator[tuple[float, float, Table]]:
        """The start, the end and the assets' slots of each plan that reaches into this time."""
        for each in self._bookings():
            if each.start <= latest and each.end > max(earliest, each.start):
                yield each.start, each.end, self._matching(each.plan)

    def mark(self, instants: Table, rows: Table) -> None:
        """Flag the readings that fall in their machine's planned maintenance."""
        if not (len(rows) and (self._configured or self._ledger.plans)):
            return
        taken = np.where(np.isnan(instants["time"]), instants["arrival"], instants["time"])
        times = np.stack([taken, instants["arrival"] if self.is_live else taken])
        for start, end, slots in self.periods(times.min(), times.max()):
            during = ((times >= start) & (times < end)).any(axis=0)
            assets = self._fleet.states.table["asset"][rows["slot"]]
            rows["planned"] |= np.repeat(during, np.diff(instants["end"], prepend=0)) & np.isin(assets, slots)

    def _bookings(self) -> list[Booking]:
        return [*self._configured.values(), *self._ledger.plans.values()]

    def _matching(self, plan: Plan) -> Table:
        fleet = self._fleet
        if self._generation != fleet.generation:
            self._generation, self._slots = fleet.generation, {}
        if plan.match not in self._slots:
            matches = matcher(plan.match)
            own = (each for each in fleet.assets.values() if not each.streams[0].is_copy)
            self._slots[plan.match] = np.array([each.slot for each in own if matches(each.name)], np.intp)
        return self._slots[plan.match]
