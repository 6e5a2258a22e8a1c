"""Angles in degrees, which pass from 359 to 0 without a jump."""

import math

from streamcast.compiler.jit import State, kernel

_MEMORY = 5000


class Angle(State):
    signed: bool  # it is written from -180 to 180
    readings: int
    east: float  # the mean of its unit vectors
    north: float
    usual: float  # the direction of that mean, without jumps


@kernel
def nearest_turn(angle: float, to: float) -> float:
    """The same direction, within half a turn of another."""
    return to + (angle - to + 180) % 360 - 180


@kernel
def as_written(angle: float, is_signed: bool) -> float:
    return (angle + 180) % 360 - 180 if is_signed else angle % 360


@kernel
def about_usual(state: Angle, reading: float) -> float:
    """The reading within half a turn of the usual direction, so that whole turns do not add up."""
    if state.readings == 0:
        state.usual = reading
    state.readings, state.signed = state.readings + 1, state.signed or reading < 0
    weight = 1 / min(state.readings, _MEMORY)
    state.east += (math.sin(math.radians(reading)) - state.east) * weight
    state.north += (math.cos(math.radians(reading)) - state.north) * weight
    state.usual = nearest_turn(math.degrees(math.atan2(state.east, state.north)), state.usual)
    return nearest_turn(reading, state.usual)
