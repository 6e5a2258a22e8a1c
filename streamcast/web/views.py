"""Describes the engine's streams in the page's terms."""

import math
from itertools import compress
from typing import Any

import numpy as np
from msgspec.structs import asdict

from streamcast.alerts.limit_alerts import time_to_limit
from streamcast.compiler.jit import Table
from streamcast.detect.findings import CHECKS, checks_in_force, learned_ratio, warmup_ratio, wear_hindrance
from streamcast.engine.engine import Engine
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.labels import OTHER
from streamcast.fleet.members import Asset, Stream
from streamcast.fleet.trace import recent_points
from streamcast.forecast.blend.auto import member_weights
from streamcast.forecast.standing import standings
from streamcast.history.buckets import by_time, merged, run_starts
from streamcast.web.documents import (
    LatestReading,
    Ranges,
    Series,
    StateSensor,
    Status,
    StreamDetail,
    StreamRow,
)
from streamcast.web.recency import is_silent

# Worst first.
STATUSES: tuple[Status, ...] = ("critical", "warning", "unusual", "normal", "learning", "stopped", "muted")
UNUSUAL_SCORE = 0.75
_SPARKLINE = 48
_MOST_SIBLINGS = 50
_MOST_STATES = 3
_MOST_RANGES, _READINGS_A_RANGE = 96, 32


def status_ranks(engine: Engine) -> Table:
    """For each slot, the place of its status in STATUSES."""
    fleet = engine.fleet
    states = fleet.states.table[: fleet.states.size]
    ranks = np.full(len(states), STATUSES.index("normal"))
    ranks[states["score"] >= UNUSUAL_SCORE] = STATUSES.index("unusual")
    ranks[warmup_ratio(states["sensor"]) < 1] = STATUSES.index("learning")
    ranks[fleet.asset_states.table["stopped"][states["asset"]]] = STATUSES.index("stopped")
    ranks[~fleet.profiles.table["detect"]["watched"][states["profile"]]] = STATUSES.index("muted")
    for alert in engine.ledger.open.values():
        slots = [fleet.streams[name].slot for name in alert.streams if name in fleet.streams]
        ranks[slots] = np.minimum(ranks[slots], STATUSES.index(alert.severity))
    return ranks


def stream_info(fleet: Fleet, stream: Stream) -> dict[str, Any]:
    """The fields of `documents.StreamInfo`."""
    settings = stream.settings
    return {
        "display_name": stream.display_name,
        "asset_display_name": stream.asset.display_name,
        "unit": fleet.unit(stream),
        "lower_limit": settings.lower_limit,
        "upper_limit": settings.upper_limit,
        "lower_warning": settings.lower_warning,
        "upper_warning": settings.upper_warning,
        "running_above": settings.running_above,
        "labels": None
        if stream.labels is None
        else [*stream.labels.names.items(), (OTHER, stream.labels.name(OTHER))],
        "on_change": stream.on_change,
        "formula": stream.formula,
    }


def states_of(fleet: Fleet, asset: Asset | None) -> list[StateSensor]:
    streams = asset.streams if asset else ()
    states = [each for each in streams if each.labels is not None or each.settings.running_above is not None]
    return [
        StateSensor(each.name, each.asset.name, **stream_info(fleet, each)) for each in states[:_MOST_STATES]
    ]


def latest_reading(fleet: Fleet, stream: Stream, now: float) -> LatestReading:
    state = fleet.state(stream)
    value = float(state.model.latest.value) if state.clock.count else math.nan
    return LatestReading(
        value,
        None if stream.labels is None or math.isnan(value) else stream.labels.name(value),
        fleet.unit(stream),
        float(state.rhythm.arrival) or math.nan,
        is_silent(fleet, [stream], now),
    )


def stream_row(fleet: Fleet, stream: Stream, rank: int, now: float) -> StreamRow:
    state, latest = fleet.state(stream), latest_reading(fleet, stream, now)
    return StreamRow(
        stream.name,
        stream.asset.name,
        STATUSES[rank],
        latest.value,
        latest.label,
        float(state.score),
        float(warmup_ratio(np.asarray(state.sensor))),
        latest.last_seen,
        latest.silent,
        fleet.recent_values(stream)[-_SPARKLINE:].tolist(),
        float(state.clock.cadence) or math.nan,
        time_to_limit(fleet, stream),
        **stream_info(fleet, stream),
    )


def stream_detail(fleet: Fleet, stream: Stream, rank: int, now: float) -> StreamDetail:
    """The alerts, the ranges, the outlook, the departure and the machine's own time are left to fill in."""
    state, settings = fleet.state(stream), stream.settings
    model, started = state.model, state.clock.count > 0
    is_watched = fleet.profiles.table["detect"]["watched"][state.profile]
    points, reselected = recent_points(state.trace)
    values = fleet.recent_values(stream)
    return StreamDetail(
        **asdict(stream_row(fleet, stream, rank, now)),
        learned=float(learned_ratio(np.asarray(state.sensor))),
        watching=list(compress(CHECKS, checks_in_force(np.asarray(state.sensor)) & is_watched)),
        wear_hindrance=wear_hindrance(fleet.states.table["sensor"], stream.slot) if is_watched else None,
        method=settings.method,
        readings=int(state.clock.count),
        next=float(model.latest.next) if started else math.nan,
        delta=float(model.latest.delta) if started else math.nan,
        coverage=settings.coverage,
        rank=int(model.choice.rank) or None,
        degree=int(model.choice.degree) or None,
        reselections=int(model.reselections),
        weights=member_weights(model.blend),
        algebraic=standings(model, settings),
        now=math.nan,
        outlook=None,
        departure=None,
        drivers=[],
        sisters=[],
        states=states_of(fleet, stream.asset),
        siblings=[each.name for each in stream.asset.streams[:_MOST_SIBLINGS]],
        alerts=[],
        series=Series(
            points["time"].tolist(),
            values.tolist(),
            (values - points["error"]).tolist(),
            points["half_width"].tolist(),
            points["time"][reselected].tolist() if model.reselections else [],
        ),
        ranges=Ranges([], [], []),
    )


def recent_ranges(buckets: Table) -> Ranges:
    """The lowest and highest of each group of a stream's latest readings, from its history."""
    buckets = by_time(buckets)
    readings_before = np.cumsum(buckets["count"], dtype=np.int64) - buckets["count"].astype(np.int64)
    groups = readings_before // _READINGS_A_RANGE
    is_recent = groups > groups.max(initial=0) - _MOST_RANGES
    buckets = merged(buckets[is_recent], run_starts(groups[is_recent]))
    return Ranges(buckets["time"].tolist(), buckets["low"].tolist(), buckets["high"].tolist())
