"""The routes of the JSON API that read."""

import time
from collections.abc import Callable, Sequence

import numpy as np
from msgspec.structs import asdict

from streamcast.detect.findings import is_watched_for_wear
from streamcast.engine.engine import Engine
from streamcast.engine.fleet import Asset
from streamcast.engine.outlooks import current_outlook
from streamcast.history.alert_log import LoggedAlert
from streamcast.history.export import alerts_csv, series_csv
from streamcast.records import Alert
from streamcast.version import VERSION
from streamcast.web import names, queries
from streamcast.web.alert_lookup import alert_by_id, alerts_within, up_to_date
from streamcast.web.alert_views import alert_detail, episode
from streamcast.web.documents import Episode, FleetPage, MachineDetail, MachinePage, MachineRow, Summary
from streamcast.web.health import TREND_POINTS, TREND_SECONDS, Course, Trends, course
from streamcast.web.machines import Survey, machine_time
from streamcast.web.responses import Query, RequestError, Response, as_json
from streamcast.web.views import STATUSES, UNUSUAL_SCORE, status_ranks, stream_detail, stream_row
from streamcast.web.watcher import Watcher
from streamcast.web.wear import Wear

_USUAL_ROWS = 50
_USUAL_ALERTS, _MOST_ALERTS = 500, 250_000
_USUAL_POINTS, _MOST_POINTS = 600, 20_000
_ALERTS_A_ROW, _ALERTS_A_MACHINE = 5, 100


def _as_file(text: str, name: str) -> Response:
    headers = (("Content-Disposition", f'attachment; filename="{name}.csv"'),)
    return Response(text.encode(errors="replace"), "text/csv; charset=utf-8", headers=headers)


class Api:
    """Searching, sorting and the archive are dealt with outside the engine's lock, so intake carries on."""

    def __init__(
        self, watcher: Watcher, problem: Callable[[], str | None], hints: Callable[[], list[str]]
    ) -> None:
        self._watcher = watcher
        self._lock = watcher.lock
        self._problem, self._hints = problem, hints
        self._trends = Trends(self._course)
        self._wear = Wear(watcher.lock)

    def status(self, _: Query) -> Response:
        return as_json(Summary(time.time(), self._problem(), len(self._watcher.engine.ledger.open)))

    def assets(self, query: Query) -> Response:
        wanted, now = queries.rows_wanted(query, _USUAL_ROWS), time.time()
        with self._lock:
            engine = self._watcher.engine
            survey, verdicts = Survey(engine, now), engine.ledger.verdicts.copy()
        matched = survey.ranked(queries.search_words(query))
        alerts = [each for of_asset in survey.alerts.values() for each in of_asset]
        return as_json(
            MachinePage(
                time=now,
                problem=self._problem(),
                hints=self._hints(),
                machines=len(survey.assets),
                needing_attention=survey.needing_attention,
                in_maintenance=len(survey.in_maintenance),
                open_alerts=sum(each.state == "firing" for each in alerts),
                unanswered_alerts=sum(each.state == "resolved" for each in alerts),
                verdicts={name: verdicts[name] for name in ("fault", "normal")},
                matched=len(matched),
                other_alerts=self._most_pressing(survey.other_alerts, _ALERTS_A_ROW),
                assets=self._machine_rows(engine, survey, matched[wanted], _ALERTS_A_ROW),
            )
        )

    def asset(self, query: Query) -> Response:
        wanted, name = queries.rows_wanted(query, _USUAL_ROWS), query.get("name", "")
        with self._lock:
            engine = self._watcher.engine
            survey, ranks = Survey(engine, time.time()), status_ranks(engine)
            found = [each for each in survey.assets if each.name == name]
            # Only an alert moves a sensor up, so that charts hold still.
            streams = sorted(
                found[0].streams if found else (),
                key=lambda each: (min(ranks[each.slot], STATUSES.index("unusual")), each.name),
            )
            units = self._watcher.skips.units
            sensors = [stream_row(engine.fleet, each, ranks[each.slot], units) for each in streams[wanted]]
        if not (rows := self._machine_rows(engine, survey, found, _ALERTS_A_MACHINE)):
            raise RequestError("no asset has this name", 404)
        return as_json(MachineDetail(**asdict(rows[0]), sensors=sensors))

    def fleet(self, query: Query) -> Response:
        wanted, words = queries.rows_wanted(query, _USUAL_ROWS), queries.search_words(query)
        with self._lock:
            engine = self._watcher.engine
            fleet, ranks = engine.fleet, status_ranks(engine)
            streams = [each for each in fleet.streams.values() if not each.is_copy]
            scores = fleet.states.table["score"][: len(ranks)].copy()
            watched_for_wear = np.count_nonzero(
                is_watched_for_wear(fleet.states.table["sensor"][: len(ranks)])
            )
        # Healthy streams stay in the order of their names, or their rows would never hold still.
        scores[ranks >= STATUSES.index("normal")] = 0
        order = list(zip(ranks.tolist(), (-scores).tolist(), strict=True))
        matched = [
            each
            for each in streams
            if not words or names.is_found(words, each.name, each.asset.name, names.display_name(each))
        ]
        shown = sorted(matched, key=lambda each: (order[each.slot], each.name))[wanted]
        with self._lock:
            rows = [
                stream_row(fleet, each, ranks[each.slot], self._watcher.skips.units)
                for each in shown
                if fleet.streams.get(each.name) is each
            ]
        learning = ranks[[each.slot for each in streams]] == STATUSES.index("learning")
        return as_json(
            FleetPage(
                VERSION,
                time.time(),
                self._problem(),
                engine.readings,
                len(streams),
                fleet.asset_count,
                len(engine.ledger.open),
                int(np.count_nonzero(learning)),
                int(watched_for_wear),
                dict(self._watcher.skips.counts),
                len(matched),
                rows,
            )
        )

    def stream(self, query: Query) -> Response:
        with self._lock:
            engine = self._watcher.engine
            if not (stream := engine.fleet.streams.get(query.get("name", ""))) or stream.is_copy:
                raise RequestError("no stream has this name", 404)
            rank, units = status_ranks(engine)[stream.slot], self._watcher.skips.units
            detail = stream_detail(engine.fleet, stream, rank, units)
            detail.now = machine_time(engine.fleet, stream.asset, time.time())
            detail.outlook = current_outlook(engine.fleet, stream)
        alerts = alerts_within(self._watcher, stream.asset.name, None, None, _USUAL_ALERTS)
        detail.alerts = self._episodes([each for each in alerts if stream.name in each.firing.streams])
        self._wear.describe(engine, detail)
        return as_json(detail)

    def history(self, query: Query) -> Response:
        name, as_csv = query.get("name", ""), queries.wants_csv(query)
        points = queries.count(query, "points", _MOST_POINTS if as_csv else _USUAL_POINTS, _MOST_POINTS)
        if not (past := self._watcher.archive.series(name, *queries.period(query), max(points, 1))):
            raise RequestError("no stream has this name", 404)
        return _as_file(series_csv(name, past), "history") if as_csv else as_json(past)

    def alerts(self, query: Query) -> Response:
        as_csv = queries.wants_csv(query)
        limit = queries.count(query, "limit", _MOST_ALERTS if as_csv else _USUAL_ALERTS, _MOST_ALERTS)
        found = alerts_within(self._watcher, query.get("asset"), *queries.period(query), limit)
        return _as_file(alerts_csv(found), "alerts") if as_csv else as_json({"alerts": self._episodes(found)})

    def alert(self, query: Query) -> Response:
        if not (found := alert_by_id(self._watcher, query.get("id", ""))):
            raise RequestError("no alert has this id", 404)
        with self._lock:
            fleet = self._watcher.engine.fleet
            now = machine_time(fleet, fleet.assets.get(found.firing.asset), time.time())
            return as_json(alert_detail(fleet, found, self._watcher.skips.units, now))

    def actions(self, query: Query) -> Response:
        limit, archive = queries.count(query, "limit", _USUAL_ALERTS, _MOST_ALERTS), self._watcher.archive
        actions = archive.actions(query.get("asset"), *queries.period(query), limit)
        about = (archive.alert(each) for each in {getattr(each, "alert", "") for each in actions} if each)
        return as_json({"actions": actions, "alerts": self._episodes(list(filter(None, about)))})

    def _machine_rows(
        self, engine: Engine, survey: Survey, assets: Sequence[Asset], most_alerts: int
    ) -> list[MachineRow]:
        fleet = engine.fleet
        with self._lock:
            assets = [each for each in assets if fleet.assets.get(each.name) is each]
            rows = [survey.row(each) for each in assets]
            watched = [(survey.telling_sensors(each), machine_time(fleet, each, None)) for each in assets]
        for row, trend in zip(rows, self._trends.of(watched), strict=True):
            row.alerts, row.trend = self._most_pressing(survey.alerts[row.asset], most_alerts), trend
        return rows

    def _most_pressing(self, alerts: Sequence[Alert], most: int) -> list[Episode]:
        pressing = sorted(alerts, key=lambda each: (each.state == "firing", each.time))
        return self._episodes(up_to_date(self._watcher, pressing[-most:]))

    def _course(self, name: str, end: float) -> Course:
        past = self._watcher.archive.series(name, end - TREND_SECONDS, None, TREND_POINTS)
        with self._lock:
            engine = self._watcher.engine
            fleet, stream = engine.fleet, engine.fleet.streams.get(name)
            is_wearing = stream and fleet.state(stream).sensor.wear.evidence >= UNUSUAL_SCORE
        columns = (past.time, past.mean, past.normal_low, past.normal_high) if past else ([], [], [], [])
        return course(*columns, self._wear.days(engine, name) if is_wearing else None)

    def _episodes(self, alerts: Sequence[LoggedAlert]) -> list[Episode]:
        return [episode(self._watcher.engine.fleet, each) for each in alerts]
