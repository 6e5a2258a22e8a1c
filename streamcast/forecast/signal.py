"""The signal that `auto` and the detector learn from: a gauge's level or a total's rate, and its past."""

from streamcast.config.streams import MAX_WINDOW
from streamcast.forecast.analogue import ANALOGUE, ANALOGUE_WORK, find_analogues
from streamcast.forecast.cycle import CYCLE, LAGS, follow_cycle
from streamcast.forecast.history import HISTORY, remember
from streamcast.forecast.window import WINDOW, extremes, push
from streamcast.jit import Struct, kernel, layout

SIGNAL = layout(
    ("value", "f8"),
    ("low", "f8"),  # the extremes of the window
    ("high", "f8"),
    ("widest", "f8"),  # the window's greatest range, slowly forgotten
    ("window", WINDOW),
    ("cycle", CYCLE),
    ("analogue", ANALOGUE),
    ("history", HISTORY),
)
SIGNAL_WORK = layout(("analogue", ANALOGUE_WORK), ("lagged", "f8", LAGS))

_WIDEST_FADE = 1 - 1 / 2000
_SETTLED = 12


@kernel
def restart(signal: Struct) -> None:
    signal.window.count = signal.history.count = 0
    signal.widest = 0.0


@kernel
def wildness(signal: Struct, value: float) -> float:
    """How far a value lies outside the window, in the widest ranges that the window has had."""
    if signal.window.count < _SETTLED or signal.widest == 0:
        return 0.0
    return float(max(value - signal.high, signal.low - value) / signal.widest)


@kernel
def absorb(signal: Struct, value: float, work: Struct) -> None:
    window = signal.window
    push(window, value)
    signal.value = value
    signal.low, signal.high = extremes(window.values[MAX_WINDOW - min(window.count, MAX_WINDOW) :])
    span = signal.high - signal.low
    signal.widest = max(span, signal.widest * _WIDEST_FADE if span > 0 else signal.widest)
    remember(signal.history, value, span)
    follow_cycle(signal.cycle, signal.history, work.lagged)
    find_analogues(signal.analogue, signal.history, work.analogue)
