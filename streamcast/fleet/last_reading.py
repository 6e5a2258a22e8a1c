"""A stream's last reading, and how it is sent: how often, and whether on a timer or only on change."""

import math

import msgspec

from streamcast.model.samples import Sample

# A reading is stale after this many of the stream's longest recent gaps, and never sooner than this.
_MISSED, _SHORTEST_FRESH = 3, 5.0
# Seconds, for a stream that has been read only once.
_FIRST_FRESH = 7200.0
# This many late readings in a row mean that the sender's clock was set back.
_RESET_RUN = 5
_FEWEST_ON_TIMER = 5
# A timer's gaps differ by less than this share, unless they are so few seconds that the network blurs them.
_JITTER, _QUICK = 0.25, 2.0
_MEMORY_SECONDS = 7 * 86_400.0


class LastReading(msgspec.Struct):
    value: float
    time: float | None
    arrival: float
    value_before: float = math.nan
    # Seconds between readings: the last, the usual, and the longest of late. 0 until there are two.
    gap: float = 0.0
    cadence: float = 0.0
    longest: float = 0.0
    late_run: int = 0
    # Readings that looked sent on a timer, and the recent seconds that they covered less those of the others.
    timer_readings: int = 0
    timer_seconds: float = 0.0
    # The derived streams of its machine that have yet to use it.
    unused_by: set[str] = set()

    @property
    def is_on_timer(self) -> bool:
        return self.timer_readings >= _FEWEST_ON_TIMER and self.timer_seconds > 0

    @property
    def fresh_for(self) -> float:
        """The seconds for which the reading stands, if the stream is not sent on change."""
        return max(_MISSED * self.longest, _SHORTEST_FRESH) if self.longest else _FIRST_FRESH

    def age(self, sample: Sample) -> float:
        """At the moment of this sample. A payload's time is never compared with an arrival."""
        if sample.time is None or self.time is None:
            return sample.arrival - self.arrival
        return sample.time - self.time

    def follow(self, value: float, sample: Sample, *, is_label: bool) -> bool:
        """Take the stream's next reading. Returns False for one that is late, or has come before."""
        gap = self.age(sample)
        if sample.time is not None and (gap < 0 or (gap == 0 and value == self.value)):
            self.late_run += gap < 0
            if self.late_run < _RESET_RUN:
                return False
        if gap > 0:
            # A state may well change like clockwork, and a setpoint go back and forth; a quantity does not.
            is_measured = not is_label and value != self.value_before
            is_regular = gap < _QUICK or abs(gap - self.gap) < _JITTER * gap
            self._note_gap(gap, value == self.value or (is_measured and is_regular))
        self.value_before, self.value = self.value, value
        self.time, self.arrival, self.late_run = sample.time, sample.arrival, 0
        return True

    def _note_gap(self, gap: float, is_on_timer: bool) -> None:
        self.timer_readings += is_on_timer
        self.timer_seconds *= math.exp(-gap / _MEMORY_SECONDS)
        self.timer_seconds += gap if is_on_timer else -gap
        # By a clipped ratio, so that neither an outage nor a bad first guess lasts.
        self.cadence = self.cadence * min(max(gap / self.cadence, 0.25), 4.0) ** 0.25 if self.cadence else gap
        self.gap, self.longest = gap, max(gap, 0.95 * self.longest)
