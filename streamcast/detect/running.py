"""Whether a machine is running. While it is stopped, starting or under maintenance, it is not judged."""

from streamcast.detect.observation import AFTER_A_PAUSE
from streamcast.detect.profile import DetectProfile
from streamcast.detect.schedule import Schedule, is_scheduled
from streamcast.detect.state import Machine
from streamcast.jit import kernel
from streamcast.prepare.clock import Clock

# Readings after a start that are not judged, while the machine comes up to speed.
_RUN_UP = 10


@kernel
def follow_run_state(machine: Machine, value: float, time: float, profile: DetectProfile) -> None:
    stopped = value <= profile.running_above
    machine.starts += machine.stopped and not stopped
    machine.stopped, machine.run_state_at = stopped, time


@kernel
def follow_maintenance(machine: Machine, schedule: Schedule, clock: Clock, arrival: float) -> None:
    """A person's maintenance goes by the daemon's clock, and the schedule by the reading's own time."""
    machine.paused = arrival < machine.maintained_until or is_scheduled(schedule, clock.time + clock.offset)
    if machine.paused:
        clock.since_gap, machine.waiting = AFTER_A_PAUSE, False


@kernel
def is_at_work(machine: Machine, running_for: int) -> bool:
    """`running_for` counts a sensor's readings since the machine's latest start."""
    return (machine.starts == 0 or running_for > _RUN_UP) and not (machine.stopped or machine.paused)
