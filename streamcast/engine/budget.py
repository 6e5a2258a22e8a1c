"""Shares a live engine's time among the streams whose forecasters run in Python."""

import math
from collections.abc import Callable

from streamcast.fleet.time_account import TimeAccount

# Nothing is rationed until readings have waited this long.
PATIENCE_SECONDS = 1.0
_QUICK_SECONDS = 0.001


class Budget:
    """`clock` gives seconds and never runs backwards; `portion` is the share of time for all streams."""

    def __init__(self, clock: Callable[[], float], portion: float) -> None:
        self._clock = clock
        self._portion = portion
        self._common = TimeAccount()
        self._late_from = self._closed_from = math.inf
        self._began = 0.0

    def open_batch(self, waited: float) -> None:
        """Call before each batch, with the seconds that its oldest reading has waited."""
        self._late_from, self._closed_from = self._clock() - waited + PATIENCE_SECONDS, math.inf

    def close_after(self, seconds: float) -> None:
        """Grant everything for this long, and then nothing until the next batch."""
        self._late_from, self._closed_from = math.inf, self._clock() + seconds

    def grant(self, account: TimeAccount, streams: int) -> bool:
        """Whether one of this many streams may run its forecaster now. If so, `charge` it afterwards."""
        now = self._began = self._clock()
        if now >= self._closed_from:
            return False
        account.earn(now, self._portion / streams)
        self._common.earn(now, self._portion)
        if now < self._late_from:
            # While nothing is late, time is free, and debts are written off.
            account.credit, self._common.credit = max(account.credit, 0.0), max(self._common.credit, 0.0)
            return True
        # The common account keeps many slow streams from all taking their turn at once.
        return account.credit >= 0 and (self._common.credit >= 0 or account.latest_cost < _QUICK_SECONDS)

    def charge(self, account: TimeAccount) -> None:
        now = self._clock()
        account.pay(now - self._began)
        self._common.pay(now - self._began)
