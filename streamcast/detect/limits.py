"""Configured hard limits. They need no warm-up, and are never rebaselined."""

from streamcast.detect.profile import DetectProfile
from streamcast.jit import State, kernel

_HOLD = 10


class Limit(State):
    breached: bool
    calm: int


@kernel
def watch_limits(state: Limit, value: float, profile: DetectProfile) -> bool:
    """Returns whether the breach has just begun or ended."""
    was_breached = state.breached
    if value > profile.upper_limit or value < profile.lower_limit:
        state.breached, state.calm = True, 0
    else:
        state.calm += 1
        state.breached = was_breached and state.calm < _HOLD
    return state.breached != was_breached
