"""Averages a fast stream's readings over a fixed interval."""

import math

from streamcast.compiler.jit import State, kernel
from streamcast.model.samples import LARGEST
from streamcast.prepare.clock import ACCEPTED, AVERAGED, DUPLICATE, LATE

# Readings from before the interval being filled are late, unless this many say that the clock was set back.
_RESET_RUN = 5


class Average(State):
    count: int
    end: float  # of the interval being filled
    mean: float
    last_time: float
    last_value: float
    late_run: int


@kernel
def average(
    state: Average, interval: float, time: float, timed: bool, value: float
) -> tuple[int, float, float]:
    """ACCEPTED with the mean and the end of an interval that this reading closes; else why there is none."""
    end, value = (math.floor(time / interval) + 1) * interval, min(max(value, -LARGEST), LARGEST)
    if timed and state.count and time == state.last_time and value == state.last_value:
        return DUPLICATE, 0.0, 0.0
    if timed and state.count > 1 and time < state.last_time:
        state.late_run += end < state.end
        if state.late_run < _RESET_RUN:
            return LATE, 0.0, 0.0
    closed = ACCEPTED if state.count and end > state.end else AVERAGED, state.mean, state.end
    state.count = state.count + 1 if end == state.end else 1
    state.mean = value if state.count == 1 else state.mean + (value - state.mean) / state.count
    state.end, state.last_time, state.last_value, state.late_run = end, time, value, 0
    return closed
