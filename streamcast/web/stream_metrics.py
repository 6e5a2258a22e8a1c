"""The per-stream series of /metrics.

They are written straight from the engine's arrays, since prometheus-client would build an
object for every sample; tests read the result back with its parser and with promtool.
"""

import threading
from typing import NamedTuple

import msgspec
import numpy as np

from streamcast.engine.fleet import Fleet
from streamcast.jit import Floats, Table

_HELP = {
    "value": "The latest reading.",
    "expected": "The forecast that was made for the latest reading.",
    "lower": "The lower edge of the band round the expected value.",
    "upper": "The upper edge of the band round the expected value.",
    "forecast": "The forecast of the next reading.",
    "delta": "The error above which the rank or degree is reselected.",
    "score": "How unusual the stream is now; 1 is the alert level.",
    "hankel_rank": "The H-rank that APIS is using.",
    "bernstein_degree": "The Bernstein degree that ABPPMS is using.",
    "reselections_total": "Selections of rank or degree set off by an error above delta.",
    "last_seen_timestamp_seconds": "When the latest reading arrived.",
}
_BRIEF = ("score", "last_seen_timestamp_seconds")


def escape_label(value: str) -> str:
    return value.replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")


class _Exported(NamedTuple):
    slots: Table
    labels: Table


def _columns(states: Table) -> dict[str, Floats]:
    model = states["model"]
    latest, choice = model["latest"], model["choice"]
    expected, half_width = latest["expected"].copy(), latest["half_width"].copy()
    return {
        "value": latest["value"].copy(),
        "expected": expected,
        "lower": expected - half_width,
        "upper": expected + half_width,
        "forecast": latest["next"].copy(),
        "delta": latest["delta"].copy(),
        "hankel_rank": np.where(choice["rank"] > 0, choice["rank"], np.nan),
        "bernstein_degree": np.where(choice["degree"] > 0, choice["degree"], np.nan),
        "reselections_total": model["reselections"].astype(float),
        "last_seen_timestamp_seconds": states["last_arrival"].copy(),
    }


def _family(name: str, values: Floats, labels: Table) -> bytes:
    """One metric's text. A stream with no value yet has no sample."""
    known = np.isfinite(values)
    if not known.any():
        return b""
    metric = f"streamcast_{name}".encode()
    kind = b"counter" if name.endswith("_total") else b"gauge"
    parts = [b"\n" + metric] * (3 * int(known.sum()))
    parts[1::3] = labels[known].tolist()
    parts[2::3] = msgspec.json.encode(values[known].tolist())[1:-1].split(b",")
    parts[0] = b"# HELP %b %b\n# TYPE %b %b\n%b" % (metric, _HELP[name].encode(), metric, kind, metric)
    parts.append(b"\n")
    return b"".join(parts)


class StreamMetrics:
    """Holds the engine's lock only to copy numbers, so intake carries on while text is built."""

    def __init__(self, fleet: Fleet, lock: threading.Lock) -> None:
        self._fleet = fleet
        self._lock = lock
        self._generation = -1
        self._exported: dict[bool, _Exported] = {}

    def render(self) -> list[bytes]:
        with self._lock:
            if self._generation != self._fleet.generation:
                self._generation = self._fleet.generation
                self._exported = {False: self._select(("all",)), True: self._select(("all", "score"))}
            exported = self._exported
            columns = _columns(self._fleet.states.table[: self._fleet.states.size])
        families = []
        for name, values in columns.items():
            slots, labels = exported[name in _BRIEF]
            families.append(_family(name, values[slots], labels))
        return families

    def _select(self, levels: tuple[str, ...]) -> _Exported:
        streams = [each for each in self._fleet.streams.values() if each.settings.metrics in levels]
        labels = [f'{{stream="{escape_label(each.name)}"}} '.encode() for each in streams]
        return _Exported(np.array([each.slot for each in streams], np.intp), np.array(labels, object))
