"""Judges an asset's sensors together: one fault is one alert."""

import math

from streamcast.jit import Struct, kernel, layout

_SUSPECTS = 3
NOBODY = -1

ASSET = layout(
    ("members", "i8"),
    ("first_member", "i8"),  # each stream names the next
    ("readings", "i8"),
    ("firing", "?"),
    ("involved", "i8"),  # streams with an open episode
    ("rebaselined", "?"),  # one of them ended that way
    ("stopped", "?"),  # says its run-state stream
    ("starts", "i8"),
    ("suspects", layout(("slot", "i8"), ("evidence", "f8"), ("heard", "i8")), _SUSPECTS),
)

# More sensors mean more chances of a fluke, so the bar rises with the logarithm of their number.
_CROWDING = 0.28
# It rises twice as fast while the sensors have only this many readings each.
_YOUNG = 220.0
# A stream with this much evidence can help to set an alert off.
INVOLVED = 0.5


@kernel
def alert_bar(asset: Struct) -> float:
    if asset.members == 1:
        return 1.0
    youth = 1 + _YOUNG * asset.members / max(asset.readings, 1)
    return float(1 + _CROWDING * youth * math.log(asset.members))


@kernel
def testify(asset: Struct, slot: int, evidence: float) -> None:
    """Keep the strongest evidence that is still fresh, one entry a stream."""
    asset.readings += 1
    suspects, weakest = asset.suspects, 0
    for i in range(_SUSPECTS):
        if suspects[i].slot == slot or asset.readings - suspects[i].heard > 2 * asset.members:
            suspects[i].evidence = 0.0
        if suspects[i].evidence < suspects[weakest].evidence:
            weakest = i
    if evidence > suspects[weakest].evidence:
        entry = suspects[weakest]
        entry.slot, entry.evidence, entry.heard = slot, evidence, asset.readings


@kernel
def joint_evidence(asset: Struct) -> float:
    total = 0.0
    for i in range(_SUSPECTS):
        total += asset.suspects[i].evidence ** 2
    return math.sqrt(total)
