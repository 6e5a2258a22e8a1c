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
from streamcast.web import health
from streamcast.web.alert_views import alert_detail, episode, paired
from streamcast.web.documents import AlertDetail, Episode, MachineRow, StreamDetail
from streamcast.web.history import Errors, History, Normal
from streamcast.web.machines import Survey
from streamcast.web.page import render_page
from streamcast.web.recency import machine_time
from streamcast.web.views import STATUSES, status_ranks, stream_detail
from streamcast.web.wear import Days, Wear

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
class _NumberedEpisode(Episode):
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
        self._histories: defaultdict[str, History] = defaultdict(History)
        self._alerts: list[Alert] = []
        self._unsettled = 0

    def add(self, records: Sequence[Record], rows: Table) -> None:
        """`rows` are the engine's for the same readings; each that it accepted has a forecast record."""
        normals = iter(rows[rows["refusal"] == ACCEPTED][["normal_low", "normal_high"]].tolist())
        for record in records:
            if isinstance(record, Forecast):
                self._histories[record.stream].add_forecast(record, next(normals))
            elif isinstance(record, Alert):
                self._alerts.append(record)
                for name in record.streams:
                    self._histories[name].add_alert(record)
            elif isinstance(record, Reselect):
                self._histories[record.stream].add_reselection(record)
        self._unsettled += len(records)
        if self._unsettled > max(_POINTS, _FEWEST_POINTS * len(self._histories)):
            self._settle()

    def render(self, engine: Engine, files: Sequence[str]) -> bytes:
        self._settle()
        fleet, ranks, alerts = engine.fleet, status_ranks(engine), paired(self._alerts)
        naming: defaultdict[str, list[LoggedAlert]] = defaultdict(list)
        for logged in alerts:
            for name in logged.firing.streams:
                naming[name].append(logged)
        worst_first = sorted(
            (fleet.streams[name] for name, history in self._histories.items() if history.count),
            key=lambda each: (-len(naming[each.name]), each.name),
        )
        with np.errstate(all="ignore"):
            streams = [
                self._stream(fleet, each, ranks[each.slot], naming[each.name], place < _MOST_ANALYSED)
                for place, each in enumerate(worst_first)
            ]
            for each in streams[:_MOST_OUTLOOKS]:
                each.outlook = None if each.numbered else current_outlook(fleet, fleet.streams[each.stream])
        wear = Wear(threading.Lock())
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

    def _settle(self) -> None:
        points = min(max(_POINTS // max(len(self._histories), 1), _FEWEST_POINTS), _MOST_POINTS)
        with np.errstate(all="ignore"):
            for history in self._histories.values():
                history.settle(points)
        self._unsettled = 0

    def _readings(self, alert: Alert) -> list[int]:
        return self._histories[alert.stream].alert_readings[alert.id]

    def _alert(self, fleet: Fleet, logged: LoggedAlert) -> AlertDetail:
        alert = logged.firing
        end = machine_time(fleet, fleet.assets[alert.asset], None)
        detail = alert_detail(fleet, logged, end)
        if not _is_numbered(fleet, alert.stream):
            return detail
        readings, count = self._readings(alert), self._histories[alert.stream].count
        last = readings[1] if len(readings) > 1 else count
        before = max(1.5 * (last - readings[0]), _READINGS_BEFORE)
        detail.period = max(readings[0] - before, 1), min(last + before / 3, count)
        detail.message, detail.now = _by_readings(detail.message, readings), count
        detail.ending = detail.ending and _by_readings(detail.ending, readings)
        return _NumberedAlert(**asdict(detail), readings=readings)

    def _stream(
        self, fleet: Fleet, stream: Stream, rank: int, alerts: list[LoggedAlert], analysed: bool
    ) -> _StreamReport:
        history, numbered = self._histories[stream.name], _is_numbered(fleet, stream.name)
        detail = stream_detail(fleet, stream, rank, now=0.0)
        detail.series = history.series(not numbered)
        detail.recent, detail.last_seen = history.outline(_OUTLINE), math.nan
        for logged in alerts:
            told = episode(fleet, logged)
            if numbered:
                readings = self._readings(logged.firing)
                told = _NumberedEpisode(**asdict(told), readings=readings)
                told.message = _by_readings(told.message, readings)
            detail.alerts.append(told)
        if detail.alerts:
            detail.status = min((each.severity for each in detail.alerts), key=STATUSES.index)
        values, errors, reselections = history.latest()
        return _StreamReport(
            **asdict(detail),
            errors=history.errors(),
            normal=history.normal(),
            gaps=[] if numbered else history.gaps(),
            thinned=history.thinned,
            numbered=numbered,
            analysed=values.tolist() if analysed else [],
            analysis=analyse_stream(values, errors, reselections, stream.settings, (fleet, stream))
            if analysed
            else None,
        )


def _course(stream: _StreamReport, wear: Days | None) -> health.Course:
    series, normal = stream.series, stream.normal
    return health.averaged(health.course(series.time, series.value, normal.low, normal.high, wear))


def _machines(
    engine: Engine, streams: list[_StreamReport], alerts: list[LoggedAlert], wear: Mapping[str, Days | None]
) -> list[_MachineReport]:
    """As they were at the end, but ranked by the alerts of the whole recording."""
    members: defaultdict[Asset, list[_StreamReport]] = defaultdict(list)
    for stream in streams:
        members[engine.fleet.assets[stream.asset]].append(stream)
    counts = Counter(each.firing.asset for each in alerts)
    critical = {each.firing.asset for each in alerts if each.firing.severity == "critical"}
    survey = Survey(engine, max((machine_time(engine.fleet, each, None) for each in members), default=0.0))
    machines = []
    for asset in sorted(members, key=lambda each: (-counts[each.name], each.name)):
        row = survey.row(asset)
        row.last_seen = row.now = math.nan
        row.attention = "critical" if asset.name in critical else "warning" if counts[asset.name] else "none"
        watched = [each for each in members[asset] if each.status != "muted"]
        row.trend = health.trend(_course(each, wear.get(each.stream)) for each in watched)
        machines.append(_MachineReport(**asdict(row), numbered=members[asset][0].numbered))
    return machines
