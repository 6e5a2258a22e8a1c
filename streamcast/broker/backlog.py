"""Finds out when the broker last had nothing more for us.

MQTT does not say. But a broker holds QoS 1 messages back only while its window of unacknowledged ones is
full, and it answers a ping after whatever the acknowledgements before that ping have let it send.
"""

import time
from typing import NamedTuple

from streamcast.broker.split_client import SplitClient
from streamcast.host.clock import CLOCK

_PING_SECONDS = 0.5
# With nothing sent and nothing owed for this long, there is no need to ask.
_IDLE_SECONDS = 1


class _Ping(NamedTuple):
    number: int
    time: float
    acknowledged: int


class Backlog:
    """Counts one connection's messages, on its network thread."""

    def __init__(self, client: SplitClient) -> None:
        # All that the broker had for us at this time has been received. It is 0 until that is so.
        self.cleared = 0.0
        self._client = client
        self._received = self._acknowledged = 0
        # The window is at least this wide.
        self._most_owed = 0
        self._stirred, self._asked = time.monotonic(), 0.0
        self._ping: _Ping | None = None

    def note_acknowledged(self, count: int) -> None:
        self._acknowledged += count
        self._stirred = time.monotonic()

    def note_received(self, count: int) -> None:
        """Call after each read, once the pongs in it have been handled."""
        now = time.monotonic()
        self._received += count
        self._most_owed = max(self._most_owed, owed := self._received - self._acknowledged)
        if owed:
            self._stirred = now
        if self._ping and self._client.pongs >= self._ping.number:
            # Only half, since a broker may once have overshot its window.
            if 2 * (self._received - self._ping.acknowledged) <= self._most_owed:
                self.cleared = max(self.cleared, self._ping.time)
            self._ping = None
        if now - self._stirred >= _IDLE_SECONDS:
            self.cleared = CLOCK.steady()

    def ask(self) -> None:
        """Call once the acknowledgements so far have been handed to the client."""
        now, owed = time.monotonic(), self._received - self._acknowledged
        is_due = now - self._asked >= _PING_SECONDS and now - self._stirred < _IDLE_SECONDS
        if is_due and not self._ping and self._received and 2 * owed <= self._most_owed:
            self._ping, self._asked = _Ping(self._client.ping(), CLOCK.steady(), self._acknowledged), now
