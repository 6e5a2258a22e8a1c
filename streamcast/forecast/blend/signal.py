"""The signal that `auto` and the detector learn from: a gauge's level or a total's rate, and its past."""

from typing import Annotated

from streamcast.compiler.jit import Floats, State, kernel
from streamcast.config.streams import MAX_WINDOW
from streamcast.forecast.blend.analogue import Analogue, AnalogueWork, find_analogues
from streamcast.forecast.blend.cycle import LAGS, SHARP_CYCLE, Cycle, follow_cycle
from streamcast.forecast.blend.history import History, remember
from streamcast.forecast.blend.long_analogue import LongAnalogue, follow_long_analogues
from streamcast.forecast.window import Window, extremes, push


class Signal(State):
    value: float
    low: float  # the extremes of the window
    high: float
    widest: float  # the window's greatest range, slowly forgotten
    window: Window
    cycle: Cycle
    analogue: Analogue
    long_analogue: LongAnalogue
    history: History


class SignalWork(State):
    analogue: AnalogueWork
    lagged: Annotated[Floats, LAGS]


_WIDEST_FADE = 1 - 1 / 2000
_SETTLED = 12


@kernel
def restart(signal: Signal) -> None:
    signal.window.count = signal.history.count = 0
    signal.widest = 0.0


@kernel
def distance_outside(signal: Signal, value: float) -> float:
    """How far a value lies outside the window, in the widest ranges that the window has had."""
    if signal.window.count < _SETTLED or signal.widest == 0:
        return 0.0
    return float(max(value - signal.high, signal.low - value) / signal.widest)


@kernel
def extend(signal: Signal, value: float, work: SignalWork) -> None:
    window = signal.window
    push(window, value)
    signal.value = value
    signal.low, signal.high = extremes(window.values[MAX_WINDOW - min(window.count, MAX_WINDOW) :])
    span = signal.high - signal.low
    signal.widest = max(span, signal.widest * _WIDEST_FADE if span > 0 else signal.widest)
    remember(signal.history, value, span)
    follow_cycle(signal.cycle, signal.history, work.lagged)
    find_analogues(signal.analogue, signal.history, work.analogue)
    follow_long_analogues(signal.long_analogue, signal.history, work.analogue)


@kernel
def bridge_gap(signal: Signal, missed: int, work: SignalWork) -> None:
    """Cycles are counted in readings, so a sharp one is played on through those that never came."""
    cycle = signal.cycle
    if cycle.period and cycle.dip < SHARP_CYCLE and signal.history.count:
        for _ in range(missed % cycle.period):
            extend(signal, cycle.next, work)
