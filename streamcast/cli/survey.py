"""Tallies what `streamcast check` sees, in bounded memory."""

from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import median

from streamcast.config.resolve import Resolver, input_names
from streamcast.config.schema import Config
from streamcast.config.streams import StreamSettings
from streamcast.daemon.sister_hints import Kinship
from streamcast.decode.presets import suggest_preset
from streamcast.samples import Message, Sample
from streamcast.skips import Skips

MOST_STREAMS = 10_000
MOST_EXAMPLES = 10
_INTERVALS = 31


@dataclass(slots=True)
class StreamTally:
    asset: str
    settings: StreamSettings
    # It has a topic to itself, and no setting has given it an asset.
    ungrouped: bool
    readings: int = 0
    last_value: float = 0.0
    last_time: float | None = None
    intervals: deque[float] = field(default_factory=lambda: deque(maxlen=_INTERVALS))

    def add(self, value: float, time: float | None) -> None:
        if time is not None and self.last_time is not None and time != self.last_time:
            self.intervals.append(abs(time - self.last_time))
        self.readings += 1
        self.last_value, self.last_time = value, time

    @property
    def cadence(self) -> float | None:
        """The median of the latest intervals, in seconds."""
        return median(self.intervals) if self.intervals else None


class Survey:
    """`live` says that arrival times mean something, as they do not for a file."""

    def __init__(self, config: Config, *, live: bool) -> None:
        self.streams: dict[str, StreamTally] = {}
        self.readings = 0
        self.unlisted_readings = 0
        self.presets: Counter[str] = Counter()
        # For each reason, one more than is shown, to tell whether there were others.
        self.examples: dict[str, list[str]] = {}
        self.skips = Skips(self._note_skip)
        self._live = live
        self._inputs: set[str] = set()
        self._presets_in_use = {mapping.preset for mapping in config.payloads}
        self._topics_tried: set[int] = set()
        self._resolver = Resolver(config)

    def add(self, samples: Iterable[Sample]) -> None:
        for sample in samples:
            time = sample.arrival if sample.time is None and self._live else sample.time
            self.readings += len(sample.streams)
            for name, value in zip(sample.streams, sample.values, strict=True):
                if tally := self.streams.get(name) or self._admit(name, sample.asset):
                    tally.add(value, time)
                else:
                    self.unlisted_readings += 1
                    self._inputs.discard(name)

    def try_presets(self, messages: Iterable[Message]) -> None:
        """Judge each topic by its first message."""
        for topic, payload, _ in messages:
            if hash(topic) not in self._topics_tried and len(self._topics_tried) < MOST_STREAMS:
                self._topics_tried.add(hash(topic))
                if (preset := suggest_preset(topic, payload)) and preset not in self._presets_in_use:
                    self.presets[preset] += 1

    def unmatched_patterns(self) -> list[str]:
        """If there were streams and all of them are known."""
        if not self.streams or self.unlisted_readings:
            return []
        return self._resolver.unmatched(self.streams, {tally.asset for tally in self.streams.values()})

    def missing_inputs(self) -> set[str]:
        """The names under the listed streams' `inputs` that no reading came for."""
        return self._inputs - self.streams.keys()

    def lone_topics(self) -> list[str]:
        sizes = Counter(tally.asset for tally in self.streams.values())
        return [name for name, tally in self.streams.items() if tally.ungrouped and sizes[tally.asset] == 1]

    def sister_hints(self) -> list[str]:
        """If all of the streams are known."""
        if self.unlisted_readings:
            return []
        kinship = Kinship((name, tally.asset, tally.settings) for name, tally in self.streams.items())
        return [*kinship.idle_types(), *kinship.suggestions().values()]

    def _admit(self, name: str, origin: str) -> StreamTally | None:
        if len(self.streams) >= MOST_STREAMS:
            return None
        settings = self._resolver.settings(name)
        asset = self._resolver.asset(name, origin, settings)
        self.streams[name] = StreamTally(asset, settings, name == origin == asset and not settings.asset)
        self._inputs.update(input_names(name, settings))
        return self.streams[name]

    def _note_skip(self, reason: str, where: str) -> None:
        examples = self.examples.setdefault(reason, [])
        if len(examples) <= MOST_EXAMPLES and where[:200] not in examples:
            examples.append(where[:200])
