"""Decides who is told what, and when: alerts, all-clears, reminders, summaries and weekly reports."""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from streamcast.config.notify import target_names
from streamcast.config.schema import Config
from streamcast.history.weekly import weekly_report
from streamcast.host.clock import CLOCK
from streamcast.model.errors import RunError
from streamcast.model.records import Alert, Record
from streamcast.sinks.notify.chart import alert_chart
from streamcast.sinks.notify.links import page_address
from streamcast.sinks.notify.notices import Notice, alert_notice, local_zone
from streamcast.sinks.notify.routes import Route
from streamcast.sinks.notify.service import Service
from streamcast.sinks.notify.summary import next_due, summary_notice
from streamcast.sinks.notify.weekly import weekly_notice

if TYPE_CHECKING:
    from streamcast.engine.engine import Engine
    from streamcast.history.archive import Archive

log = logging.getLogger(__name__)

# If the clock is set back this far, the next summary is planned anew. For less, that could send one twice.
_FAR_BACK_SECONDS = 86_400
_WEEK_SECONDS = 7 * 86_400


class Notifier:
    """Called on the engine's thread. Whatever can be slow happens on the outboxes' threads."""

    # Set by the pipeline, which owns it.
    archive: "Archive"

    def __init__(self, config: Config, clock: Callable[[], float] = CLOCK.now) -> None:
        self._public_url = self._page = page_address(config.http.public_url, None)
        self._zone = local_zone(config.input)
        self._clock, self._latest_tick = clock, clock()
        self.routes = [
            Route(name, target, Service(target, lambda: self._page, self._chart))
            for name, target in zip(target_names(config.notify), config.notify, strict=True)
        ]
        self._summaries_due = {route: self._next_summary(route, clock()) for route in self.routes}
        # When each target last heard of each alert that waits for an answer. A restart begins the wait anew.
        self._last_notified: dict[Route, dict[str, float]] = {route: {} for route in self.routes}

    def link_to(self, served: str) -> None:
        """Call with the address that the page is served at."""
        if not self._public_url:
            self._page = page_address(None, served)
            log.info(
                "notifications link to %s; set http.public_url if others reach the page elsewhere", self._page
            )

    def send(self, records: Sequence[Record], engine: "Engine") -> None:
        now = self._clock()
        for alert in [each for each in records if isinstance(each, Alert)]:
            # The engine raises no alert during maintenance, but one may end then.
            quiet = alert.state == "resolved" and engine.maintenance.until(alert.asset, now)
            notice = alert_notice(alert, self._zone)
            for route in self.routes:
                # Closing an incident disturbs nobody, and one left open would go on paging.
                if route.wants(alert, engine.fleet) and (route.service.keeps_incidents or not quiet):
                    route.put([notice])

    def tick(self, engine: "Engine", problem: str | None) -> None:
        """`problem` is what the page shows in its banner."""
        now, ledger = self._clock(), engine.ledger
        unanswered = [
            each
            for each in ledger.open.values()
            if each.severity == "critical"
            and not ledger.answer(each.id).acknowledged
            and not engine.maintenance.until(each.asset, now)
        ]
        for route in self.routes:
            self._remind(route, unanswered, engine, now)
            due = self._summaries_due[route]
            if now >= due or now < self._latest_tick - _FAR_BACK_SECONDS:
                self._summaries_due[route] = self._next_summary(route, now)
            if now >= due:
                route.put([self._summary(route, engine, due, now, problem)])
        self._latest_tick = now

    def _summary(self, route: Route, engine: "Engine", due: float, now: float, problem: str | None) -> Notice:
        if route.target.summary_day() is None:
            return summary_notice(route, engine, self.archive, now, self._zone, problem)
        remarks = [f"Needs attention: {problem}."] if problem else []
        concerns = partial(route.is_concerned, fleet=engine.fleet)
        # A week ends at its due time, so weeks leave no gaps. If the clock jumps, only the last is sent.
        due = min(max(due, self._next_summary(route, now - _WEEK_SECONDS)), now)
        try:
            report = weekly_report(engine, self.archive, now, end=due, covers=route.covers, concerns=concerns)
        except RunError as error:
            return Notice(event="report", title="No weekly report", lines=[f"streamcast {error}.", *remarks])
        return weekly_notice(report, self._zone, remarks)

    def _remind(self, route: Route, unanswered: Sequence[Alert], engine: "Engine", now: float) -> None:
        if (interval := route.target.remind) == "off" or route.service.keeps_incidents:
            return
        before = self._last_notified[route]
        notified = self._last_notified[route] = {each.id: before.get(each.id, now) for each in unanswered}
        for alert in unanswered:
            # A clock that is set back must not put a reminder off.
            if abs(now - notified[alert.id]) >= interval:
                notified[alert.id] = now
                # They would only pile up behind a message that cannot leave.
                if route.wants(alert, engine.fleet) and not (route.outbox.problem and route.outbox.length):
                    route.put([alert_notice(alert, self._zone, reminder_at=now)])

    def _next_summary(self, route: Route, now: float) -> float:
        return next_due(route.target.summary_time(), now, self._zone, route.target.summary_day())

    def _chart(self, notice: Notice) -> bytes | None:
        try:
            return alert_chart(self.archive, notice, self._zone)
        except Exception as error:
            # No fault of the picture may cost the alert.
            log.warning("sending a notification without its chart: %s", error)
            return None
