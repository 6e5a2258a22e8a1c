"""Recognises ever-growing totals, such as energy and run hours, which are modelled by their rate."""

from streamcast.jit import Struct, kernel, layout

TOTAL = layout(
    ("active", "?"),
    ("doubted", "?"),  # it has behaved like a gauge before
    ("reset", "?"),  # the latest reading fell
    ("rises", "i8"),  # since the last fall
    ("since_fall", "i8"),
)

# Values of `profile.total`.
NEVER, DETECT, ALWAYS = 0, 1, 2

_RISES = 10
_RISES_IF_DOUBTED = 1000
# A total is reset, or dips at a reboot, only now and then.
_CLOSEST_RESETS = 48


@kernel
def watch_total(total: Struct, previous: float, value: float, mode: int) -> bool:
    """Returns whether the stream has just become a total, or ceased to be one."""
    was_active = total.active
    total.rises += value > previous
    total.since_fall += 1
    if value < previous:
        if not total.active or (total.doubted and total.since_fall < _CLOSEST_RESETS):
            total.active = False
        total.doubted, total.rises, total.since_fall = True, 0, 0
    elif previous >= 0 and total.rises >= (_RISES_IF_DOUBTED if total.doubted else _RISES):
        total.active = True
    if mode != DETECT:
        total.active = mode == ALWAYS
    total.reset = total.active and value < previous
    return bool(total.active != was_active)
