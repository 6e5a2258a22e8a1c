"""The routes of the JSON API that read machines and sensors."""

import heapq
from collections.abc import Callable, Sequence

import numpy as np
from msgspec.structs import asdict

from streamcast.detect.findings import is_watched_for_wear
from streamcast.engine.engine import Engine
from streamcast.engine.outlooks import current_outlook
from streamcast.fleet.members import Asset
from streamcast.history.export import series_csv
from streamcast.host.clock import CLOCK
from streamcast.model.records import moment
from streamcast.version import VERSION
from streamcast.web import queries
from streamcast.web.alert_api import AlertApi
from streamcast.web.documents import (
    DaemonStatus,
    FleetPage,
    MachineDetail,
    MachinePage,
    MachineRow,
    StreamInfo,
)
from streamcast.web.health_trend import (
    TREND_POINTS,
    TREND_SECONDS,
    Distances,
    Trends,
    distances,
    means_within_one_state,
)
from streamcast.web.machines import MachineRanking
from streamcast.web.pipeline import ServedPipeline
from streamcast.web.recency import CLOCK_TOLERANCE, machine_time, readings_time
from streamcast.web.responses import Query, RequestError, Response, as_csv, as_json
from streamcast.web.views import (
    STATUSES,
    UNUSUAL_SCORE,
    recent_ranges,
    states_of,
    status_ranks,
    stream_detail,
    stream_info,
    stream_row,
)
from streamcast.web.wear import WearView

_DEFAULT_ROWS = 50
_DEFAULT_POINTS, _MOST_POINTS = 600, 20_000
_ALERTS_A_ROW, _ALERTS_A_MACHINE = 5, 100


class Api:
    """Searching, sorting and the archive are dealt with outside the engine's lock, so intake carries on."""

    def __init__(
        self, pipeline: ServedPipeline, problem: Callable[[], str | None], hints: Callable[[], list[str]]
    ) -> None:
        self._pipeline = pipeline
        self._lock = pipeline.lock
        self._problem, self._hints = problem, hints
        self._alerts = AlertApi(pipeline)
        self._trends = Trends(self._distances)
        self._wear = WearView(pipeline.lock)

    def status(self, _: Query) -> Response:
        engine, starting = self._pipeline.engine, not self._pipeline.started
        return as_json(
            DaemonStatus(
                CLOCK.now(), self._problem(), len(engine.ledger.open), starting, str(engine.fleet.zone)
            )
        )

    def assets(self, query: Query) -> Response:
        wanted, now = queries.rows_wanted(query, _DEFAULT_ROWS), CLOCK.now()
        with self._lock:
            engine = self._pipeline.engine
            ranking, verdicts = MachineRanking(engine, now), engine.ledger.verdicts.copy()
        alerts = [each for of_asset in ranking.alerts.values() for each in of_asset]
        matched, matches = ranking.ranked(queries.search_words(query)), queries.name_filter(query)
        if matches:
            matched = [each for each in matched if matches(each.name)]
        if is_wanted := queries.assignee_filter(query):
            ranking.keep_alerts(is_wanted)
            matched = [each for each in matched if ranking.alerts.get(each.name)]
        return as_json(
            MachinePage(
                time=now,
                problem=self._problem(),
                hints=self._hints(),
                machines=len(ranking.assets),
                needing_attention=ranking.needing_attention,
                in_maintenance=len(ranking.in_maintenance),
                open_alerts=sum(each.state == "firing" for each in alerts),
                unanswered_alerts=sum(each.state == "resolved" for each in alerts),
                verdicts={name: verdicts[name] for name in ("fault", "normal")},
                matched=len(matched),
                other_alerts=self._alerts.most_pressing(ranking.other_alerts, _ALERTS_A_ROW),
                assets=self._machine_rows(engine, ranking, matched[wanted], _ALERTS_A_ROW),
            )
        )

    def asset(self, query: Query) -> Response:
        wanted, name, now = queries.rows_wanted(query, _DEFAULT_ROWS), query.get("name", ""), CLOCK.now()
        with self._lock:
            engine = self._pipeline.engine
            ranking, ranks = MachineRanking(engine, now), status_ranks(engine)
            found = [each for each in ranking.assets if each.name == name]
            # Only an alert moves a sensor up, so that charts hold still.
            streams = sorted(
                found[0].streams if found else (),
                key=lambda each: (
                    min(ranks[each.slot], STATUSES.index("unusual")),
                    bool(each.labels),
                    each.name,
                ),
            )
            sensors = [stream_row(engine.fleet, each, ranks[each.slot], now) for each in streams[wanted]]
        if not (rows := self._machine_rows(engine, ranking, found, _ALERTS_A_MACHINE)):
            raise RequestError("no asset has this name", 404)
        return as_json(MachineDetail(**asdict(rows[0]), sensors=sensors))

    def fleet(self, query: Query) -> Response:
        wanted, words = queries.rows_wanted(query, _DEFAULT_ROWS), queries.search_words(query)
        with self._lock:
            engine = self._pipeline.engine
            fleet, ranks = engine.fleet, status_ranks(engine)
            streams = [each for each in fleet.streams.values() if not each.is_copy]
            scores = fleet.states.table["score"][: len(ranks)].copy()
            learned = fleet.states.table["clock"]["count"][[each.slot for each in streams]].sum()
            watched_for_wear = np.count_nonzero(
                is_watched_for_wear(fleet.states.table["sensor"][: len(ranks)])
            )
        # Healthy streams stay in the order of their names, or their rows would never hold still.
        scores[ranks >= STATUSES.index("normal")] = 0
        order = list(zip(ranks.tolist(), (-scores).tolist(), strict=True))
        matched = [
            each
            for each in streams
            if not words
            or queries.is_found(words, each.name, each.asset.name, each.display_name, each.asset.display_name)
        ]
        shown = sorted(matched, key=lambda each: (order[each.slot], each.name))[wanted]
        with self._lock:
            rows = [
                stream_row(fleet, each, ranks[each.slot], CLOCK.now())
                for each in shown
                if fleet.streams.get(each.name) is each
            ]
        learning = ranks[[each.slot for each in streams]] == STATUSES.index("learning")
        return as_json(
            FleetPage(
                VERSION,
                CLOCK.now(),
                self._problem(),
                engine.readings,
                int(learned),
                len(streams),
                fleet.asset_count,
                len(engine.ledger.open),
                int(np.count_nonzero(learning)),
                int(watched_for_wear),
                dict(self._pipeline.skips.counts),
                len(matched),
                rows,
                self._forgotten(words),
            )
        )

    def stream(self, query: Query) -> Response:
        with self._lock:
            engine = self._pipeline.engine
            if not (stream := engine.fleet.streams.get(query.get("name", ""))) or stream.is_copy:
                raise RequestError("no stream has this name", 404)
            rank, now = status_ranks(engine)[stream.slot], CLOCK.now()
            detail = stream_detail(engine.fleet, stream, rank, now)
            detail.now = max(
                readings_time(engine.fleet, each, now) for each in ([stream], stream.asset.streams)
            )
            detail.outlook = current_outlook(engine.fleet, stream)
        detail.alerts = self._alerts.for_stream(stream.asset.name, stream.name)
        detail.ranges = recent_ranges(self._pipeline.archive.readings.buckets(stream.name))
        self._wear.describe(engine, detail)
        return as_json(detail)

    def history(self, query: Query) -> Response:
        name, wants_csv = query.get("name", ""), queries.wants_csv(query)
        points = queries.count(query, "points", _MOST_POINTS if wants_csv else _DEFAULT_POINTS, _MOST_POINTS)
        (start, end), fleet = queries.period(query), self._pipeline.engine.fleet
        if (stream := fleet.streams.get(name)) and stream.on_change and start is not None:
            # What was sent last before the period holds at its start.
            times = self._pipeline.archive.readings.buckets(name)["time"]
            start = max(times[times < start].tolist(), default=start)
        if not (past := self._pipeline.archive.series(name, start, end, max(points, 1))):
            raise RequestError("no stream has this name", 404)
        if not wants_csv:
            return as_json(past)
        with self._lock:
            about = StreamInfo(**stream_info(fleet, stream)) if stream else StreamInfo()
        machine = about.asset_display_name or (stream.asset.name if stream else "")
        text = series_csv(
            name, past, about.display_name, about.asset_display_name, about.unit, about.labels or ()
        )
        days = (moment(each).astimezone(fleet.zone).date() for each in past.time[:1] + past.time[-1:])
        return as_csv(
            text, f"{machine} {about.display_name}" if about.display_name else name, *dict.fromkeys(days)
        )

    def _forgotten(self, words: set[str]) -> list[str]:
        watched, remembered = self._pipeline.engine.fleet.streams, self._pipeline.archive.remembered()
        found = (each for each in remembered if each not in watched and queries.is_found(words, each))
        return heapq.nsmallest(_DEFAULT_ROWS, found)

    def _machine_rows(
        self, engine: Engine, ranking: MachineRanking, assets: Sequence[Asset], most_alerts: int
    ) -> list[MachineRow]:
        fleet = engine.fleet
        with self._lock:
            assets = [each for each in assets if fleet.assets.get(each.name) is each]
            rows = [ranking.row(each) for each in assets]
            watched = [(ranking.trend_sensors(each), machine_time(fleet, each, None)) for each in assets]
        for row, trend in zip(rows, self._trends.of(watched), strict=True):
            row.alerts, row.trend = self._alerts.most_pressing(ranking.alerts[row.asset], most_alerts), trend
        return rows

    def _distances(self, name: str, end: float) -> Distances:
        past = self._pipeline.archive.series(name, end - TREND_SECONDS, end + CLOCK_TOLERANCE, TREND_POINTS)
        with self._lock:
            engine = self._pipeline.engine
            fleet, stream = engine.fleet, engine.fleet.streams.get(name)
            is_wearing = stream and fleet.state(stream).sensor.wear.evidence >= UNUSUAL_SCORE
            has_states = stream and states_of(fleet, stream.asset)
        if not past:
            return distances([], [], [], [])
        means = means_within_one_state(past) if has_states else past.mean
        wear = self._wear.days(engine, name) if is_wearing else None
        return distances(past.time, means, past.normal_low, past.normal_high, wear)
