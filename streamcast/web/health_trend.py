"""A machine's health trend: how far its least healthy sensor has been from normal."""

import threading
import time
from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from streamcast.compiler.jit import Floats
from streamcast.history.past import Past
from streamcast.web.documents import Trend
from streamcast.web.wear import WearDays

_CELLS = 42
_FARTHEST = 3.0
TREND_SECONDS = 7 * 86_400
# Fine enough that a point seldom mixes a machine's modes.
TREND_POINTS = 500
# A request reads this many streams from the archive at most, and the following ones read the rest.
_MOST_READ_A_REQUEST = 25
_MOST_CACHED = 1000


class Distances(NamedTuple):
    """A sensor's distance from the middle of its normal range, where 1 is the edge."""

    time: Floats
    distance: Floats


def distances(
    times: Sequence[float],
    values: Sequence[float] | Floats,
    lows: Sequence[float | None],
    highs: Sequence[float | None],
    wear: WearDays | None = None,
) -> Distances:
    """On a day of wear, the sensor is at least as far out as the daily check for wear finds it."""
    time, value, low, high = np.array([times, values, lows, highs], np.float64)
    with np.errstate(all="ignore"):
        off = np.abs(value - low / 2 - high / 2)
        distance = np.where(off == 0, 0, np.minimum(off / (high / 2 - low / 2), _FARTHEST))
    if wear:
        worn = np.interp(time, wear.departure.time, np.nan_to_num(wear.evidence), left=0.0)
        distance = np.maximum(distance, np.minimum(worn, _FARTHEST))
    return Distances(time, distance)


def means_within_one_state(past: Past) -> Floats:
    """NaN for a mean that is outside normal though its readings reach into it.

    On a machine with states, such a point spans a start or a stop, and has the normal of one side only.
    """
    mean, low, high = np.array([past.mean, past.low, past.high])
    least, most = np.array([past.normal_low, past.normal_high], np.float64)
    return np.where(((mean < least) | (mean > most)) & (low <= most) & (high >= least), np.nan, mean)


def averaged(found: Distances) -> Distances:
    """In as many points as a daemon's trend has, so that one stray reading does not colour a cell."""
    known = ~np.isnan(found.distance)
    time, distance = found.time[known], found.distance[known]
    if len(time) <= TREND_POINTS:
        return found
    firsts = np.arange(TREND_POINTS) * len(time) // TREND_POINTS
    return Distances(time[firsts], np.add.reduceat(distance, firsts) / np.diff(firsts, append=len(time)))


def trend(series: Iterable[Distances]) -> Trend | None:
    if not (known := [each for each in series if len(each.time)]):
        return None
    times, values = (np.concatenate(column) for column in zip(*known, strict=True))
    start, end = float(times.min()), float(times.max())
    # A short past has fewer cells, so that none is empty for want of readings.
    cells = np.full(min(_CELLS, max(len(each.time) for each in known)), np.nan)
    indices = ((times - start) / (end - start or 1) * len(cells)).astype(int)
    np.fmax.at(cells, np.minimum(indices, len(cells) - 1), values)
    return Trend(start, end, cells.round(2).tolist())


class Trends:
    """Caches each sensor's distances until new readings could change its trend."""

    def __init__(self, read: Callable[[str, float], Distances]) -> None:
        self._read_distances = read
        self._cache: dict[str, tuple[float, Distances]] = {}
        self._lock = threading.Lock()

    def of(self, machines: Sequence[tuple[Sequence[str], float]]) -> list[Trend | None]:
        """For each machine its sensors, the most important first, and the time of its latest reading."""
        with self._lock:
            now, cache = time.monotonic(), self._cache
            in_turn = zip_longest(*([(name, end) for name in names] for names, end in machines))
            wanted = [each for turn in in_turn for each in turn if each]
            due = {(name, end): cache[name][0] if name in cache else 0.0 for name, end in wanted}
            overdue = sorted((each for each in due if due[each] <= now), key=due.__getitem__)
            for name, end in overdue[:_MOST_READ_A_REQUEST]:
                self._read(name, end, now)
            found = [trend(cache[name][1] for name in names if name in cache) for names, _ in machines]
            for name in list(cache)[:-_MOST_CACHED]:
                del cache[name]
            return found

    def _read(self, name: str, end: float, now: float) -> None:
        self._cache.pop(name, None)
        read = self._read_distances(name, end)
        span = float(np.ptp(read.time)) if len(read.time) else 0.0
        self._cache[name] = now + min(span / TREND_POINTS, 30.0), read
