"""Weighs members by their skill in the situation at hand: calm, or just after a jump up or down.

One sensor's jumps are spikes and another's are steps, which its calm readings cannot tell.
"""

import math
from typing import Annotated

from streamcast.compiler.jit import Int32, Ints, Singles, State, vector_kernel
from streamcast.forecast.blend.weighting import Panel

MEMBERS = 16
_CALM, _JUMPED_UP, _JUMPED_DOWN = range(3)
# In usual errors.
_JUMP = 2.0
_LARGEST_LOSS = 15.0
_MEMORY = 100


class Situations(State):
    present: Int32
    counts: Annotated[Ints, 3]
    losses: Annotated[Singles, (3, MEMBERS)]


@vector_kernel
def _score(situations: Situations, panel: Panel, value: float) -> None:
    past, total = situations.present, 0.0
    for i in range(MEMBERS):
        total += abs(value - panel.forecasts[i])
    shrink = 1 / (max(total / MEMBERS, _LARGEST_LOSS * panel.scale) + 1e-300)
    situations.counts[past] = min(situations.counts[past] + 1, _MEMORY)
    rate, losses = 1 / situations.counts[past], situations.losses[past]
    for i in range(MEMBERS):
        losses[i] += (abs(value - panel.forecasts[i]) * shrink + 1e-20 - losses[i]) * rate


@vector_kernel
def suit_situation(situations: Situations, panel: Panel, value: float, surprise: float, count: int) -> None:
    """Call after `reweigh`, with the same value and count. `surprise` is the error in usual errors."""
    if count == 0:
        situations.present = situations.counts[0] = situations.counts[1] = situations.counts[2] = 0
        return
    _score(situations, panel, value)
    situations.present = _JUMPED_UP if surprise > _JUMP else _JUMPED_DOWN if surprise < -_JUMP else _CALM
    seen, losses = situations.counts[situations.present], situations.losses[situations.present]
    if seen == 0:
        return
    best = losses[0]
    for i in range(MEMBERS):
        best = losses[i] if losses[i] < best else best
    # Padding softens the weights while there is little to judge by, and hides rounding error.
    pad, total = best * (math.sqrt(_MEMORY / seen) - 1) + 1e-6, 1e-300
    for i in range(MEMBERS):
        panel.weights[i] *= ((best + pad) / (losses[i] + pad)) ** 12
        total += panel.weights[i]
    for i in range(MEMBERS):
        panel.weights[i] /= total
