"""Pairs a sensor with the one of its asset that explains it best, so that a broken relation shows."""

import math

from streamcast.detect.asset import NOBODY
from streamcast.jit import Struct, Table, kernel, layout

RELATION_STATE = layout(("paired", "?"), ("partner", "i8"), ("slope", "f8"), ("review_at", "i8"))

_FIRST_REVIEW = 96
_COMPARED = 1024
_CANDIDATES = 64
# The product of the correlations in two halves of the past, since two trends correlate by chance.
_TO_PAIR = 0.8
_TO_STAY = 0.64


@kernel
def _fit(own: Table, other: Table) -> tuple[float, float]:
    """The correlation of two stretches of history, and the slope of the first on the second."""
    own_sum = other_sum = own_squares = other_squares = products = 0.0
    for i in range(len(own)):
        x, y = float(other[i]) - other[0], float(own[i]) - own[0]
        own_sum, other_sum = own_sum + y, other_sum + x
        own_squares, other_squares, products = own_squares + y * y, other_squares + x * x, products + x * y
    own_squares -= own_sum**2 / len(own)
    other_squares -= other_sum**2 / len(own)
    products -= own_sum * other_sum / len(own)
    if own_squares <= 0 or other_squares <= 0:
        return 0.0, 0.0
    return products / math.sqrt(own_squares * other_squares), products / other_squares


@kernel
def _kinship(own: Struct, other: Struct) -> tuple[float, float]:
    half = min(own.length, other.length, _COMPARED) // 2
    if 2 * half < _FIRST_REVIEW - 2:
        return 0.0, 0.0
    mine, theirs = own.values[own.length - 2 * half :], other.values[other.length - 2 * half :]
    earlier, later = _fit(mine[:half], theirs[:half]), _fit(mine[half : 2 * half], theirs[half : 2 * half])
    return earlier[0] * later[0], (earlier[1] + later[1]) / 2 * own.unit / other.unit


@kernel
def _review(streams: Table, slot: int, first_member: int) -> bool:
    relation, own = streams[slot].relation, streams[slot].model.signal.history
    if relation.paired and _kinship(own, streams[relation.partner].model.signal.history)[0] > _TO_STAY:
        return False
    relation.paired, best, candidate = False, _TO_PAIR, slot
    for _ in range(_CANDIDATES):
        candidate = first_member if streams[candidate].sibling == NOBODY else streams[candidate].sibling
        if candidate == slot:
            break
        kinship, slope = _kinship(own, streams[candidate].model.signal.history)
        if kinship > best:
            best, relation.paired, relation.partner, relation.slope = kinship, True, candidate, slope
    return True


@kernel
def relate(streams: Table, slot: int, asset: Struct) -> None:
    """Complete the stream's observation, once all the sample's readings are in."""
    stream = streams[slot]
    relation, seen, count = stream.relation, stream.seen, stream.model.signal.history.count
    if seen.restarted:
        relation.paired, relation.review_at = False, _FIRST_REVIEW
    seen.new_relation, seen.off_relation, seen.pace = False, math.nan, seen.cadence / asset.members
    if count >= relation.review_at and asset.members > 1 and not asset.firing:
        relation.review_at = 4 * count
        seen.new_relation = _review(streams, slot, asset.first_member)
    # A partner that reports at another moment may not have seen the same event yet.
    if relation.paired and streams[relation.partner].clock.time == stream.clock.time:
        seen.off_relation = min(
            max(seen.value - relation.slope * streams[relation.partner].seen.value, -1e150), 1e150
        )
