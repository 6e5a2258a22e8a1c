"""How a sensor moves from one reading to the next: its resolution, and whether it is stuck."""

from streamcast.compiler.jit import State, kernel
from streamcast.detect import tuning as tuned


class Steps(State):
    last: float
    step: float
    highest: float
    lowest: float
    changes: int
    measured: int  # changes that were not along a straight line
    resolution: float
    usual_step: float  # the mean size of a change
    repeat_share: float
    straight_share: float
    straight_run: int
    run: int  # repeats of the last value so far
    rest_value: float  # the value with the longest run, such as the 0 of a machine that is off
    rest_run: int
    other_run: int  # the longest run of any other value, or along a straight line


@kernel
def _likely_resolution(before: float, after: float) -> float:
    """For a sensor that has never moved, a guess from how its values are written."""
    unit = 1.0
    while unit > 1e-6 and abs(before / unit % 1 - 0.5) + abs(after / unit % 1 - 0.5) < 1 - 1e-6:
        unit /= 10
    return max(min(5 * unit, 1.0), 0.02 * abs(before))


@kernel
def accept_run(steps: Steps) -> None:
    """Learn the present run of one value as normal."""
    if steps.last == steps.rest_value:
        steps.rest_run = max(steps.rest_run, steps.run)
        return
    steps.other_run = max(steps.other_run, min(steps.rest_run, steps.run))
    if steps.run > steps.rest_run:
        steps.rest_value, steps.rest_run = steps.last, steps.run


@kernel
def follow_steps(steps: Steps, value: float, blur: float, count: int, learning: bool) -> None:
    steps.highest, steps.lowest = max(steps.highest, value), min(steps.lowest, value)
    if count == 1:
        steps.highest = steps.lowest = value
        steps.last, steps.changes, steps.resolution, steps.step = value, 0, 0.0, 0.0
        steps.run = steps.rest_run = steps.other_run = steps.straight_run = steps.measured = 0
        steps.repeat_share = steps.straight_share = steps.usual_step = 0.0
        return
    step = value - steps.last
    moved, straight = abs(step) > 1e-6 * blur, abs(step - steps.step) < tuned.STRAIGHT * abs(step)
    steps.step, steps.straight_run = step, steps.straight_run + 1 if straight else 0
    if learning:
        weight = 1 / min(count, tuned.SHARE_MEMORY)
        steps.straight_share += (1e-9 + straight - steps.straight_share) * weight
        steps.other_run = max(steps.other_run, steps.straight_run)
        # The run that is being judged must not excuse itself.
        if moved or steps.changes < tuned.LIVELY or steps.run <= max(steps.other_run, steps.rest_run):
            steps.repeat_share += (1 + 1e-9 - moved - steps.repeat_share) * weight
    if not moved:
        steps.run += 1
        return
    if steps.changes == 0:
        steps.resolution = _likely_resolution(steps.last, value) if count > tuned.LONG_CONSTANT else abs(step)
    steps.resolution = min(steps.resolution, abs(step))
    if learning:
        steps.usual_step += (abs(step) - steps.usual_step) / min(steps.changes + 1, tuned.STEP_MEMORY)
        accept_run(steps)
    steps.last, steps.run = value, 0
    steps.changes += 1
    steps.measured += not straight


@kernel
def is_at_rest(steps: Steps) -> bool:
    """Whether the sensor holds its resting value, or an end stop: a value that it has never passed."""
    resting = steps.last == steps.rest_value and steps.rest_run >= tuned.REST
    return steps.run > 0 and (resting or not steps.lowest < steps.last < steps.highest)


@kernel
def mostly_rests(steps: Steps) -> bool:
    """Whether it is at its lowest value for most of its time, as a flow that is drawn in bursts."""
    return steps.repeat_share > 0.5 and steps.rest_run >= tuned.REST and steps.rest_value == steps.lowest


@kernel
def stuck_evidence(steps: Steps) -> float:
    """The more of a sensor's readings are held or interpolated, the less a run of one value says."""
    if steps.run <= steps.other_run or is_at_rest(steps) or steps.changes < tuned.LIVELY:
        return 0.0
    measured = max(1 - steps.repeat_share - steps.straight_share, 0.0)
    return (
        measured
        * (steps.run - steps.other_run)
        / (tuned.STUCK_FACTOR * steps.other_run + tuned.STUCK_REPEATS)
    )
