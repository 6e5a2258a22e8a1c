"""Counts the forecasts that a method did not make, and explains the first of each kind."""

import logging
from collections import Counter

log = logging.getLogger(__name__)


class Fallbacks:
    def __init__(self) -> None:
        # By method and reason.
        self.counts: Counter[tuple[str, str]] = Counter()

    def add_slow(self, method: str, stream: str) -> None:
        if self._is_first(method, "slow"):
            log.warning(
                "method %s is too slow on %r while other readings wait; a stream that has used up its share"
                " of time repeats its last value (counted in streamcast_fallbacks_total)",
                method,
                stream,
            )

    def add_error(self, method: str, stream: str, error: Exception) -> None:
        if self._is_first(method, "error"):
            log.warning(
                "method %s failed on %r with %r; whenever it fails, the stream repeats its last value",
                method,
                stream,
                error,
                exc_info=error,
            )

    def add_missing(self, method: str, stream: str) -> None:
        if self._is_first(method, "no forecast"):
            log.warning(
                "method %s has no forecast for %r; until it has, the stream repeats its last value",
                method,
                stream,
            )

    def _is_first(self, method: str, reason: str) -> bool:
        self.counts[method, reason] += 1
        return self.counts[method, reason] == 1
