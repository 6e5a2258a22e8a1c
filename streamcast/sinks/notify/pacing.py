"""Lets a few alerts go singly and at once, and gathers a flood."""

import time
from collections.abc import Callable

# One cause often sets off several alerts within a moment.
_LINGER_SECONDS = 2.0
_MOST_SINGLY = 3
_ALLOWANCE = 6
_SECONDS_A_MESSAGE = 60.0


class Gathering:
    """Each message spends one of an allowance, which grows back. With none left, notices wait and gather."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._allowance, self._counted_at = float(_ALLOWANCE), clock()

    def delay(self, after_rest: bool) -> float:
        return max((1 - self._left()) * _SECONDS_A_MESSAGE, _LINGER_SECONDS * after_rest)

    def portion(self, waiting: int) -> int:
        return 1 if 0 < waiting <= min(self._left(), _MOST_SINGLY) else waiting

    def note_batch(self) -> None:
        self._allowance, self._counted_at = max(self._left() - 1, 0), self._clock()

    def _left(self) -> float:
        return min(self._allowance + (self._clock() - self._counted_at) / _SECONDS_A_MESSAGE, _ALLOWANCE)
