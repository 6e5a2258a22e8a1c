"""The read-only JSON API."""

import threading
import time
from collections.abc import Callable, Mapping

import msgspec
import numpy as np

from streamcast.engine.engine import Engine
from streamcast.engine.fleet import Stream
from streamcast.version import VERSION
from streamcast.web.documents import FleetPage
from streamcast.web.server import Response
from streamcast.web.views import STATUSES, episodes, known_alerts, status_ranks, stream_detail, stream_row

_USUAL_ROWS = 50
_MOST_ROWS = 500


def _json(document: object, status: int = 200) -> Response:
    return Response(msgspec.json.encode(document), "application/json", status)


def _count(query: Mapping[str, str], name: str, default: int, most: int) -> int:
    text = query.get(name, str(default))
    if not (text.isascii() and text.isdigit() and len(text) < 12 and int(text) <= most):
        raise ValueError(f"{name} must be a whole number from 0 to {most}")
    return int(text)


def _matching(streams: list[Stream], search: str) -> list[Stream]:
    for word in set(search.lower().split()):
        streams = [each for each in streams if word in each.name.lower() or word in each.asset.name.lower()]
    return streams


class Api:
    """Searching and sorting happen outside the engine's lock, so that intake carries on."""

    def __init__(
        self, engine: Callable[[], Engine], lock: threading.Lock, problem: Callable[[], str | None]
    ) -> None:
        self._engine = engine
        self._lock = lock
        self._problem = problem

    def fleet(self, query: Mapping[str, str]) -> Response:
        try:
            offset, limit = _count(query, "offset", 0, 10**9), _count(query, "limit", _USUAL_ROWS, _MOST_ROWS)
        except ValueError as error:
            return _json({"error": str(error)}, 400)
        with self._lock:
            engine = self._engine()
            fleet, ranks = engine.fleet, status_ranks(engine)
            streams = [each for each in fleet.streams.values() if not each.is_copy]
            scores = fleet.states.table["score"][: len(ranks)].copy()
            watched_for_wear = np.count_nonzero(fleet.states.table["sensor"]["wear"]["watched"][: len(ranks)])
        # Healthy streams stay in the order of their names, or their rows would never hold still.
        scores[ranks >= STATUSES.index("normal")] = 0
        order = list(zip(ranks.tolist(), (-scores).tolist(), strict=True))
        matched = _matching(streams, query.get("search", ""))
        shown = sorted(matched, key=lambda each: (order[each.slot], each.name))[offset : offset + limit]
        with self._lock:
            rows = [
                stream_row(fleet, each, ranks[each.slot])
                for each in shown
                if fleet.streams.get(each.name) is each
            ]
        learning = ranks[[each.slot for each in streams]] == STATUSES.index("learning")
        return _json(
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
                len(matched),
                rows,
            )
        )

    def stream(self, query: Mapping[str, str]) -> Response:
        with self._lock:
            engine = self._engine()
            if not (stream := engine.fleet.streams.get(query.get("name", ""))) or stream.is_copy:
                return _json({"error": "no stream has this name"}, 404)
            rank = status_ranks(engine)[stream.slot]
            return _json(stream_detail(engine.fleet, stream, rank, known_alerts(engine)))

    def alerts(self, _: Mapping[str, str]) -> Response:
        with self._lock:
            alerts = known_alerts(self._engine())
        return _json({"alerts": episodes(alerts)[:_MOST_ROWS]})
