"""What the review for wear remembers of a sensor."""

from typing import Annotated

from streamcast.jit import Floats, State, kernel


class Wear(State):
    """What the latest review of the hourly means found."""

    incidents: int  # the bit of the one that it holds open
    watched: bool
    evidence: float  # 1 at the alert level
    latest: Annotated[Floats, 6]  # of each kind
    streak: int  # reviews in a row that found it
    calm: int  # and that did not
    partner: int  # the sensor that does most to say what is normal, or NOBODY
    since: float
    observed: float
    normal: float
    per_day: float
    count_at: int  # the sensor's count when it was found
    excused: bool  # it is out, but no further than was called normal


@kernel
def start_anew(wear: Wear) -> None:
    """After a repair."""
    wear.watched, wear.excused, wear.evidence, wear.streak = False, False, 0.0, 0
    for index in range(len(wear.latest)):
        wear.latest[index] = 0.0
