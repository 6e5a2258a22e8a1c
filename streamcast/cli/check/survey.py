"""Tallies what `streamcast check` sees, in bounded memory."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from streamcast.cli.check.tally import StreamTally
from streamcast.config.operands import find_operand
from streamcast.config.resolve import Resolver, input_names
from streamcast.config.schema import Config
from streamcast.config.streams import StreamSettings
from streamcast.daemon.sister_hints import SisterHints
from streamcast.decode.names import name_problem
from streamcast.decode.presets import suggest_preset
from streamcast.model.input_context import InputContext
from streamcast.model.samples import RETAINED, Message, Sample
from streamcast.model.skips import Skips

MOST_STREAMS = 50_000
MOST_EXAMPLES = 10
_MOST_NAMED = 1000
# Each costs 16 KB.
_MOST_TRACED = 10_000
_LONGEST_TEXT = 100


class Survey:
    """`live` says that arrival times mean something, as they do not for a file. A draft needs `traces`."""

    def __init__(self, config: Config, *, live: bool, traces: bool = False) -> None:
        self.streams: dict[str, StreamTally] = {}
        self.readings = 0
        self.unlisted_readings = 0
        self.presets: Counter[str] = Counter()
        # For each reason, one more than is shown, to tell whether there were others.
        self.examples: dict[str, list[str]] = {}
        self.context = InputContext(Skips(self._note_skip), on_text=self._note_text)
        # Of the text that gave no reading.
        self.texts: dict[str, StreamTally] = {}
        # Sensors of which the broker has kept a reading.
        self.retained: dict[str, StreamTally] = {}
        self._live, self._traces = live, traces
        self._inputs: set[str] = set()
        self._presets_in_use = {mapping.preset for mapping in config.payloads}
        self._topics_tried: set[int] = set()
        self._resolver, self._tags = Resolver(config), config.tags

    def add(self, samples: Iterable[Sample]) -> None:
        for sample in samples:
            time = sample.arrival if sample.time is None and self._live else sample.time
            self.readings += len(sample.streams)
            labels = sample.labels or {}
            for name, value in zip(sample.streams, sample.values, strict=True):
                if tally := self.streams.get(name) or self._admit(name, sample.asset, self.streams):
                    tally.add(labels.get(name, value), time)
                else:
                    self.unlisted_readings += 1
                    self._inputs.difference_update(self._resolver.input_aliases(name))

    def add_retained(self, samples: Iterable[Sample]) -> None:
        """They would not be read, but show that a slow stream exists."""
        for sample in samples:
            for name, value in zip(sample.streams, sample.values, strict=True):
                if tally := self.retained.get(name) or self._admit(name, sample.asset, self.retained):
                    tally.add((sample.labels or {}).get(name, value), None)

    def try_presets(self, messages: Iterable[Message]) -> None:
        """Judge each topic by its first message."""
        for marked, payload, _ in messages:
            topic = marked.removeprefix(RETAINED)
            if hash(topic) not in self._topics_tried and len(self._topics_tried) < MOST_STREAMS:
                self._topics_tried.add(hash(topic))
                if (preset := suggest_preset(topic, payload)) and preset not in self._presets_in_use:
                    self.presets[preset] += 1

    def unmatched_patterns(self) -> list[str]:
        """If there were streams and all of them are known."""
        if not self.streams or self.unlisted_readings:
            return []
        known = self.retained | self.streams
        assets = {tally.asset for tally in known.values()}
        return self._resolver.unmatched(known, assets, _MOST_NAMED)

    def missing_inputs(self) -> set[str]:
        """The names under the listed streams' `inputs` that no reading came for."""
        return self._inputs - self._aliases()

    def unknown_operands(self) -> dict[tuple[str, str], list[str]]:
        """For a formula's name and an operand that none of its assets has, those assets."""
        members: dict[str, dict[str, StreamSettings]] = defaultdict(dict)
        for name, tally in self.streams.items():
            members[tally.asset][name] = tally.settings
        for name, asset in self._derived().items():
            members[asset][name] = self._resolver.settings(name)
        lacking, found, outside = defaultdict(list), set(), self._aliases()
        for asset, own in members.items() if not self.unlisted_readings else ():
            for key in (
                (each.name, name) for each in self._resolver.derived(asset) for name in each.parsed.names
            ):
                if key[1] in outside or find_operand(key[1], asset, own):
                    found.add(key)
                else:
                    lacking[key].append(asset)
        return {key: assets for key, assets in lacking.items() if key not in found}

    def unread_text(self) -> dict[str, StreamTally]:
        """Streams that are mostly text, and that no setting makes labels of."""
        return {
            name: tally
            for name, tally in self.texts.items()
            if name not in self.streams or self.streams[name].readings < tally.readings
        }

    def lone_topics(self) -> list[str]:
        sizes = Counter(tally.asset for tally in self.streams.values())
        return [name for name, tally in self.streams.items() if tally.ungrouped and sizes[tally.asset] == 1]

    def sister_hints(self) -> list[str]:
        """If all of the streams are known."""
        if self.unlisted_readings:
            return []
        sisters = SisterHints(
            ((name, tally.asset, tally.settings) for name, tally in self.streams.items()), self._tags
        )
        return [*sisters.idle_types(), *sisters.suggestions().values()]

    def _derived(self) -> dict[str, str]:
        """The asset of each stream that would be computed."""
        assets = {tally.asset for tally in self.streams.values()}
        return {f"{asset}/{each.name}": asset for asset in assets for each in self._resolver.derived(asset)}

    def _aliases(self) -> set[str]:
        return {
            alias
            for name in (*self.streams, *self._derived())
            for alias in self._resolver.input_aliases(name)
        }

    def _admit(self, name: str, origin: str, tallies: dict[str, StreamTally]) -> StreamTally | None:
        if len(tallies) >= MOST_STREAMS:
            return None
        settings = self._resolver.settings(name)
        asset = self._resolver.asset(name, origin, settings)
        is_traced = self._traces and len(self.streams) + len(self.texts) < _MOST_TRACED
        ungrouped = name == origin == asset and not settings.asset
        tallies[name] = StreamTally(asset, origin, settings, ungrouped, is_traced)
        self._inputs.update(input_names(name, settings))
        return tallies[name]

    def _note_text(self, name: str, origin: str, text: str, time: float | None) -> None:
        if name_problem(text := text.strip(), _LONGEST_TEXT) or name_problem(name):
            return
        if tally := self.texts.get(name) or self._admit(name, origin, self.texts):
            tally.add(text, time)

    def _note_skip(self, reason: str, where: str) -> None:
        examples = self.examples.setdefault(reason, [])
        if len(examples) <= MOST_EXAMPLES and where[:200] not in examples:
            examples.append(where[:200])
