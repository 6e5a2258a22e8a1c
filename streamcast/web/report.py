"""Gathers a replay's records into one self-contained page."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from msgspec import Struct
from msgspec.structs import asdict

from streamcast.analysis.summary import Analysis, analyse_stream
from streamcast.engine.engine import Engine
from streamcast.engine.fleet import Fleet, Stream
from streamcast.records import Alert, Forecast, Record, Reselect
from streamcast.web.documents import Episode, Ranges, StreamDetail
from streamcast.web.history import Errors, History
from streamcast.web.page import render_page
from streamcast.web.views import STATUSES, episodes, status_ranks, stream_detail

# Shared among the streams, so that a browser can open the page.
_POINTS = 250_000
_FEWEST_POINTS, _MOST_POINTS = 40, 25_000
_MOST_ANALYSED = 24
_OUTLINE = 96


class _StreamReport(StreamDetail):
    errors: Errors
    thinned: bool
    # Only where the time axis counts readings.
    alert_readings: dict[str, list[int]] | None
    analysed: list[float]
    analysis: Analysis | None


class _Document(Struct):
    files: Sequence[str]
    readings: int
    skipped: Mapping[str, int]
    relative_error: float
    alerts: list[Episode]
    streams: list[_StreamReport]


class Report:
    def __init__(self) -> None:
        self._histories: defaultdict[str, History] = defaultdict(History)
        self._alerts: list[Alert] = []
        self._unsettled = 0

    def add(self, records: Sequence[Record]) -> None:
        for record in records:
            if isinstance(record, Forecast):
                self._histories[record.stream].add_forecast(record)
            elif isinstance(record, Alert):
                self._alerts.append(record)
                for name in record.streams:
                    self._histories[name].add_alert(record)
            elif isinstance(record, Reselect):
                self._histories[record.stream].add_reselection(record)
        self._unsettled += len(records)
        if self._unsettled > max(_POINTS, _FEWEST_POINTS * len(self._histories)):
            self._settle()

    def render(self, engine: Engine, files: Sequence[str], skipped: Mapping[str, int]) -> bytes:
        self._settle()
        fleet, ranks = engine.fleet, status_ranks(engine)
        worst_first = sorted(
            (name for name, history in self._histories.items() if history.count),
            key=lambda name: (-len(self._histories[name].alert_readings), name),
        )
        with np.errstate(all="ignore"):
            streams = [
                self._describe(
                    fleet, fleet.streams[name], ranks[fleet.streams[name].slot], place < _MOST_ANALYSED
                )
                for place, name in enumerate(worst_first)
            ]
        ratios = [each.errors.relative for each in streams if 0 < each.errors.relative < math.inf]
        typical = math.exp(np.log(ratios).mean()) if ratios else math.nan
        return render_page(
            _Document(files, engine.readings, skipped, typical, episodes(self._alerts), streams)
        )

    def _settle(self) -> None:
        points = min(max(_POINTS // max(len(self._histories), 1), _FEWEST_POINTS), _MOST_POINTS)
        with np.errstate(all="ignore"):
            for history in self._histories.values():
                history.settle(points)
        self._unsettled = 0

    def _describe(self, fleet: Fleet, stream: Stream, rank: int, analysed: bool) -> _StreamReport:
        history, timed = self._histories[stream.name], bool(fleet.state(stream)["clock"]["timed"])
        detail = stream_detail(fleet, stream, rank, history.alerts)
        detail.series, detail.ranges = history.series(timed), Ranges([], [], [])
        detail.recent, detail.last_seen = history.outline(_OUTLINE), math.nan
        if detail.alerts:
            detail.status = min((each.severity for each in detail.alerts), key=STATUSES.index)
        values, errors, reselections = history.latest()
        return _StreamReport(
            **asdict(detail),
            errors=history.errors(),
            thinned=history.thinned,
            alert_readings=None if timed else history.alert_readings,
            analysed=values.tolist() if analysed else [],
            analysis=analyse_stream(values, errors, reselections, stream.settings, (fleet, stream))
            if analysed
            else None,
        )
