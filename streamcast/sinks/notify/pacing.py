"""Lets a few alerts go singly and at once, and gathers a flood."""

import time
from collections.abc import Callable

# One cause often sets off several alerts within a moment.
_GATHER_SECONDS = 2.0
_MOST_SINGLY = 3
_BUDGET = 6
_SECONDS_A_MESSAGE = 60.0


class MessageBudget:
    """A token bucket of messages. While it is empty, notices wait, and then go as one message."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._budget, self._counted_at = float(_BUDGET), clock()

    def delay(self, was_idle: bool) -> float:
        return max((1 - self._left()) * _SECONDS_A_MESSAGE, _GATHER_SECONDS * was_idle)

    def batch_length(self, waiting: int) -> int:
        return 1 if 0 < waiting <= min(self._left(), _MOST_SINGLY) else waiting

    def note_batch(self) -> None:
        self._budget, self._counted_at = max(self._left() - 1, 0), self._clock()

    def _left(self) -> float:
        return min(self._budget + (self._clock() - self._counted_at) / _SECONDS_A_MESSAGE, _BUDGET)
