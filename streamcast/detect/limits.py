"""Configured hard limits. They need no warm-up, and are never rebaselined."""

from streamcast.jit import Struct, kernel, layout

LIMIT_STATE = layout(("breached", "?"), ("calm", "i8"))

_HOLD = 10


@kernel
def watch_limits(state: Struct, value: float, profile: Struct) -> bool:
    """Returns whether the breach has just begun or ended."""
    was_breached = state.breached
    if value > profile.upper_limit or value < profile.lower_limit:
        state.breached, state.calm = True, 0
    else:
        state.calm += 1
        state.breached = was_breached and state.calm < _HOLD
    return bool(state.breached != was_breached)
