"""Analogues: what followed the past moments that looked most like this one.

Each lag keeps a fading sum of the distance between the present and the readings that far back,
so the search costs one pass of vector arithmetic.
"""

from typing import Annotated

import numpy as np

from streamcast.compiler.jit import Floats, Ints, Singles, State, kernel, vector_kernel
from streamcast.forecast.blend.history import History, recall
from streamcast.forecast.medians import median

REACH = 512
NEIGHBOURS = 5


class Analogue(State):
    level: float  # the median of the values that followed the analogues
    step: float  # and of the steps to them
    nearest: float  # the distance to the best analogue, in the sensor's units
    distances: Annotated[Singles, REACH]  # longest lag first, like the history


_FADE = 0.75
_LANES = 64


class AnalogueWork(State):
    best: Annotated[Ints, _LANES]
    lags: Annotated[Ints, NEIGHBOURS]  # of the analogues found, best first; then 0
    levels: Annotated[Floats, NEIGHBOURS]
    steps: Annotated[Floats, NEIGHBOURS]


# A positive float's bits sort as it does, so the lowest bits can carry its lag through a minimum.
_DISTANCE_BITS = ~(REACH - 1)
_UNUSED = 0x7F000000


@vector_kernel
def _update_distances(distances: Singles, past: Singles, latest: np.float32) -> None:
    for i in range(len(distances)):
        # The tiny term keeps a constant stream's distances out of the slow subnormal range.
        distances[i] = np.float32(_FADE) * distances[i] + abs(latest - past[i]) + np.float32(1e-20)


@kernel
def _best_of_each_lane(bits: Ints, best: Ints) -> None:
    """The best among every 64th lag. The neighbours are chosen from these, which is nearly exact."""
    for lane in range(_LANES):
        lowest = np.int32(_UNUSED)
        for block in range(REACH // _LANES):
            i = block * _LANES + lane
            lowest = min(lowest, np.int32((bits[i] & _DISTANCE_BITS) | (REACH - 1 - i)))
        best[lane] = lowest


@kernel
def find_analogues(analogue: Analogue, history: History, work: AnalogueWork) -> None:
    """Call once for each value that the history takes."""
    distances, newest = analogue.distances, history.length - 1
    lags = min(newest, REACH)
    if history.count == 1:
        for i in range(REACH):
            distances[i] = np.inf
    elif newest <= REACH:
        # A lag that has just come within reach must prove itself.
        distances[REACH - lags] = 0.0
        for i in range(REACH - lags + 1, REACH):
            distances[REACH - lags] = max(distances[REACH - lags], distances[i])
    _update_distances(
        distances[REACH - lags :], history.values[newest - lags : newest], history.values[newest]
    )
    _follow_nearest(analogue, history, work)


@kernel
def _follow_nearest(analogue: Analogue, history: History, work: AnalogueWork) -> None:
    best = work.best
    _best_of_each_lane(analogue.distances.view(np.int32), best)
    found = 0
    taken = np.int32(-1)
    for place in range(NEIGHBOURS):
        work.lags[place] = 0
    for _ in range(NEIGHBOURS):
        key = np.int32(_UNUSED)
        for lane in range(_LANES):
            key = min(key, best[lane] if best[lane] > taken else np.int32(_UNUSED))
        if key == _UNUSED:
            break
        taken, age = key, int(key) & (REACH - 1)
        if found == 0:
            analogue.nearest = (1 - _FADE) * analogue.distances[REACH - 1 - age] * history.unit
        work.lags[found], work.levels[found] = age + 1, recall(history, age)
        work.steps[found] = work.levels[found] - recall(history, age + 1)
        found += 1
    analogue.level = median(work.levels[:found]) if found else recall(history, 0)
    analogue.step = median(work.steps[:found]) if found else 0.0
