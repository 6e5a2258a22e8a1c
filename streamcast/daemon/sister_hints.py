"""Hints on which assets look like sisters, and which `type` settings do nothing."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field

from streamcast.config.resolve import sensor_name
from streamcast.config.streams import StreamSettings
from streamcast.config.tags import TagList
from streamcast.daemon.hints import listed
from streamcast.model.patterns import matcher, parent_topic, pattern_problem

_MOST_SUGGESTED = 3
# One name in common, such as `value`, says nothing of a machine.
_FEWEST_SENSORS = 2
_LONGEST_MATCH = 600


@dataclass(slots=True)
class _Machine:
    name: str
    streams: list[str] = field(default_factory=list)
    # What its sensors are called, when compared with those of a sister.
    sensors: set[str] = field(default_factory=set)
    types: set[str] = field(default_factory=set)


class SisterHints:
    """Takes the name, the asset and the settings of each stream."""

    def __init__(self, streams: Iterable[tuple[str, str, StreamSettings]], tags: TagList) -> None:
        self._tags = tags
        self._machines: dict[str, _Machine] = {}
        for name, asset, settings in streams:
            machine = self._machines.get(asset) or self._machines.setdefault(asset, _Machine(asset))
            machine.streams.append(name)
            machine.sensors.add(sensor_name(name, asset, settings))
            if settings.type:
                machine.types.add(settings.type)
        self._by_type: dict[str, list[_Machine]] = defaultdict(list)
        for machine in self._machines.values():
            if machine.types:
                self._by_type[min(machine.types)].append(machine)

    def suggestions(self) -> dict[frozenset[str], str]:
        """A hint for each of the largest groups of assets with no type, by the sensors that they all have."""
        groups: dict[frozenset[str], list[_Machine]] = defaultdict(list)
        for machine in self._machines.values():
            if not machine.types and len(machine.sensors) >= _FEWEST_SENSORS:
                groups[frozenset(machine.sensors)].append(machine)
        ranked = sorted(groups, key=lambda each: (-len(groups[each]), sorted(each)))[:_MOST_SUGGESTED]
        hints, taken = {}, set(self._by_type)
        for sensors in (each for each in ranked if len(groups[each]) > 1):
            names = [each.name for each in groups[sensors]]
            taken.add(name := type_name(names, taken))
            advice = "give their streams one `type`"
            if all(self._tags.tag(stream) for each in groups[sensors] for stream in each.streams):
                advice = f'give them the Type "{name}" in the tag list'
            elif match := self._match(groups[sensors]):
                advice = f'add `- {{match: {match}, type: "{name}"}}` under `streams`'
            hints[sensors] = (
                f"these machines have the same sensors: {listed(names)}; if they are of one kind, "
                f"{advice}, so that each is compared with its sisters"
            )
        return hints

    def idle_types(self) -> list[str]:
        """Only if all the streams are known."""
        lone = [name for name, machines in self._by_type.items() if len(machines) == 1]
        unlike = [
            name
            for name, machines in self._by_type.items()
            if len(machines) > 1
            and max(Counter(sensor for each in machines for sensor in each.sensors).values()) == 1
        ]
        hints = []
        if lone:
            hints.append(f"a `type` does nothing while only one machine has it: {listed(lone)}")
        if unlike:
            hints.append(
                f"a `type` does nothing while its machines have no sensor name in common: {listed(unlike)}; "
                "give the sensors that correspond the same `display_name`"
            )
        return hints

    def _match(self, group: list[_Machine]) -> str | None:
        """The shortest value for `match` that fits all of these machines' streams, and no others."""
        own = {name for each in group for name in each.streams}
        for patterns in _patterns(group):
            text = json.dumps(patterns if len(patterns) > 1 else patterns[0], ensure_ascii=False)
            # A config would read `$` as a variable, and the page drops backticks.
            is_plain = len(text) <= _LONGEST_MATCH and text.isprintable() and not re.search(r"\$\{|`", text)
            if is_plain and not any(map(pattern_problem, patterns)):
                everything = (name for each in self._machines.values() for name in each.streams)
                if set(filter(matcher(patterns), everything)) == own:
                    return text
        return None


def _patterns(group: list[_Machine]) -> Iterator[list[str]]:
    roots = {
        each.name if name.startswith(f"{each.name}/") else parent_topic(name) or name
        for each in group
        for name in each.streams
    }
    if len({each.count("/") for each in roots}) == 1:
        levels = zip(*(each.split("/") for each in roots), strict=True)
        yield ["/".join([*map(_level_pattern, levels), "#"])]
    yield [f"{each}/#" for each in sorted(roots)]
    yield sorted(name for each in group for name in each.streams)


def _common_start(names: Collection[str]) -> str:
    first, last = min(names), max(names)
    return next(first[:size] for size in range(len(first), -1, -1) if last.startswith(first[:size]))


def _level_pattern(levels: tuple[str, ...]) -> str:
    if len(set(levels)) == 1:
        return levels[0]
    stem = _common_start(levels).rstrip("0123456789")
    return f"{stem}*" if stem else "+"


def type_name(assets: list[str], taken: Collection[str]) -> str:
    stem = _common_start([each.rpartition("/")[2] for each in assets])
    word = (
        found[0].lower()
        if (found := re.search(r"[A-Za-z]{2,40}( [A-Za-z]{3,40}\b){0,3}", stem))
        else "machine"
    )
    return next(name for n in range(1, len(taken) + 2) if (name := word + f"-{n}" * (n > 1)) not in taken)
