"""How a sensor moves from one reading to the next: its resolution, and whether it is stuck."""

import math

from streamcast.jit import Struct, kernel, layout

STEPS = layout(
    ("last", "f8"),
    ("changes", "i8"),
    ("resolution", "f8"),
    ("repeat_share", "f8"),
    ("run", "i8"),  # repeats of the last value so far
    ("rest_value", "f8"),  # the value with the longest run, such as the 0 of a machine that is off
    ("rest_run", "i8"),
    ("stuck_at", "f8"),  # the value of the last long run that an alert kept from being learned
    ("other_run", "i8"),  # the longest run of any other value
)

_REPEAT_MEMORY = 500
_LONG_CONSTANT = 32
_LIVELY = 20  # changes
REST = 8  # repeats
_STUCK_FACTOR = 2
_STUCK_REPEATS = 14


@kernel
def _likely_resolution(before: float, after: float) -> float:
    """For a sensor that has never moved, a guess from how its values are written."""
    unit = 1.0
    while unit > 1e-6 and abs(before / unit % 1 - 0.5) + abs(after / unit % 1 - 0.5) < 1 - 1e-6:
        unit /= 10
    return max(min(5 * unit, 2.0), 0.02 * abs(before))


@kernel
def accept_run(steps: Struct) -> None:
    """Learn the present run of one value as normal."""
    if steps.last == steps.rest_value:
        steps.rest_run = max(steps.rest_run, steps.run)
        return
    steps.other_run = max(steps.other_run, min(steps.rest_run, steps.run))
    if steps.run > steps.rest_run:
        steps.rest_value, steps.rest_run = steps.last, steps.run


@kernel
def follow_steps(steps: Struct, value: float, blur: float, count: int, learning: bool) -> None:
    if count == 1:
        steps.last, steps.changes, steps.resolution, steps.repeat_share = value, 0, 0.0, 0.0
        steps.run = steps.rest_run = steps.other_run = 0
        steps.stuck_at = math.nan
        return
    step = abs(value - steps.last)
    moved = step > 1e-6 * blur
    if learning:
        steps.repeat_share += (1 + 1e-9 - moved - steps.repeat_share) / min(count, _REPEAT_MEMORY)
    if not moved:
        steps.run += 1
        return
    if steps.changes == 0:
        steps.resolution = _likely_resolution(steps.last, value) if count > _LONG_CONSTANT else step
    steps.resolution = min(steps.resolution, step)
    # A sensor freezes at any value; a machine comes to rest at the same one.
    if learning or steps.last == steps.stuck_at:
        accept_run(steps)
    elif steps.run >= _STUCK_REPEATS:
        steps.stuck_at = steps.last
    steps.last, steps.run = value, 0
    steps.changes += 1


@kernel
def stuck_evidence(steps: Struct) -> float:
    resting = steps.last == steps.rest_value and steps.rest_run >= REST
    if resting or steps.changes < _LIVELY:
        return 0.0
    return float((steps.run - steps.other_run) / (_STUCK_FACTOR * steps.other_run + _STUCK_REPEATS))
