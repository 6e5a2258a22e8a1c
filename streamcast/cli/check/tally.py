"""What `streamcast check` keeps of one stream."""

from collections import deque
from dataclasses import dataclass, field
from statistics import median

from streamcast.cli.check.draft.traces import Trace
from streamcast.cli.check.draft.words import says_running
from streamcast.config.streams import StreamSettings

# A stream with more different readings than this is no state.
MOST_STATES = 32
_INTERVALS = 31


@dataclass(slots=True)
class StreamTally:
    asset: str
    # The asset that its messages name.
    origin: str
    settings: StreamSettings
    # It has a topic to itself, and no setting has given it an asset.
    ungrouped: bool
    is_traced: bool = False
    readings: int = 0
    changes: int = 0
    # The changes that went back to the value before, and that value.
    returns: int = 0
    value_before: float | str | None = None
    last_value: float | str = 0.0
    last_time: float | None = None
    intervals: deque[float] = field(default_factory=lambda: deque(maxlen=_INTERVALS))
    # Its first different readings, each with the number that stands for it in the trace.
    states: dict[float | str, float] = field(default_factory=dict)
    trace: Trace | None = None

    def add(self, value: float | str, time: float | None) -> None:
        if len(self.states) <= MOST_STATES and value not in self.states:
            self.states[value] = self._code(value) if isinstance(value, str) else value
        if time is not None:
            if self.last_time is not None and time != self.last_time:
                self.intervals.append(abs(time - self.last_time))
            if self.is_traced:
                self.trace = self.trace or Trace(time)
                self.trace.add(self.states.get(value, -1) if isinstance(value, str) else value, time)
        if self.readings and value != self.last_value:
            self.changes, self.returns = self.changes + 1, self.returns + (value == self.value_before)
            self.value_before = self.last_value
        self.readings += 1
        self.last_value, self.last_time = value, time

    def _code(self, text: str) -> float:
        """Higher for running, as a flag is."""
        return len(self.states) + (MOST_STATES + 1) * says_running(text)

    @property
    def cadence(self) -> float | None:
        """The median of the latest intervals, in seconds."""
        return median(self.intervals) if self.intervals else None

    @property
    def has_few_states(self) -> bool:
        return len(self.states) <= MOST_STATES

    @property
    def flickers(self) -> bool:
        """A coarse sensor goes back and forth between its steps, as a code or a setpoint does not."""
        return len(self.states) > 3 and self.returns > 0.4 * self.changes

    @property
    def is_text(self) -> bool:
        return any(isinstance(each, str) for each in self.states)


def state_name(state: float | str) -> str:
    return state if isinstance(state, str) else f"{state:.7g}"
