"""The minutes of the week in which a machine is in maintenance, as kernels read them."""

from collections.abc import Iterable
from typing import Annotated

import numpy as np

from streamcast.compiler.jit import Array, State, Table, kernel
from streamcast.config.maintenance import DAY_MINUTES, WEEK_MINUTES, MaintenanceWindow

_BITS = 32
# 1970 began on a Thursday.
_FIRST_MINUTE = 3 * DAY_MINUTES


class Schedule(State):
    minutes: Annotated[Array[int], WEEK_MINUTES // _BITS]


def fill_schedule(schedule: Schedule, windows: Iterable[MaintenanceWindow]) -> None:
    words = schedule.minutes
    for window in windows:
        for minute in window.minutes():
            words[minute // _BITS] |= 1 << minute % _BITS


def scheduled_minutes(schedules: Table, minutes: int | Table) -> Table:
    """Whether one schedule holds each of these minutes of the week, or each schedule one minute."""
    return np.asarray(schedules["minutes"][..., minutes // _BITS] >> minutes % _BITS & 1 == 1)


@kernel
def is_scheduled(schedule: Schedule, local_time: float) -> bool:
    minute = (int(local_time / 60) + _FIRST_MINUTE) % WEEK_MINUTES
    return schedule.minutes[minute // _BITS] >> minute % _BITS & 1 == 1
