"""The time up to which every reading has been seen. Sensors whose readings are queued are not silent."""

from streamcast.sources.source import Source

# A broker that is never caught up with must not hide a dead machine for ever.
LONGEST_HOLD_SECONDS = 900
_BACKLOG_SECONDS = 2


class Watermark:
    def __init__(self) -> None:
        # By the steady clock. It never runs backwards.
        self.time = 0.0
        # Whether readings wait outside, so that their arrival says nothing of when they were sent.
        self.is_backlog = False

    def advance(self, source: Source, latest_arrival: float, now: float) -> None:
        """`latest_arrival` is that of the last reading that the engine has had."""
        # In this order, since the source fills the inbox before it says that it has caught up.
        caught_up, waiting = source.caught_up(now), source.inbox.length
        self.is_backlog = now - caught_up > _BACKLOG_SECONDS
        reached = max(caught_up, now - LONGEST_HOLD_SECONDS)
        if waiting and source.connected:
            reached = min(reached, latest_arrival)
        self.time = max(self.time or now, min(reached, now))
