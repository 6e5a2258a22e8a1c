"""Notices when a sensor that keeps switching between two levels, as a compressor does, stays at one.

For one that mostly rests, the two are its resting value and any other, so a leak shows as no rest.
"""

import math
from typing import Annotated

from streamcast.compiler.jit import Floats, State, kernel
from streamcast.detect import tuning as tuned


class Switching(State):
    switches: int
    level: int  # 1 for the higher
    stay: int  # readings at that level
    usual: Annotated[Floats, 2]  # the mean stay at each
    longest: Annotated[Floats, 2]  # fading


@kernel
def accept_stay(switching: Switching) -> None:
    switching.longest[switching.level] = max(switching.longest[switching.level], switching.stay)


@kernel
def follow_switching(switching: Switching, above_split: float, pace: float, barred_stay: float) -> None:
    """`above_split` is NaN for a sensor without two levels. A stay that was called a fault is not learned."""
    level = int(above_split > 0)
    if math.isnan(above_split):
        switching.stay = 0
    elif level == switching.level:
        switching.stay += 1
    else:
        switching.longest[switching.level] *= math.exp(-switching.stay * pace / tuned.STAY_MEMORY)
        if switching.stay < barred_stay:
            memory = min(switching.switches // 2 + 1, tuned.FEWEST_SWITCHES)
            switching.usual[switching.level] += (switching.stay - switching.usual[switching.level]) / memory
            accept_stay(switching)
        switching.switches, switching.level, switching.stay = switching.switches + 1, level, 1


@kernel
def halt_evidence(switching: Switching, pace: float, approved_stay: float, is_restless: bool) -> float:
    """A machine that has rested for hours before works to a calendar, and may take a holiday."""
    longest = switching.longest[switching.level]
    if switching.switches < tuned.FEWEST_SWITCHES or longest * pace > tuned.QUICK_CYCLE:
        return 0.0
    if longest > tuned.REGULAR * switching.usual[switching.level] and not is_restless:
        return 0.0
    return float(
        max(switching.stay - max(longest, approved_stay), 0)
        / (tuned.STUCK_FACTOR * longest + tuned.STUCK_REPEATS)
    )
