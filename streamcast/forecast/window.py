"""A stream's most recent readings."""

from typing import Annotated

from streamcast.compiler.jit import Floats, State, kernel, vector_kernel
from streamcast.config.streams import MAX_WINDOW


class Window(State):
    count: int
    values: Annotated[Floats, MAX_WINDOW]


# Selection tests its candidates on the newest third of the window.
TRIAL_SHARE = 3
# A candidate must win by more than rounding error, or a change of units could change the choice.
CLEAR_WIN = 1 - 1e-6


@kernel
def push(window: Window, value: float) -> None:
    values = window.values
    for i in range(MAX_WINDOW - 1):
        values[i] = values[i + 1]
    values[MAX_WINDOW - 1] = value
    window.count += 1


@vector_kernel
def extremes(values: Floats) -> tuple[float, float]:
    # Two chains at a time, since each comparison waits for the one before.
    low = high = other_low = other_high = values[len(values) - 1]
    for pair in range(len(values) // 2):
        first, second = values[2 * pair], values[2 * pair + 1]
        low, high = first if first < low else low, first if first > high else high
        other_low = second if second < other_low else other_low
        other_high = second if second > other_high else other_high
    return min(low, other_low), max(high, other_high)


@kernel
def normalise(values: Floats, scaled: Floats) -> tuple[float, float]:
    """Map values onto [0, 1], as the papers do. Returns the lowest value and the span."""
    low, high = extremes(values)
    span = high - low
    shrink = 1.0 / span if span > 1e-300 else 0.0
    for i in range(len(values)):
        scaled[i] = (values[i] - low) * shrink
    return low, span


@kernel
def mean(values: Floats) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total / len(values)


@kernel
def selection_due(count: int, length: int) -> bool:
    """Whether a window that is still filling has grown enough to hold new candidates."""
    return count == 1 or count == 6 or count == length or (count < length and count % 12 == 0)
