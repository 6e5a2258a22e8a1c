"""The stretches of a series over which a method kept one choice of rank or degree."""

from collections.abc import Iterable
from itertools import pairwise

import msgspec

from streamcast.analysis.series import known, root_mean_square
from streamcast.compiler.jit import Floats
from streamcast.model.records import Reselect


class Segment(msgspec.Struct, frozen=True):
    """The readings `start` to `stop - 1`. `choice` is empty if the series had no reselection."""

    start: int
    stop: int
    choice: dict[str, int]
    rmse: float | None


def segments(errors: Floats, reselections: Iterable[tuple[int, Reselect]]) -> list[Segment]:
    """A choice made at one position first governs the next. Positions may lie outside the errors."""
    ordered = sorted(reselections, key=lambda each: each[0])
    choice: dict[str, int] = {}
    for _, record in reversed(ordered):
        choice = choice | record.before
    choices = {0: choice}
    for position, record in ordered:
        choice = choices[max(position + 1, 0)] = choice | record.after
    found = []
    for start, stop in pairwise([*(start for start in choices if start < len(errors)), len(errors)]):
        scored = known(errors[start:stop])
        found.append(Segment(start, stop, choices[start], root_mean_square(scored) if len(scored) else None))
    return found
