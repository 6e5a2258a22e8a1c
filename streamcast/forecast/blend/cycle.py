"""Finds a stream's cycle by itself, and says what the cycle would do next.

A scan measures how far the recent past lies from itself shifted by each lag, relative to the mean
of that distance over shorter lags. The deepest dips are kept, and the cycle's value is the median
of the readings that many steps back. Keeping lags, and not one period, serves a period that is
no whole number, and a daily cycle inside a weekly one.

The relative distance is that of de Cheveigné and Kawahara's YIN pitch estimator (2002).
"""

import math
from typing import Annotated

import numpy as np

from streamcast.compiler.jit import Floats, Ints, Singles, State, kernel, vector_kernel
from streamcast.forecast.blend.history import DEPTH, History, recall
from streamcast.forecast.medians import median

LAGS = 8
LONGEST_PERIOD = 1500
SHARP_CYCLE = 0.4  # its dip


# A scan is spread over many readings, so that no one of them is slow.
class Scan(State):
    started: int  # the history's count when it began
    lag: int  # the next to try; 0 between scans
    total: float
    trail: Annotated[Floats, 2]  # the relative distances at the two lags before
    period: int
    period_dip: float
    lags: Annotated[Ints, LAGS]
    dips: Annotated[Singles, LAGS]


class Cycle(State):
    period: int  # 0 without a clear cycle
    dip: float  # the relative distance at the best lag: near 0 for an exact cycle, 1 for none
    used: int
    lags: Annotated[Ints, LAGS]
    expected: float  # the cycle's value for the latest reading
    next: float
    scan: Scan


_COMPARED = 768
_LAGS_AT_ONCE = 64
_STRIDE = 4
_LONGEST_REST = 768
_CLEAR_DIP = 0.75
# A longer period replaces a shorter one only if it fits this much better.
_BETTER = 0.8
_NEAR_BEST = 1.5


@vector_kernel
def _distance(first: Singles, second: Singles) -> float:
    total = np.float32(0)
    for i in range(len(first)):
        total += abs(first[i] - second[i])
    return float(total) / len(first)


@kernel
def _keep_dip(scan: Scan, lag: int, dip: float) -> None:
    on_same_slope = lag < 1.3 * scan.period
    if dip < (scan.period_dip if on_same_slope else min(_BETTER * scan.period_dip - 0.01, _CLEAR_DIP)):
        scan.period, scan.period_dip = lag, dip
    # Of lags that fit alike, the shortest knows the present best.
    dip += (0.05 * dip + 1e-3) * lag / LONGEST_PERIOD
    for place in range(LAGS):
        if dip < scan.dips[place]:
            scan.lags[place], lag = lag, int(scan.lags[place])
            scan.dips[place], dip = dip, float(scan.dips[place])


@kernel
def _finish_scan(cycle: Cycle) -> None:
    scan = cycle.scan
    cycle.period, cycle.dip, cycle.used, scan.lag = scan.period, min(scan.dips[0], 1.0), 0, 0
    for place in range(LAGS):
        if scan.dips[place] < math.inf and scan.dips[place] <= _NEAR_BEST * scan.dips[0]:
            cycle.lags[cycle.used] = scan.lags[place]
            cycle.used += 1
    # A long cycle fits into the scan only once, but into the history twice.
    for place in range(min(cycle.used, LAGS - cycle.used)):
        twice = 2 * cycle.lags[place]
        if LONGEST_PERIOD < twice < min(DEPTH, scan.started):
            cycle.lags[cycle.used] = twice
            cycle.used += 1


@kernel
def _continue_scan(cycle: Cycle, history: History) -> None:
    scan = cycle.scan
    end = history.length - (history.count - scan.started)
    last = min(LONGEST_PERIOD + 1, 2 * scan.started // 3)
    for lag in range(scan.lag, min(scan.lag + _LAGS_AT_ONCE, last + 1)):
        start = max(end - _COMPARED, lag)
        distance = _distance(history.values[start:end], history.values[start - lag : end - lag])
        scan.total += distance
        # A short comparison is more often lucky.
        relative = distance * lag / scan.total * (1 + 1 / math.sqrt(end - start)) if scan.total > 0 else 1.0
        if lag > 2 and scan.trail[0] > scan.trail[1] <= relative:
            _keep_dip(scan, lag - 1, scan.trail[1])
        scan.trail[0], scan.trail[1] = scan.trail[1], relative
    scan.lag += _LAGS_AT_ONCE
    if scan.lag > last:
        _finish_scan(cycle)


@kernel
def _typical(cycle: Cycle, history: History, ahead: int, scratch: Floats) -> float:
    if cycle.used == 0:
        return recall(history, 0)
    for place in range(cycle.used):
        scratch[place] = recall(history, cycle.lags[place] - ahead)
    return median(scratch[: cycle.used])


@kernel
def follow_cycle(cycle: Cycle, history: History, scratch: Floats) -> None:
    """Call once for each value that the history takes."""
    scan, count = cycle.scan, history.count
    if count == 1:
        cycle.period = cycle.used = scan.lag = scan.started = 0
        cycle.dip = 1.0
    cycle.expected = cycle.next
    if count % _STRIDE == 0:
        if scan.lag == 0 and count >= scan.started + min(scan.started // 4, _LONGEST_REST):
            scan.started, scan.lag, scan.total, scan.period, scan.period_dip = count, 1, 0.0, 0, math.inf
            for place in range(LAGS):
                scan.dips[place] = math.inf
        if scan.lag:
            _continue_scan(cycle, history)
            if scan.lag == 0 and cycle.used:
                cycle.expected = _typical(cycle, history, 0, scratch)
    cycle.next = _typical(cycle, history, 1, scratch)
    if cycle.used == 0:
        cycle.expected = cycle.next
