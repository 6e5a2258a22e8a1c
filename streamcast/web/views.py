"""Describes the engine's streams in the page's terms."""

import math
from collections.abc import Mapping
from itertools import compress

import numpy as np
from msgspec.structs import asdict

from streamcast.alerts.limits import time_to_limit
from streamcast.detect.findings import CHECKS, checks_in_force, learned_ratio, warmup_ratio, wear_hindrance
from streamcast.engine.engine import Engine
from streamcast.engine.fleet import Fleet, Stream
from streamcast.engine.trace import recent_points, recent_spans
from streamcast.forecast.blend.auto import member_weights
from streamcast.forecast.standing import standings
from streamcast.jit import Table
from streamcast.web import names
from streamcast.web.documents import Ranges, Row, Series, Status, StreamDetail

# Worst first.
STATUSES: tuple[Status, ...] = ("critical", "warning", "unusual", "normal", "learning", "stopped", "muted")
UNUSUAL_SCORE = 0.75
_SPARKLINE = 48
_MOST_SIBLINGS = 50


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


def stream_row(fleet: Fleet, stream: Stream, rank: int, units: Mapping[str, str]) -> Row:
    state = fleet.state(stream)
    values = recent_points(state.trace)[0]["value"]
    return Row(
        stream.name,
        stream.asset.name,
        STATUSES[rank],
        float(state.model.latest.value) if state.clock.count else math.nan,
        float(state.score),
        float(warmup_ratio(np.asarray(state.sensor))),
        float(state.rhythm.arrival) or math.nan,
        values[-_SPARKLINE:].tolist(),
        float(state.clock.cadence) or math.nan,
        time_to_limit(fleet, stream),
        **names.labels(stream, units),
    )


def stream_detail(fleet: Fleet, stream: Stream, rank: int, units: Mapping[str, str]) -> StreamDetail:
    """The alerts, the outlook, the departure and the machine's own time are left to fill in."""
    state, settings = fleet.state(stream), stream.settings
    model, started = state.model, state.clock.count > 0
    is_watched = fleet.profiles.table["detect"]["watched"][state.profile]
    (points, reselected), spans = recent_points(state.trace), recent_spans(state.trace)
    return StreamDetail(
        **asdict(stream_row(fleet, stream, rank, units)),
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
        asset_display_name=names.asset_display_name(stream.asset),
        now=math.nan,
        outlook=None,
        departure=None,
        drivers=[],
        sisters=[],
        siblings=[each.name for each in stream.asset.streams[:_MOST_SIBLINGS]],
        alerts=[],
        series=Series(
            points["time"].tolist(),
            points["value"].tolist(),
            (points["value"] - points["error"]).tolist(),
            points["half_width"].tolist(),
            points["time"][reselected].tolist() if model.reselections else [],
        ),
        ranges=Ranges(spans["time"].tolist(), spans["low"].tolist(), spans["high"].tolist()),
    )
