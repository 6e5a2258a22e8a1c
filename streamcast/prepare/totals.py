"""Recognises totals, such as energy and run hours, and gives the rate by which they are modelled."""

import math

from streamcast.compiler.jit import State, kernel
from streamcast.model.samples import LARGEST

NEVER, DETECT, ALWAYS = 0, 1, 2
# By the `kind` in a stream's settings.
TOTAL_MODES = {"auto": DETECT, "gauge": NEVER, "angle": NEVER, "total": ALWAYS}

_RISES = 10
_RISES_IF_DOUBTED = 1000
# A total dips only now and then, but may start again from about nothing at every shift.
_CLOSEST_DIPS = 48
_CLOSEST_RESTARTS = 6
_ABOUT_NOTHING = 0.25
# Readings for which a fallen total may be a gateway that is booting.
_LONGEST_BOOT = 30
# One change of an even rate is no sign of a coarse meter.
_STEP_KNOWN = 8
# So many differences in a row on a coarser grid mean that the meter, or its rounding, has changed.
_STEP_GROWN = 32
_OFF_GRID = 1e-4


class Total(State):
    active: bool
    switched: bool  # the latest reading made it a total, or ended that
    rate: float  # by the latest reading, if it is active; NaN where that does not show it
    doubted: bool  # it has behaved like a gauge before, so it needs many more rises to count as a total
    reset: bool  # the latest reading says nothing of the rate, as after a fall
    rises: int  # since it last behaved like a gauge
    since_fall: int
    fell_from: float  # until it moves again; else 0
    fallen_for: float  # in the units of `elapsed`
    rise: float  # the latest
    differences: int
    step: float  # the least by which two rises have differed: what its last digit is worth
    lately: float  # a step that the latest differences are all multiples of
    multiples: int  # how many they are
    grain: float  # that step, as a rate


@kernel
def _note_fall(total: Total, previous: float, value: float) -> None:
    restarted = 0 <= value <= _ABOUT_NOTHING * previous
    spaced = total.since_fall >= _CLOSEST_RESTARTS and total.rises > 0
    if not (restarted and (spaced or total.rises == total.since_fall - 1 > 0)):
        if not total.active or (total.doubted and total.since_fall < _CLOSEST_DIPS):
            total.active = False
        total.doubted, total.rises = True, 0
    total.since_fall = 0


@kernel
def _recognise(total: Total, previous: float, value: float, mode: int) -> None:
    was_active = total.active
    total.rises += value > previous
    total.since_fall += 1
    if value < previous:
        _note_fall(total, previous, value)
    elif previous >= 0 and total.rises >= (_RISES_IF_DOUBTED if total.doubted else _RISES):
        total.active = True
    if mode != DETECT:
        total.active = mode == ALWAYS
    total.reset, total.switched = False, total.active != was_active


@kernel
def _follow_grid(total: Total, difference: float) -> None:
    smaller, larger = min(total.lately, difference), max(total.lately, difference)
    if smaller > 0 and (larger / smaller + _OFF_GRID) % 1 < 2 * _OFF_GRID:
        total.lately, total.multiples = smaller, total.multiples + 1
    else:
        total.lately, total.multiples = difference, 1
    if total.multiples == _STEP_GROWN:
        if total.lately > 1.5 * total.step:
            total.step = total.lately
        total.lately = 0.0


@kernel
def _note_rise(total: Total, rise: float, value: float) -> None:
    difference, total.rise = abs(rise - total.rise), rise
    if difference > 1e-12 * abs(value):
        total.step = min(total.step, difference) if total.differences else difference
        total.differences += 1
        _follow_grid(total, difference)


@kernel
def _rate(total: Total, previous: float, value: float, elapsed: float) -> float:
    if value < previous:
        total.reset, total.fell_from, total.fallen_for = True, max(previous, total.fell_from), elapsed
        return math.nan
    if total.fell_from and value == previous and total.since_fall < _LONGEST_BOOT:
        total.reset, total.fallen_for = True, total.fallen_for + elapsed
        return math.nan
    if total.fell_from and value > previous:
        # Back where it was, so it never really fell.
        if value >= total.fell_from:
            total.reset, previous, elapsed = True, total.fell_from, total.fallen_for + elapsed
        total.fell_from = 0.0
    total.fallen_for += elapsed
    _note_rise(total, value - previous, value)
    total.grain = total.step / elapsed if total.differences >= _STEP_KNOWN else 0.0
    return min((value - previous) / elapsed, LARGEST)


@kernel
def follow_total(total: Total, previous: float, reading: float, elapsed: float, mode: int) -> None:
    """For each reading but a stream's first."""
    value = min(max(reading, -LARGEST), LARGEST)
    _recognise(total, previous, value, mode)
    if total.active:
        total.rate = _rate(total, previous, value, elapsed)
