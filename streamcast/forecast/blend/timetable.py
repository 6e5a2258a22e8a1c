"""How the blend tends to err in each half hour of the day, and each five minutes of the hour.

A cycle counted in readings slips at every gap, but shifts and scheduled jobs keep to the clock.
"""

import math
from typing import Annotated

from streamcast.compiler.jit import Singles, State, kernel

# In seconds. Between closer readings, the last few tell more than the clock does.
SHORTEST_INTERVAL = 30.0
_MEMORY = 40


class Timetable(State):
    half_hours: Annotated[Singles, 48]
    five_minutes: Annotated[Singles, 12]


@kernel
def _places(time: float) -> tuple[int, int]:
    seconds = int(time) % 86_400
    return seconds // 1800, seconds // 300 % 12


@kernel
def expect_surprise(timetable: Timetable, surprise: float, time: float, next_time: float) -> float:
    """Learn the surprise at a local time, and return the usual one at the next; 0 if times are NaN."""
    if math.isnan(next_time):
        return 0.0
    half_hours, five_minutes = timetable.half_hours, timetable.five_minutes
    in_day, in_hour = _places(time)
    # The tiny term keeps a constant stream out of the slow subnormal range.
    half_hours[in_day] += (surprise + 1e-20 - half_hours[in_day]) / _MEMORY
    five_minutes[in_hour] += (surprise + 1e-20 - five_minutes[in_hour]) / _MEMORY
    in_day, in_hour = _places(next_time)
    return float(half_hours[in_day] + five_minutes[in_hour])
