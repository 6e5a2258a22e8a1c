"""The computer's clock, which can step: an edge computer without a battery sets it at every boot.

Waiting is measured on a clock that cannot step. A step is followed only once it has lasted, and only by the
thread that owns the engine, which moves all that it has timed at the same moment.
"""

import logging
import time
from datetime import timedelta

log = logging.getLogger(__name__)

_LEAST_STEP_SECONDS = 2
_LASTING_SECONDS = 10


def _worded(step: float) -> str:
    return f"{timedelta(seconds=round(abs(step)))} {'forward' if step > 0 else 'back'}"


class HostClock:
    def __init__(self) -> None:
        # The sum of the steps that have been followed.
        self.stepped = 0.0
        self._origin = time.time() - time.monotonic()
        # The seconds of a step that has been seen, and not followed.
        self.step = 0.0
        self._step_seen_at = 0.0

    def steady(self) -> float:
        """The time as if the clock had never stepped.

        Sources stamp arrivals with it, and the inbox adds the steps.
        """
        return self._origin + time.monotonic()

    def now(self) -> float:
        """The time that the engine goes by."""
        return self.steady() + self.stepped

    def lasting_step(self) -> float:
        """Call at least once a second. Returns the seconds of a step that is due to be followed, or 0."""
        before = self.now()
        step = time.time() - before
        if self.now() - before > _LEAST_STEP_SECONDS / 4:
            return 0.0  # The thread was held up between the two clocks.
        step = step if abs(step) >= _LEAST_STEP_SECONDS else 0.0
        if abs(step - self.step) >= _LEAST_STEP_SECONDS:
            if step:
                log.warning("the computer's clock has stepped %s; waiting to see if it lasts", _worded(step))
            else:
                log.info("the computer's clock has stepped to where it was, so nothing changes")
            self.step, self._step_seen_at = step, time.monotonic()
        return step if time.monotonic() - self._step_seen_at >= _LASTING_SECONDS else 0.0

    def step_since(self, moment: float) -> float:
        """The seconds, below 0, by which the clock is behind a moment of an earlier run; else 0."""
        if (step := self.now() - moment) > -_LEAST_STEP_SECONDS:
            return 0.0
        log.warning("the computer's clock has stepped at least %s since the last run", _worded(step))
        return step

    def follow(self, step: float) -> None:
        self.stepped, self.step = self.stepped + step, 0.0
        log.warning("following the clock's step of %s; it counts as no time that passed", _worded(step))


CLOCK = HostClock()
