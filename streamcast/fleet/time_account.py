"""The time that a stream may spend on a forecaster that runs in Python."""

import math
from dataclasses import dataclass

# A stream can save up its share of this much time.
_SAVINGS_SECONDS = 2.0


@dataclass(slots=True)
class TimeAccount:
    """Seconds of the engine's time."""

    credit: float = math.inf
    updated: float = -math.inf
    latest_cost: float = 0.0

    def earn(self, now: float, share: float) -> None:
        self.credit = min(self.credit + share * (now - self.updated), share * _SAVINGS_SECONDS)
        self.updated = now

    def pay(self, cost: float) -> None:
        self.credit -= cost
        self.latest_cost = cost
