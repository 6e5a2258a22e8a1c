"""The per-stream series of /metrics.

They are written straight from the engine's arrays, since prometheus-client would build an
object for every sample; tests read the result back with its parser and with promtool.
"""

import threading
from collections.abc import Callable
from typing import NamedTuple

import msgspec
import numpy as np

from streamcast.compiler.jit import Floats, Table
from streamcast.detect.findings import learned_ratio, warmup_ratio
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Stream
from streamcast.forecast.blend.auto import MEMBER_NAMES
from streamcast.model.patterns import fill_levels
from streamcast.rules.time_left import times_left
from streamcast.web import outlook_metrics

_HELP = {
    "stream_info": "Always 1; says which asset a stream belongs to.",
    "value": "The latest reading.",
    "expected": "The forecast that was made for the latest reading.",
    "lower": "The lower edge of the band round the expected value.",
    "upper": "The upper edge of the band round the expected value.",
    "forecast": "The forecast of the next reading.",
    "delta": "The error above which the rank or degree is reselected.",
    "score": "How unusual the stream is now; 1 is the alert level.",
    "warmup_ratio": "Progress towards being armed; 1 once alerts are possible.",
    "learned_ratio": "Progress towards the history that it takes to see wear.",
    "backoff": "How often a recurring excursion has been learned as normal.",
    "time_to_limit_seconds": "When wear would take the stream to a configured limit.",
    "time_to_limit_earliest_seconds": "The low end of the range of the time to limit.",
    "time_to_limit_latest_seconds": "The high end of the range of the time to limit.",
    "hankel_rank": "The H-rank that APIS is using.",
    "bernstein_degree": "The Bernstein degree that ABPPMS is using.",
    "member_weight": "The share that a member has in the blend.",
    "reselections_total": "Selections of rank or degree set off by an error above delta.",
    "last_seen_timestamp_seconds": "When the latest reading arrived.",
    **outlook_metrics.HELP,
}
# The lowest setting of `metrics` that exports a series, where that is not "all".
_LEVELS = {
    "score": "score",
    "last_seen_timestamp_seconds": "score",
    "member_weight": "full",
    "stream_info": "info",
}
_MEMBER_LABELS = [{"member": name} for name in MEMBER_NAMES]


def escape_label(value: str) -> str:
    return value.replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")


class _Exported(NamedTuple):
    slots: Table
    # For each stream a newline, its label, and %b where the value goes.
    lines: Table
    all_lines: bytes


def _labels(stream: Stream) -> dict[str, str]:
    chosen = stream.settings.labels
    return {"stream": stream.name} | {name: fill_levels(chosen[name], stream.name) for name in chosen}


def _select(
    streams: list[Stream],
    levels: tuple[str, ...],
    more_labels: Callable[[Stream], list[dict[str, str]]] = lambda _: [{}],
) -> _Exported:
    chosen = [each for each in streams if each.settings.metrics in levels]
    labels = [
        ",".join(f'{name}="{escape_label(value)}"' for name, value in (_labels(each) | more).items())
        for each in chosen
        for more in more_labels(each)
    ]
    lines = [f"\n{{{text.replace('%', '%%')}}} %b".encode() for text in labels]
    slots = np.array([each.slot for each in chosen], np.intp)
    return _Exported(slots, np.array(lines, object), b"".join(lines))


def _columns(states: Table) -> dict[str, Floats]:
    model = states["model"]
    latest, choice = model["latest"], model["choice"]
    # An averaged stream exists before its first reading does.
    started = states["clock"]["count"] > 0
    value, expected, half_width, forecast, delta = (
        np.where(started, latest[name], np.nan)
        for name in ("value", "expected", "half_width", "next", "delta")
    )
    left = times_left(states)
    return {
        "stream_info": np.ones(len(states)),
        "value": value,
        "expected": expected,
        "lower": expected - half_width,
        "upper": expected + half_width,
        "forecast": forecast,
        "delta": delta,
        "hankel_rank": np.where(choice["rank"] > 0, choice["rank"], np.nan),
        "bernstein_degree": np.where(choice["degree"] > 0, choice["degree"], np.nan),
        "reselections_total": model["reselections"].astype(float),
        "member_weight": model["blend"]["panel"]["weights"].copy(),
        "last_seen_timestamp_seconds": np.where(started, states["rhythm"]["arrival"], np.nan),
        "score": states["score"].copy(),
        "warmup_ratio": warmup_ratio(states["sensor"]),
        "learned_ratio": learned_ratio(states["sensor"]),
        "backoff": states["sensor"]["backoff"].copy(),
        "time_to_limit_seconds": left.seconds,
        "time_to_limit_earliest_seconds": left.earliest,
        "time_to_limit_latest_seconds": left.latest,
    }


def _family(name: str, values: Floats, exported: _Exported) -> bytes:
    """One metric's text. A stream with no value yet has no sample."""
    known = np.isfinite(values)
    if not known.any():
        return b""
    metric = f"streamcast_{name}".encode()
    kind = b"counter" if name.endswith("_total") else b"gauge"
    template = exported.all_lines if known.all() else b"".join(exported.lines[known].tolist())
    numbers = msgspec.json.encode(values[known].tolist())[1:-1].split(b",")
    samples = (template % tuple(numbers)).replace(b"\n", b"\n" + metric)
    return b"# HELP %b %b\n# TYPE %b %b%b\n" % (metric, _HELP[name].encode(), metric, kind, samples)


class StreamMetrics:
    """Holds the engine's lock only to copy numbers, so intake carries on while text is built."""

    def __init__(self, fleet: Callable[[], Fleet], lock: threading.Lock) -> None:
        self._fleet = fleet
        self._lock = lock
        self._one_scrape = threading.Lock()
        self._generation = (0, -1)
        self._exported: dict[str, _Exported] = {}
        self._outlooks = outlook_metrics.OutlookColumns()

    def render(self) -> list[bytes]:
        with self._one_scrape:
            with self._lock:
                fleet = self._fleet()
                generation, streams = (fleet.serial, fleet.generation), list(fleet.streams.values())
                columns = _columns(fleet.states.table[: fleet.states.size])
                due = self._outlooks.due(fleet, [each for each in streams if each.settings.metrics == "full"])
            if generation != self._generation:
                self._exported = {
                    "full": _select(streams, ("full",), lambda _: _MEMBER_LABELS),
                    "outlook": _select(streams, ("full",), lambda _: outlook_metrics.LABELS),
                    "info": _select(
                        streams, ("full", "all", "score"), lambda each: [{"asset": each.asset.name}]
                    ),
                    "all": _select(streams, ("full", "all")),
                    "score": _select(streams, ("full", "all", "score")),
                }
                self._generation = generation
            families = []
            for name, column in columns.items():
                exported = self._exported[_LEVELS.get(name, "all")]
                families.append(_family(name, column[exported.slots].ravel(), exported))
            for name, column in self._outlooks.columns(due).items():
                families.append(_family(name, column.ravel(), self._exported["outlook"]))
            return families
