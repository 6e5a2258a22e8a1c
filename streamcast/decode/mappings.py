"""Finds the mappings that apply to a message, and lays later ones over earlier ones."""

from collections.abc import Callable, Iterable, Sequence
from datetime import UTC
from functools import lru_cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from streamcast.config.payloads import PLACEHOLDER, PayloadMapping, preset_mappings
from streamcast.decode.paths import MISSING, lookup
from streamcast.decode.values import UNCHANGED, Conversion
from streamcast.patterns import matcher

_LAYOUT_KEYS = (
    "ignore",
    "records",
    "name",
    "value",
    "time",
    "timezone",
    "quality",
    "good",
    "include",
    "exclude",
)
_COMBINATIONS_KEPT = 256

# Discovery messages describe sensors and hold no readings.
_is_discovery = matcher(["homeassistant/+/+/config", "homeassistant/+/+/+/config", "tasmota/discovery/#"])


class Layout:
    """Where a message keeps its readings."""

    def __init__(self, keys: dict[str, Any]) -> None:
        self.ignore: bool | None = keys.get("ignore")
        self.records: list[str] = keys["records"].split("/") if keys.get("records") else []
        self.name: str = keys.get("name", "")
        self.value: tuple[str, ...] = keys.get("value", ())
        self.time: tuple[str, ...] = keys.get("time", ())
        self.zone = ZoneInfo(keys["timezone"]) if "timezone" in keys else UTC
        self.quality: tuple[str, ...] = keys.get("quality", ())
        self.good = {word.lower() for word in keys.get("good", ("true", "good", "ok"))}
        self.descriptive_paths = {*self.time, *self.quality, *PLACEHOLDER.findall(self.name)}
        self._included = _field_matcher(keys["include"]) if keys.get("include") else None
        self._excluded = _field_matcher(keys["exclude"]) if keys.get("exclude") else None

    def wants(self, field: str) -> bool:
        """Whether to read the stream whose name, after the topic, is `field`."""
        if self._excluded and self._excluded(field):
            return False
        return self._included is None or self._included(field)


def _field_matcher(patterns: Sequence[str]) -> Callable[[str], bool]:
    """A pattern of one level matches at any depth; a longer one is a path and all beneath it."""
    level = matcher([each for each in patterns if "/" not in each])
    path = matcher([each if each.endswith("#") else f"{each}/#" for each in patterns if "/" in each])
    return lambda field: bool(path(field)) or any(map(level, field.split("/")))


PLAIN = Layout({})
_DISCOVERY = Layout({"ignore": True})


class _Entry(NamedTuple):
    matches: Callable[[str], object]
    has: tuple[str, ...]
    layout: dict[str, Any]
    conversion: dict[str, Any]


def _entry(mapping: PayloadMapping, matches: Callable[[str], object], has: tuple[str, ...]) -> _Entry:
    def given(keys: Iterable[str]) -> dict[str, Any]:
        return {key: value for key in keys if (value := getattr(mapping, key)) is not None}

    return _Entry(matches, has, given(_LAYOUT_KEYS), given(Conversion.__struct_fields__))


def _within(outer: Callable[[str], object], inner: Callable[[str], object]) -> Callable[[str], object]:
    return lambda name: outer(name) and inner(name)


def _entries(mapping: PayloadMapping) -> Iterable[_Entry]:
    parts = preset_mappings(mapping.preset) if mapping.preset else ()
    topics = matcher(mapping.match or parts[0].match)
    for part in parts:
        matches = topics if part is parts[0] else _within(topics, matcher(part.match))
        yield _entry(part, matches, mapping.has + part.has)
    yield _entry(mapping, topics, mapping.has)


class Mappings:
    """The config's `payloads`, ready to be asked about messages."""

    def __init__(self, mappings: Iterable[PayloadMapping]) -> None:
        entries = [entry for mapping in mappings for entry in _entries(mapping)]
        self._layouts = [entry for entry in entries if entry.layout]
        self._conversions = [entry for entry in entries if entry.conversion]
        self._layout_of = lru_cache(_COMBINATIONS_KEPT)(self._merge_layouts)
        self._conversion_of = lru_cache(_COMBINATIONS_KEPT)(self._merge_conversions)

    def layout(self, topic: str, document: object = None) -> Layout:
        chosen = tuple(
            index
            for index, entry in enumerate(self._layouts)
            if entry.matches(topic) and _has_all(document, entry.has)
        )
        layout = self._layout_of(chosen) if chosen else PLAIN
        return _DISCOVERY if layout.ignore is None and _is_discovery(topic) else layout

    def conversion(self, topic: str, stream: str, document: object = None) -> Conversion:
        if not self._conversions:
            return UNCHANGED
        chosen = tuple(
            index
            for index, entry in enumerate(self._conversions)
            if (entry.matches(stream) or entry.matches(topic)) and _has_all(document, entry.has)
        )
        return self._conversion_of(chosen) if chosen else UNCHANGED

    def _merge_layouts(self, chosen: tuple[int, ...]) -> Layout:
        keys: dict[str, Any] = {}
        for layout in (self._layouts[index].layout for index in chosen):
            # Exclusions add up, so that leaving out one more field does not undo a preset.
            keys |= layout | {"exclude": keys.get("exclude", ()) + layout.get("exclude", ())}
        return Layout(keys)

    def _merge_conversions(self, chosen: tuple[int, ...]) -> Conversion:
        keys: dict[str, Any] = {}
        for index in chosen:
            keys |= self._conversions[index].conversion
        return Conversion(**keys)


def _has_all(document: object, paths: tuple[str, ...]) -> bool:
    return not paths or all(lookup(document, path) is not MISSING for path in paths)
