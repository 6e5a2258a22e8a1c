"""Finds the mappings that apply to a message, and lays later ones over earlier ones."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple, TypeAlias
from zoneinfo import ZoneInfo

from streamcast.config.input import InputSettings, column_names
from streamcast.config.payloads import PLACEHOLDER, PayloadMapping, preset_mappings
from streamcast.config.schema import Config
from streamcast.decode.json_paths import MISSING, lookup
from streamcast.decode.labels import Roles
from streamcast.decode.values import UNCHANGED, Conversion
from streamcast.model.patterns import matcher

_LAYOUT_KEYS = (
    "ignore",
    "records",
    "name",
    "name_fields",
    "value",
    "time",
    "timezone",
    "quality",
    "good",
    "include",
    "exclude",
    "long_arrays",
)
_TABLE_KEYS = ("timezone", "exclude", "quality", "good")
_COMBINATIONS_KEPT = 256

# Keys of a mapping, with their values, that the first lines of a file showed a topic to need.
LearnedKeys: TypeAlias = tuple[tuple[str, tuple[str, ...]], ...]
# Messages on a topic, JSON objects that name none, or the rows of a table.
Kind: TypeAlias = Literal["messages", "objects", "rows"]

# Discovery messages describe sensors and hold no readings.
_is_discovery = matcher(["homeassistant/+/+/config", "homeassistant/+/+/+/config", "tasmota/discovery/#"])


class MessageLayout:
    """Where a message keeps its readings. `settings` stand in for keys that no mapping gives."""

    def __init__(
        self, keys: dict[str, Any], settings: InputSettings, roles: Roles, applied: set[str]
    ) -> None:
        self.applied = applied
        self.is_label = roles.is_label
        self.ignore: bool | None = keys.get("ignore")
        self.records: list[str] = keys["records"].split("/") if keys.get("records") else []
        self.name: str = keys.get("name", "")
        self.name_fields: tuple[str, ...] = keys.get("name_fields", tuple(column_names(settings.tag_column)))
        self.value: tuple[str, ...] = keys.get("value", ())
        self.time: tuple[str, ...] = keys.get("time", tuple(column_names(settings.time_column)))
        self.zone = ZoneInfo(keys["timezone"]) if "timezone" in keys else settings.zone()
        self.quality: tuple[str, ...] = keys.get("quality", ())
        self.good = {word.lower() for word in keys.get("good", ("true", "good", "ok"))}
        self.long_arrays: bool = keys.get("long_arrays", False)
        # The paths of fields that describe a reading, and are not readings themselves.
        self.descriptive_paths = {
            *keys.get("counters", ()),
            *self.time,
            *self.quality,
            *self.name_fields,
            *PLACEHOLDER.findall(self.name),
        }
        self.kept = settings.keep_columns
        applied.update(pattern_key("keep_columns", name) for name in self.kept)
        # As a column's name, "#" does not stand for everything.
        ignored = [name for name in settings.ignore_columns if not {"#", "+"} & {*name.split("/")}]
        self._ignored = [(name, _field_matcher([name])) for name in ignored]
        self._included = _field_matcher(keys["include"]) if keys.get("include") else None
        self._excluded = _field_matcher(keys["exclude"]) if keys.get("exclude") else None
        self.wants_all = not (self._ignored or self._included or self._excluded)

    def wants(self, *spellings: str) -> bool:
        """Whether to read a field, given its name after the topic, and perhaps after its device too."""
        if self._ignored and any(map(self.is_ignored, spellings)):
            return False
        if self._excluded and any(map(self._excluded, spellings)):
            return False
        return self._included is None or any(map(self._included, spellings))

    def is_ignored(self, field: str) -> bool:
        """Whether --ignore-field names it."""
        names = [name for name, matches in self._ignored if matches(field)]
        self.applied.update(pattern_key("ignore_columns", name) for name in names)
        return bool(names)


def _field_matcher(patterns: Sequence[str]) -> Callable[[str], bool]:
    """A pattern of one level matches at any depth; a longer one is a path and all beneath it."""
    level = matcher([each for each in patterns if "/" not in each])
    path = matcher([each if each.endswith("#") else f"{each}/#" for each in patterns if "/" in each])
    return lambda field: bool(path(field)) or any(map(level, field.split("/")))


class _Entry(NamedTuple):
    key: str
    matches: Callable[[str], object]
    has: tuple[str, ...]
    layout: dict[str, Any]
    conversion: dict[str, Any]


def mapping_key(position: int) -> str:
    return f"payloads[{position}]"


def pattern_key(setting: str, pattern: str) -> str:
    return f"{setting}[{pattern}]"


def _within(outer: Callable[[str], object], inner: Callable[[str], object]) -> Callable[[str], object]:
    return lambda name: outer(name) and inner(name)


def _entries(key: str, mapping: PayloadMapping, kind: Kind) -> Iterable[_Entry]:
    def entry(part: PayloadMapping, matches: Callable[[str], object], has: tuple[str, ...]) -> _Entry:
        layout, conversion = (
            {name: value for name in names if (value := getattr(part, name)) is not None}
            for names in (_TABLE_KEYS if kind == "rows" else _LAYOUT_KEYS, Conversion.__struct_fields__)
        )
        return _Entry(key, matches, has, layout, conversion)

    parts = preset_mappings(mapping.preset) if mapping.preset else ()
    topics = matcher(mapping.match or parts[0].match)
    if kind == "objects" and not mapping.match:
        # A device's own log has the preset's messages without its topics.
        topics, parts = matcher(["#"]), tuple(each for each in parts if each.ignore is None)
    for part in parts if kind != "rows" else ():
        matches = topics if part is parts[0] else _within(topics, matcher(part.match))
        yield entry(part, matches, mapping.has + part.has)
    yield entry(mapping, topics, mapping.has)


class Mappings:
    """The config's `payloads` and `input`, ready to be asked about messages.

    `applied` gains the key of each mapping that is found to fit something.
    """

    def __init__(
        self,
        config: Config,
        applied: set[str],
        kind: Kind = "messages",
        learned: Mapping[str, LearnedKeys] | None = None,
    ) -> None:
        entries = [
            entry
            for position, mapping in enumerate(config.payloads)
            for entry in _entries(mapping_key(position), mapping, kind)
        ]
        # In a table, the other input settings are about columns, and its own layout applies them.
        self._settings = InputSettings(timezone=config.input.timezone) if kind == "rows" else config.input
        self.roles = Roles(config)
        self._applied = applied
        self._learned = learned or {}
        self._layouts = [entry for entry in entries if entry.layout]
        self._conversions = [entry for entry in entries if entry.conversion]
        self._layout_of = lru_cache(_COMBINATIONS_KEPT)(self._merge_layouts)
        self._conversion_of = lru_cache(_COMBINATIONS_KEPT)(self._merge_conversions)
        self._discovery = MessageLayout({"ignore": True}, self._settings, self.roles, applied)
        self.plain = MessageLayout({}, self._settings, self.roles, applied)

    def layout(self, topic: str, document: object = None) -> MessageLayout:
        chosen = tuple(
            index
            for index, entry in enumerate(self._layouts)
            if entry.matches(topic) and _has_all(document, entry.has)
        )
        learned = self._learned.get(topic, ())
        layout = self._layout_of(chosen, learned) if chosen or learned else self.plain
        return self._discovery if layout.ignore is None and _is_discovery(topic) else layout

    def fits(self, topic: str, document: object) -> bool:
        """Whether any mapping says where this message keeps its readings."""
        return self.layout(topic, document) not in (self.plain, self._discovery)

    def conversion(self, topic: str, stream: str, document: object = None) -> Conversion:
        if not self._conversions:
            return UNCHANGED
        chosen = tuple(
            index
            for index, entry in enumerate(self._conversions)
            if (entry.matches(stream) or entry.matches(topic)) and _has_all(document, entry.has)
        )
        return self._conversion_of(chosen) if chosen else UNCHANGED

    def _merge_layouts(self, chosen: tuple[int, ...], learned: LearnedKeys) -> MessageLayout:
        self._applied.update(self._layouts[index].key for index in chosen)
        keys: dict[str, Any] = {}
        for layout in (*(self._layouts[index].layout for index in chosen), dict(learned)):
            # Exclusions add up, so that leaving out one more field does not undo a preset.
            keys |= layout | {"exclude": keys.get("exclude", ()) + layout.get("exclude", ())}
        return MessageLayout(keys, self._settings, self.roles, self._applied)

    def _merge_conversions(self, chosen: tuple[int, ...]) -> Conversion:
        self._applied.update(self._conversions[index].key for index in chosen)
        keys: dict[str, Any] = {}
        for index in chosen:
            keys |= self._conversions[index].conversion
        return Conversion(**keys)


def _has_all(document: object, paths: tuple[str, ...]) -> bool:
    return not paths or all(lookup(document, path) is not MISSING for path in paths)
