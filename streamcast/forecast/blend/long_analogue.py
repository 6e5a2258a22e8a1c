"""Analogues that have matched for long, as the repeats of a machine's programme do.

A second search over every lag would need as much memory again. So a few lags are followed, and
the best of the short analogues challenge the worst of them.
"""

from typing import Annotated

import numpy as np

from streamcast.compiler.jit import Int32, Ints, Singles, State, kernel, vector_kernel
from streamcast.forecast.blend.analogue import NEIGHBOURS, AnalogueWork
from streamcast.forecast.blend.history import History, recall
from streamcast.forecast.medians import median

_FADE = 0.97
_COMPARED = 48
_CHALLENGERS = 2
# Oldest first, and scaled to stand for a fading sum without an end.
_WEIGHTS = (_FADE ** np.arange(_COMPARED - 1, -1, -1) / (1 - _FADE**_COMPARED)).astype(np.float32)


class LongAnalogue(State):
    level: float  # the median of the values that followed the analogues
    step: float  # and of the steps to them
    used: Int32
    lags: Annotated[Ints, NEIGHBOURS]
    distances: Annotated[Singles, NEIGHBOURS]


@vector_kernel
def _distance(recent: Singles, past: Singles) -> float:
    total = np.float32(0)
    for i in range(_COMPARED):
        total += _WEIGHTS[i] * abs(recent[i] - past[i])
    return float(total)


@kernel
def _challenge(analogue: LongAnalogue, history: History, lag: int) -> None:
    start, worst = history.length - _COMPARED, 0
    if lag == 0 or lag > start:
        return
    for place in range(analogue.used):
        if analogue.lags[place] == lag:
            return
        if analogue.distances[place] > analogue.distances[worst]:
            worst = place
    distance = _distance(history.values[start:], history.values[start - lag :])
    if analogue.used < NEIGHBOURS:
        worst = analogue.used
        analogue.used += 1
    elif distance >= analogue.distances[worst]:
        return
    analogue.lags[worst], analogue.distances[worst] = lag, distance


@kernel
def follow_long_analogues(analogue: LongAnalogue, history: History, work: AnalogueWork) -> None:
    """Call after `find_analogues`, with the same work."""
    values, newest = history.values, history.length - 1
    if history.count == 1:
        analogue.used = 0
    for place in range(analogue.used):
        gap = abs(values[newest] - values[newest - analogue.lags[place]])
        analogue.distances[place] = _FADE * analogue.distances[place] + gap + 1e-20
    for place in range(_CHALLENGERS):
        _challenge(analogue, history, work.lags[place])
    for place in range(analogue.used):
        age = analogue.lags[place] - 1
        work.levels[place] = recall(history, age)
        work.steps[place] = work.levels[place] - recall(history, age + 1)
    analogue.level = median(work.levels[: analogue.used]) if analogue.used else recall(history, 0)
    analogue.step = median(work.steps[: analogue.used]) if analogue.used else 0.0
