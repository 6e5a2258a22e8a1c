"""Gathers a replay's records into one self-contained page."""

import math
import re
import threading
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from msgspec import Struct
from msgspec.structs import asdict

from streamcast.analysis.summary import Analysis, analyse_stream
from streamcast.compiler.jit import Table
from streamcast.engine.engine import Engine
from streamcast.engine.outlooks import current_outlook
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Asset, Stream
from streamcast.history.alert_log import LoggedAlert
from streamcast.model.records import Alert, Forecast, Record, Reselect
from streamcast.model.skips import Skips
from streamcast.prepare.clock import ACCEPTED
from streamcast.web import health_trend
from streamcast.web.alert_views import alert_detail, alert_row, paired
from streamcast.web.documents import AlertDetail, AlertRow, MachineRow, StreamDetail
from streamcast.web.machines import MachineRanking
from streamcast.web.page import render_page
from streamcast.web.recency import machine_time
from streamcast.web.report_series import Errors, Normal, ReportSeries
from streamcast.web.views import STATUSES, status_ranks, stream_detail
from streamcast.web.wear import WearDays, WearView

# Shared among the streams, so that a browser can open the page.
_POINTS = 250_000
_FEWEST_POINTS, _MOST_POINTS = 40, 25_000
_MOST_ANALYSED = 24
_MOST_OUTLOOKS = 500
_OUTLINE = 96
_READINGS_BEFORE = 120
_CLOCK = re.compile(r" (since|at) (?:\d{4}-\d\d-\d\d )?\d\d:\d\d (?:[A-Za-z]+|[+-]\d+)")
_LASTED = re.compile(r" after \d+ (?:second|minute|hour|day)s")


# Where readings have no times, they are `numbered`, and an alert has the `readings` that began and ended it.
class _NumberedAlertRow(AlertRow):
    readings: list[int]


class _NumberedAlert(AlertDetail):
    readings: list[int]


class _MachineReport(MachineRow):
    numbered: bool


class _StreamReport(StreamDetail):
    errors: Errors
    normal: Normal
    gaps: list[int]
    thinned: bool
    numbered: bool
    analysed: list[float]
    analysis: Analysis | None


class _Document(Struct):
    files: Sequence[str]
    zone: str
    end: float
    readings: int
    skipped: Mapping[str, int]
    hints: list[str]
    relative_error: float
    alerts: list[AlertDetail]
    assets: list[_MachineReport]
    streams: list[_StreamReport]


def _is_numbered(fleet: Fleet, name: str) -> bool:
    return not fleet.state(fleet.streams[name]).clock.timed


def _by_readings(sentence: str, readings: Sequence[int]) -> str:
    """Without times of their own, readings have those of the run, which say nothing of the recording."""
    sentence = _CLOCK.sub(
        lambda found: f" {found[1].replace('since', 'as of')} reading {readings[0]:,}", sentence
    )
    return _LASTED.sub(f" after {readings[-1] - readings[0]:,} readings", sentence)


class Report:
    def __init__(self, skips: Skips, zone: str) -> None:
        self._skips, self._zone = skips, zone
        self._series: defaultdict[str, ReportSeries] = defaultdict(ReportSeries)
        self._alerts: list[Alert] = []
        self._unflushed = 0

    def add(self, records: Sequence[Record], rows: Table) -> None:
        """`rows` are the engine's for the same readings; each that it accepted has a forecast record."""
        normals = iter(rows[rows["refusal"] == ACCEPTED][["normal_low", "normal_high"]].tolist())
        for record in records:
            if isinstance(record, Forecast):
                self._series[record.stream].add_forecast(record, next(normals))
            elif isinstance(record, Alert):
                self._alerts.append(record)
                for name in record.streams:
                    self._series[name].add_alert(record)
            elif isinstance(record, Reselect):
                self._series[record.stream].add_reselection(record)
        self._unflushed += len(records)
        if self._unflushed > max(_POINTS, _FEWEST_POINTS * len(self._series)):
            self._flush()

    def render(self, engine: Engine, files: Sequence[str]) -> bytes:
        self._flush()
        fleet, ranks, alerts = engine.fleet, status_ranks(engine), paired(self._alerts)
        alerts_of: defaultdict[str, list[LoggedAlert]] = defaultdict(list)
        for logged in alerts:
            for name in logged.firing.streams:
                alerts_of[name].append(logged)
        worst_first = sorted(
            (fleet.streams[name] for name, series in self._series.items() if series.count),
            key=lambda each: (-len(alerts_of[each.name]), each.name),
        )
        with np.errstate(all="ignore"):
            streams = [
                self._stream(fleet, each, ranks[each.slot], alerts_of[each.name], place < _MOST_ANALYSED)
                for place, each in enumerate(worst_first)
            ]
            for each in streams[:_MOST_OUTLOOKS]:
                each.outlook = None if each.numbered else current_outlook(fleet, fleet.streams[each.stream])
        wear = WearView(threading.Lock())
        days = {each.stream: wear.describe(engine, each) for each in streams[:_MOST_ANALYSED]}
        ratios = [each.errors.relative for each in streams if 0 < each.errors.relative < math.inf]
        return render_page(
            _Document(
                files,
                self._zone,
                max((each.series.time[-1] for each in streams), default=0.0),
                engine.readings,
                self._skips.counts,
                fleet.unmatched_patterns(),
                math.exp(np.log(ratios).mean()) if ratios else math.nan,
                [self._alert(fleet, each) for each in alerts],
                _machines(engine, streams, alerts, days),
                streams,
            )
        )

    def _flush(self) -> None:
        points = min(max(_POINTS // max(len(self._series), 1), _FEWEST_POINTS), _MOST_POINTS)
        with np.errstate(all="ignore"):
            for series in self._series.values():
                series.flush(points)
        self._unflushed = 0

    def _readings(self, alert: Alert) -> list[int]:
        return self._series[alert.stream].alert_readings[alert.id]

    def _alert(self, fleet: Fleet, logged: LoggedAlert) -> AlertDetail:
        alert = logged.firing
        end = machine_time(fleet, fleet.assets[alert.asset], None)
        detail = alert_detail(fleet, logged, end)
        if not _is_numbered(fleet, alert.stream):
            return detail
        readings, count = self._readings(alert), self._series[alert.stream].count
        last = readings[1] if len(readings) > 1 else count
        before = max(1.5 * (last - readings[0]), _READINGS_BEFORE)
        detail.period = max(readings[0] - before, 1), min(last + before / 3, count)
        detail.message, detail.now = _by_readings(detail.message, readings), count
        detail.ending = detail.ending and _by_readings(detail.ending, readings)
        return _NumberedAlert(**asdict(detail), readings=readings)

    def _stream(
        self, fleet: Fleet, stream: Stream, rank: int, alerts: list[LoggedAlert], analysed: bool
    ) -> _StreamReport:
        series, numbered = self._series[stream.name], _is_numbered(fleet, stream.name)
        detail = stream_detail(fleet, stream, rank, now=0.0)
        detail.series = series.plotted(not numbered)
        detail.recent, detail.last_seen = series.outline(_OUTLINE), math.nan
        for logged in alerts:
            row = alert_row(fleet, logged)
            if numbered:
                readings = self._readings(logged.firing)
                row = _NumberedAlertRow(**asdict(row), readings=readings)
                row.message = _by_readings(row.message, readings)
            detail.alerts.append(row)
        if detail.alerts:
            detail.status = min((each.severity for each in detail.alerts), key=STATUSES.index)
        values, errors, reselections = series.latest()
        return _StreamReport(
            **asdict(detail),
            errors=series.errors(),
            normal=series.normal(),
            gaps=[] if numbered else series.gaps(),
            thinned=series.thinned,
            numbered=numbered,
            analysed=values.tolist() if analysed else [],
            analysis=analyse_stream(values, errors, reselections, stream.settings, (fleet, stream))
            if analysed
            else None,
        )


def _distances(stream: _StreamReport, wear: WearDays | None) -> health_trend.Distances:
    series, normal = stream.series, stream.normal
    return health_trend.averaged(
        health_trend.distances(series.time, series.value, normal.low, normal.high, wear)
    )


def _machines(
    engine: Engine,
    streams: list[_StreamReport],
    alerts: list[LoggedAlert],
    wear: Mapping[str, WearDays | None],
) -> list[_MachineReport]:
    """As they were at the end, but ranked by the alerts of the whole recording."""
    members: defaultdict[Asset, list[_StreamReport]] = defaultdict(list)
    for stream in streams:
        members[engine.fleet.assets[stream.asset]].append(stream)
    counts = Counter(each.firing.asset for each in alerts)
    critical = {each.firing.asset for each in alerts if each.firing.severity == "critical"}
    ranking = MachineRanking(
        engine, max((machine_time(engine.fleet, each, None) for each in members), default=0.0)
    )
    machines = []
    for asset in sorted(members, key=lambda each: (-counts[each.name], each.name)):
        row = ranking.row(asset)
        row.last_seen = row.now = math.nan
        row.attention = "critical" if asset.name in critical else "warning" if counts[asset.name] else "none"
        watched = [each for each in members[asset] if each.status != "muted"]
        row.trend = health_trend.trend(_distances(each, wear.get(each.stream)) for each in watched)
        machines.append(_MachineReport(**asdict(row), numbered=members[asset][0].numbered))
    return machines
