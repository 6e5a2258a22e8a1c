"""The life of an alert: what becomes of it, given whether it is open and what stands behind it now."""

from enum import Enum, auto
from typing import Literal, NamedTuple

from streamcast.model.records import Alert


class Finding(Enum):
    """What the detector, or a person, says of an alert's subject."""

    PRESENT = auto()
    GONE = auto()
    ACCEPTED = auto()  # it is still there, and now counts as normal
    UNWATCHED = auto()  # its streams were removed, muted or regrouped
    CALLED_NORMAL = auto()
    RELEARNED = auto()


class Transition(NamedTuple):
    step: Literal["fire", "extend", "resolve"]
    reason: Literal["recovered", "rebaselined"] = "recovered"
    # For the resolved record, with {stream} and {lasted}.
    message: str = ""


# By whether an alert is open, and the finding. Any other pair changes nothing.
TRANSITIONS = {
    (False, Finding.PRESENT): Transition("fire"),
    (True, Finding.PRESENT): Transition("extend"),
    (True, Finding.GONE): Transition("resolve", "recovered", "{stream} is back to normal after {lasted}."),
    (True, Finding.ACCEPTED): Transition(
        "resolve",
        "rebaselined",
        "{stream} has not come back after {lasted}; its present state now counts as normal.",
    ),
    (True, Finding.UNWATCHED): Transition(
        "resolve", "rebaselined", "{stream} is no longer watched as it was."
    ),
    (True, Finding.CALLED_NORMAL): Transition(
        "resolve", "rebaselined", "What {stream} did has been called normal."
    ),
    (True, Finding.RELEARNED): Transition("resolve", "rebaselined", "{stream} is being learned anew."),
}


def ended_by(end: Alert) -> Finding | None:
    """Several findings share a `reason`, and saved records tell them apart only by their last words."""
    if end.reason == "recovered":
        return Finding.GONE
    for (_, finding), transition in TRANSITIONS.items():
        if transition.reason == "rebaselined" and end.message.endswith(transition.message.rpartition("}")[2]):
            return finding
    return None
