"""The routes of the JSON API that read alerts, and what people have done."""

from collections.abc import Sequence

from msgspec.structs import asdict

from streamcast.history.alert_log import LoggedAlert
from streamcast.history.export import alerts_csv
from streamcast.history.weekly import weekly_report
from streamcast.host.clock import CLOCK
from streamcast.model.records import Alert
from streamcast.web import queries
from streamcast.web.alert_lookup import alert_by_id, alerts_within, up_to_date
from streamcast.web.alert_views import alert_detail, alert_row
from streamcast.web.documents import AlertRow
from streamcast.web.pipeline import ServedPipeline
from streamcast.web.recency import machine_time
from streamcast.web.responses import Query, RequestError, Response, as_csv, as_json
from streamcast.web.views import latest_reading

_DEFAULT_ALERTS, _MOST_ALERTS = 500, 250_000
# The log cannot be searched by assignee, so this many of the latest alerts are looked through.
_SEARCHED_BY_ASSIGNEE = 5000
_YEAR = 366 * 86_400


class AlertApi:
    def __init__(self, pipeline: ServedPipeline) -> None:
        self._pipeline = pipeline

    def alerts(self, query: Query) -> Response:
        wants_csv, is_wanted = queries.wants_csv(query), queries.assignee_filter(query)
        limit = queries.count(query, "limit", _MOST_ALERTS if wants_csv else _DEFAULT_ALERTS, _MOST_ALERTS)
        read = max(limit, _SEARCHED_BY_ASSIGNEE) if is_wanted else limit
        found = alerts_within(self._pipeline, query.get("asset"), *queries.period(query), read)
        if is_wanted:
            found = [each for each in found if is_wanted(each.answer.assignee)][:limit]
        return as_csv(alerts_csv(found), "alerts") if wants_csv else as_json({"alerts": self._rows(found)})

    def alert(self, query: Query) -> Response:
        if not (found := alert_by_id(self._pipeline, query.get("id", ""))):
            raise RequestError("no alert has this id", 404)
        with self._pipeline.lock:
            fleet = self._pipeline.engine.fleet
            now = machine_time(fleet, fleet.assets.get(found.firing.asset), CLOCK.now())
            detail = alert_detail(fleet, found, now)
        self._complete([detail])
        return as_json(detail)

    def actions(self, query: Query) -> Response:
        limit, archive = queries.count(query, "limit", _DEFAULT_ALERTS, _MOST_ALERTS), self._pipeline.archive
        actions = archive.actions(query.get("asset"), *queries.period(query), limit)
        about = (archive.alert(each) for each in {getattr(each, "alert", "") for each in actions} if each)
        fleet = self._pipeline.engine.fleet
        assets = filter(None, (fleet.assets.get(getattr(each, "asset", "")) for each in actions))
        streams = filter(None, (fleet.streams.get(getattr(each, "stream", "")) for each in actions))
        return as_json(
            {
                "actions": actions,
                "alerts": self._rows(list(filter(None, about))),
                "asset_display_names": {each.name: each.display_name for each in assets},
                "display_names": {each.name: each.display_name for each in streams},
            }
        )

    def calendar(self, _: Query) -> Response:
        with self._pipeline.lock:
            plans = self._pipeline.engine.maintenance.calendar.entries(CLOCK.now())
        return as_json({"plans": [each._asdict() for each in plans]})

    def week(self, query: Query) -> Response:
        pipeline, now, (_, end) = self._pipeline, CLOCK.now(), queries.period(query)
        if end is not None and not 0 <= end <= now + _YEAR:
            raise RequestError("to must lie between 1970 and a year from now")
        report = weekly_report(pipeline.engine, pipeline.archive, now, end=end, lock=pipeline.lock)
        orders = {each.work_order for each in (*report.worse, *report.faults) if each.work_order}
        links = {each: pipeline.config.http.work_order_link(each) for each in orders}
        return as_json(asdict(report) | {"work_order_urls": links})

    def for_stream(self, asset: str, stream: str) -> list[AlertRow]:
        """Those of a machine's latest alerts that name this stream."""
        alerts = alerts_within(self._pipeline, asset, None, None, _DEFAULT_ALERTS)
        return self._rows([each for each in alerts if stream in each.firing.streams])

    def most_pressing(self, alerts: Sequence[Alert], most: int) -> list[AlertRow]:
        """Open before ended, then critical before warning, then the latest."""
        pressing = sorted(
            alerts, key=lambda each: (each.state == "firing", each.severity == "critical", each.time)
        )
        found = self._rows(up_to_date(self._pipeline, pressing[-most:]))
        return sorted(found, key=lambda each: (bool(each.resolved), each.severity != "critical"))

    def _rows(self, alerts: Sequence[LoggedAlert]) -> list[AlertRow]:
        rows = [alert_row(self._pipeline.engine.fleet, each) for each in alerts]
        self._complete(rows)
        return rows

    def _complete(self, rows: Sequence[AlertRow]) -> None:
        """Add what only a running daemon has: links to work orders, and present readings."""
        pipeline = self._pipeline
        for each in rows:
            each.work_order_url = pipeline.config.http.work_order_link(each.work_order)
        still_open = [each for each in rows if not each.resolved]
        with pipeline.lock:
            fleet, now = pipeline.engine.fleet, CLOCK.now()
            for each in still_open:
                if stream := fleet.streams.get(each.stream):
                    each.present = latest_reading(fleet, stream, now)
