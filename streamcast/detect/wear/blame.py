"""Says whether sensors that have left their normal are wrong themselves, or their driver is."""

from typing import NamedTuple

import numpy as np

from streamcast.compiler.jit import Floats, Table
from streamcast.detect.tuning import WEAR
from streamcast.detect.wear.averages import zeroed


class WrongDriver(NamedTuple):
    place: int
    offset: float  # how much too high it reads


def wrong_driver(
    offsets: Floats, usual: Floats, is_out: Table, slopes: Floats, suspects: Table, twins: Table
) -> WrongDriver | None:
    """`slopes` says how much each sensor (a column) is expected to follow each other one (a row).

    A driver that reads too high makes all its effects look too low, each by its own slope, and is itself
    higher than usual. That is held against the story in which each sensor that is out has a fault of its own.
    """
    # The sensors of one part are one witness, and have one fault.
    usual = usual * np.sqrt(twins)
    scores, shapes = zeroed(offsets / usual), zeroed((np.eye(len(usual)) - slopes) / usual)
    sizes = zeroed(shapes @ scores / (shapes**2).sum(axis=1))
    # No slope is exact, so a large shift is matched less closely.
    implied = sizes[:, None] * shapes
    misfits = ((scores - implied) ** 2 / (1 + (WEAR.slope_error * implied) ** 2)).sum(axis=1)
    misfits = np.where(suspects & ~is_out, misfits, np.inf)
    is_moved = is_out | (np.abs(scores) > WEAR.fault_cost**0.5)
    own_faults = (scores[~is_moved] ** 2).sum() + WEAR.fault_cost * (is_moved / twins).sum()
    best = int(misfits.argmin())
    return (
        WrongDriver(best, float(sizes[best])) if misfits[best] + 1.5 * WEAR.fault_cost < own_faults else None
    )
