"""Learns from arrival times how long a stream may be quiet.

Gaps are weighted by their length, so a burst of cached messages does not shorten the cadence.
"""

import math
from typing import Annotated

from streamcast.compiler.jit import Array, State, kernel

# After this many intervals without a reading, the last one is taken to stand.
WAITED_CADENCES = 2

_MEMORY = 500  # typical gaps
_FEWEST_GAPS = 5.0
_SHORTEST_WATCH = 1.0
_SHORTEST_PATIENCE = 5.0
_MISSED = 5.0
# The gaps' squared coefficient of variation is 0 for a timer and 0.5 for random events.
_IRREGULAR = 0.2
_IRREGULAR_PATIENCE = 86_400.0
# A second silence within this many readings is taken for the way that the sensor reports.
_HABIT = 200


class Rhythm(State):
    arrival: float
    patience: float  # seconds; infinite until the cadence is known
    powers: Annotated[Array[float], 3]  # fading sums of the gaps, their squares and their cubes
    longest: float
    since_silence: int  # 0 if there has been none
    held: bool  # readings have waited in a backlog, so their gaps are not the sensor's own


@kernel
def note_arrival(rhythm: Rhythm, arrival: float, listening_since: float, cadence: float) -> None:
    gap, heard_before, powers = arrival - rhythm.arrival, rhythm.arrival, rhythm.powers
    rhythm.arrival = arrival
    if heard_before == 0:
        rhythm.patience = math.inf
    if heard_before == 0 or heard_before < listening_since or gap <= 0 or rhythm.held:
        return
    if gap > rhythm.patience:
        # One silence is a fault; another soon after is how this sensor reports.
        habit, rhythm.since_silence = 0 < rhythm.since_silence < _HABIT, 1
        if not habit:
            return
    rhythm.since_silence += rhythm.since_silence > 0
    kept = 1 - min(gap * powers[0] / powers[1], 1.0) / _MEMORY if powers[1] > 0 else 1.0
    powers[0], powers[1] = kept * powers[0] + gap, kept * powers[1] + gap * gap
    powers[2] = kept * powers[2] + gap * gap * gap
    rhythm.longest = max(kept * rhythm.longest, gap)
    typical = powers[1] / powers[0]
    if powers[0] < max(_FEWEST_GAPS * typical, _SHORTEST_WATCH):
        rhythm.patience = math.inf
    elif powers[2] / (powers[1] * typical) - 1 > _IRREGULAR and rhythm.longest > _SHORTEST_WATCH:
        rhythm.patience = max(_IRREGULAR_PATIENCE, 2 * _MISSED * rhythm.longest)
    else:
        rhythm.patience = max(_MISSED * max(typical, cadence), 2 * rhythm.longest, _SHORTEST_PATIENCE)
