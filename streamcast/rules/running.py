"""Whether a machine is running. While it is stopped, starting or under maintenance, it is not judged."""

import numpy as np

from streamcast.compiler.jit import kernel
from streamcast.detect.state import Machine
from streamcast.detect.sudden.observation import AFTER_A_PAUSE
from streamcast.detect.wear.state import MODES
from streamcast.prepare.clock import Clock
from streamcast.rules.schedule import Schedule, is_scheduled

# Readings after a start that are not judged, while the machine comes up to speed.
_RUN_UP = 10
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


@kernel
def follow_run_state(machine: Machine, stopped: bool, time: float) -> None:
    machine.starts += machine.stopped and not stopped
    machine.stopped, machine.run_state_at = stopped, time


@kernel
def label_part(value: float, name_hash: int) -> int:
    """What a mode stream's value adds, by exclusive or, to its machine's label."""
    bits = (np.float64(value + 0.0).view(np.uint64) ^ np.uint64(name_hash)) * _SCRAMBLE
    return int(np.int64((bits ^ bits >> np.uint64(32)) * _SCRAMBLE >> np.uint64(1)))


@kernel
def settle_mode(machine: Machine) -> None:
    """Call once a whole sample is in, since a recipe and a phase may change together."""
    if machine.label == machine.labels[machine.mode]:
        return
    for place in range(machine.labels_seen):
        if machine.labels[place] == machine.label:
            machine.mode = place
            return
    machine.mode = min(machine.labels_seen, MODES - 1)
    machine.labels[machine.mode], machine.labels_seen = machine.label, machine.mode + 1


@kernel
def follow_maintenance(
    machine: Machine, schedule: Schedule, clock: Clock, arrival: float, planned: bool
) -> None:
    """A person's maintenance goes by the daemon's clock, and the schedule by the reading's own time."""
    is_weekly = is_scheduled(schedule, clock.time + clock.offset)
    machine.paused = planned or is_weekly or arrival < machine.maintained_until
    if machine.paused:
        clock.since_gap, machine.waiting = AFTER_A_PAUSE, False


@kernel
def is_at_work(machine: Machine, running_for: int) -> bool:
    """`running_for` counts a sensor's readings since the machine's latest start."""
    return (machine.starts == 0 or running_for > _RUN_UP) and not (machine.stopped or machine.paused)
