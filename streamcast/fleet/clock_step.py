"""Moves the times that were taken from the computer's clock, when that clock steps."""

from typing import NamedTuple

import numpy as np

from streamcast.compiler.jit import Table
from streamcast.fleet.fleet import Fleet


class ClockStep(NamedTuple):
    seconds: float
    # By the clock as it is after the step.
    now: float

    def moved(self, time: float) -> float:
        """0 stands for never, and stays. Nothing that has happened lies after `now`."""
        return min(time + self.seconds, self.now) if time else 0.0

    def all_moved(self, times: Table) -> Table:
        return np.where(times != 0, np.minimum(times + self.seconds, self.now), 0.0)


def shift_fleet(fleet: Fleet, step: ClockStep) -> None:
    states = fleet.states.table[: fleet.states.size]
    machines = fleet.asset_states.table[: fleet.asset_states.size]
    for times in (states["rhythm"]["arrival"], machines["paused_at"]):
        times[:] = step.all_moved(times)
    averaged_at, is_untimed = states["average"]["last_time"], ~states["clock"]["timed"]
    averaged_at[is_untimed] = step.all_moved(averaged_at[is_untimed])
    until = machines["maintained_until"]
    until[:] = np.where(until > step.now - step.seconds, until + step.seconds, step.all_moved(until))
    for last in filter(None, (each.last for each in fleet.streams.values())):
        last.arrival = step.moved(last.arrival)
