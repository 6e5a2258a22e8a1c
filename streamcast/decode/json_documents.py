"""Walks a JSON document for its readings, as its layout directs."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

from streamcast.config.payloads import PLACEHOLDER
from streamcast.decode.json_paths import CONTAINERS, MISSING, children, first_present, lookup
from streamcast.decode.local_times import AmbiguousTime
from streamcast.decode.mappings import MessageLayout
from streamcast.decode.readings import Readings
from streamcast.decode.times import TIME_KEYS, own_time, parse_time

# Text under such a key names something, even when it is all digits.
_IDENTIFIER = re.compile(
    r"(?:.*[_ .-])?(?i:ids?|uu?id|msgid|serial|sn|mac|eui|imei)|.*[a-z](?:Id|ID|Eui|EUI)"
)
# Records that differ in such a key come from different sensors.
_SOURCE = re.compile(
    r"(?:.*[_ .-])?(?i:n|name|tags?|key|sensor|device|channel|ch|metric|type|unit)|.*[a-z]Name"
)
_UNIT_KEYS = ("unit", "Unit", "units", "uom")

# Decides which pass through the repeated autumn hour a stream's time belongs to.
Settle: TypeAlias = Callable[[str, float | None], float | None]


def read_document(document: object, readings: Readings, settle: Settle) -> None:
    layout = readings.layout
    if layout.records:
        records = list(_records(document, layout.records, "", ()))
    elif isinstance(document, list) and (layout.name or layout.value or _are_timed(document, layout)):
        records = [(key, (record,)) for key, record in children(document)]
    else:
        records = [("", (document,))]
    shared = _Shared({}, {}, settle)
    for key, scopes in records:
        _Record(key, scopes, shared, readings).read()


def _are_timed(records: list[object], layout: MessageLayout) -> bool:
    """Whether they have the time that the layout names, which may be meant for other topics."""
    return any(first_present(record, layout.time) is not MISSING for record in records)


def _records(
    node: object, levels: list[str], key: str, outer: tuple[object, ...]
) -> Iterator[tuple[str, tuple[object, ...]]]:
    """Each record's key, and the record followed by everything that encloses it."""
    scopes = (node, *outer)
    if not levels:
        if isinstance(node, list):
            yield from ((key or index, (item, *outer)) for index, item in children(node))
        else:
            yield key, scopes
    elif levels[0] == "+":
        for inner_key, inner in children(node):
            yield from _records(inner, levels[1:], inner_key, scopes)
    elif (inner := lookup(node, levels[0])) is not MISSING:
        yield from _records(inner, levels[1:], key, scopes)


def _label(field: object) -> str:
    """A field as part of a name. An object of tags is spelt as in Influx line protocol."""
    if isinstance(field, dict):
        return "".join(f",{key}={field[key]}" for key in sorted(field))
    return "" if field is None or field is MISSING else str(field)


def _source_of(record: dict[str, object]) -> list[tuple[str, object]]:
    return [
        (key, record[key]) for key in sorted(record) if _SOURCE.fullmatch(key) or _IDENTIFIER.fullmatch(key)
    ]


class _Shared(NamedTuple):
    """What each enclosing object gave, by its id, so that thousands of records do not each search it."""

    times: dict[int, float | None]
    labels: dict[int, str]
    settle: Settle


class _Record:
    """One message, or one of the records in it."""

    def __init__(self, key: str, scopes: tuple[object, ...], shared: _Shared, readings: Readings) -> None:
        self._shared = shared
        self._key = key
        self._scopes = scopes
        self._readings = readings
        self._layout = readings.layout
        self._asset = readings.topic
        # Of each object whose time has been sought, by its id.
        self._time_keys: dict[int, str | None] = {}
        self._taken: set[tuple[str, float | None]] = set()

    def read(self) -> None:
        record, layout, readings = self._scopes[0], self._layout, self._readings
        name = readings.topic
        if layout.name_fields and (layout.value or len(self._scopes) > 1):
            # Several devices may send the same records, and say who they are only at the top.
            in_name = PLACEHOLDER.findall(layout.name)
            paths = [path for path in layout.name_fields if path not in in_name]
            self._asset = name = self._named(self._scopes[-1], name, paths) or name
        readings.device = name
        if layout.name:
            if not (own_name := self._name()):
                readings.skip("no name field", name)
                return
            name = f"{name}/{own_name}"
        quality = first_present(record, layout.quality) if layout.quality else MISSING
        if quality is not MISSING and quality != {} and str(quality).lower() not in layout.good:
            readings.skip("bad quality", name)
            return
        time = self._time()
        if layout.value and isinstance(record, dict):
            value = first_present(record, layout.value)
            self._asset = name if isinstance(value, dict) else self._asset
            self._walk(value, name, None, time)
        elif isinstance(record, dict):
            if layout.name_fields and (named := self._named(record, name)):
                readings.device = name = named
            self._asset = name
            self._walk_message(record, name, "", time)
        else:
            self._walk(record, name, None, time)

    def _name(self) -> str:
        labels = {path: self._find(path) for path in PLACEHOLDER.findall(self._layout.name)}
        if labels and not any(labels.values()):
            return ""
        name = PLACEHOLDER.sub(lambda found: labels[found[1]], self._layout.name)
        return "/".join(filter(None, name.split("/")))

    def _find(self, path: str) -> str:
        found = (lookup(scope, path) for scope in self._scopes)
        field = next((each for each in found if each is not MISSING), None)
        if id(field) not in self._shared.labels:
            self._shared.labels[id(field)] = _label(field)
        label = self._key if path == "+" else self._shared.labels[id(field)]
        # Saves memory. A name this long is refused anyway.
        return label[: self._readings.limits.name_length + 1]

    def _named(self, node: object, name: str, paths: list[str] | None = None) -> str | None:
        """The name with what the object calls itself, if it has any of the fields for that."""
        labels = [
            _label(lookup(node, path)) for path in (self._layout.name_fields if paths is None else paths)
        ]
        if not any(labels):
            return None
        self._layout.applied.add("tag_column")
        return "/".join([name, *(each[: self._readings.limits.name_length + 1] for each in labels if each)])

    def _time(self) -> float | None:
        for scope in self._scopes:
            if id(scope) not in self._shared.times:
                self._shared.times[id(scope)] = self._own_time(scope)
            if time := self._shared.times[id(scope)]:
                return time
        return None

    def _own_time(self, node: object) -> float | None:
        for path in self._layout.time:
            if (field := lookup(node, path)) is not MISSING:
                self._layout.applied.add("time_column")
                if time := parse_time(field, self._layout.zone):
                    return time
        if not isinstance(node, dict):
            return None
        self._time_keys[id(node)], time = own_time(node, self._layout.zone)
        return time

    def _walk_message(
        self, fields: dict[str, object], name: str, path: str | None, time: float | None
    ) -> None:
        time_key = self._time_keys.get(id(fields))
        for key, field in fields.items():
            word, is_leaf = key.lower(), not isinstance(field, CONTAINERS)
            if word == "value" and is_leaf:
                unit = first_present(fields, _UNIT_KEYS)
                self._take(field, name, time, unit if isinstance(unit, str) else "")
            elif (word not in TIME_KEYS and key != time_key) or not is_leaf:
                self._walk_field(key, field, name, path, time)

    def _walk_field(self, key: str, field: object, name: str, path: str | None, time: float | None) -> None:
        """`path` leads from the record to the field's parent; None where no mapping can refer to it."""
        if path is not None:
            path = f"{path}/{key}" if path else key
            if path in self._layout.descriptive_paths:
                return
        if type(field) is float:
            self._take(field, f"{name}/{key}", time)
        elif isinstance(field, str) and _IDENTIFIER.fullmatch(key):
            name = f"{name}/{key}"
            self._readings.add_text(self._asset, name, field, self._shared.settle(name, time))
        else:
            self._walk(field, f"{name}/{key}", path, time)

    def _walk(self, node: object, name: str, path: str | None, time: float | None) -> None:
        if not isinstance(node, CONTAINERS):
            self._take(node, name, time)
        elif len(name) > self._readings.limits.name_length:
            self._readings.skip("name too long", name)
        elif (
            isinstance(node, list)
            and self._layout.name_fields
            and any(self._named(each, name) for each in node)
        ):
            self._walk_named(node, name, time)
        elif isinstance(node, list) and node and all(map(self._has_time, node)):
            self._walk_batch(node, name, time)
        else:
            for key, field in children(node):
                self._walk_field(key, field, name, path, time)

    def _take(self, field: object, name: str, time: float | None, unit: str = "") -> None:
        if isinstance(time, AmbiguousTime):
            time = self._shared.settle(name, time)
        if (name, time) in self._taken:
            self._readings.skip("two fields with one name", name)
        elif self._readings.add(self._asset, name, field, time, unit=unit):
            self._taken.add((name, time))

    def _walk_named(self, records: list[object], name: str, outer_time: float | None) -> None:
        for record in records:
            if isinstance(record, dict) and (own_name := self._named(record, name)):
                # As in {"Name": ..., "Value": {"Value": ..., "SourceTimestamp": ...}}.
                inner = next((field for key, field in record.items() if key.lower() == "value"), None)
                time = self._own_time(record) or self._own_time(inner) or outer_time
                self._walk_message(inner if isinstance(inner, dict) else record, own_name, "", time)
            else:
                self._readings.skip("no name field", name)

    def _has_time(self, node: object) -> bool:
        if not isinstance(node, dict):
            return False
        return any(key.lower() in TIME_KEYS for key in node) or self._own_time(node) is not None

    def _walk_batch(self, records: list[Any], name: str, outer_time: float | None) -> None:
        """Timed objects are successive messages, unless they are different sensors side by side."""
        times = [self._own_time(record) for record in records]
        source = _source_of(records[0])
        successive = (len(records) == 1 or len(set(times)) > 1) and all(
            _source_of(record) == source for record in records
        )
        outer_asset = self._asset
        for index, (record, time) in enumerate(zip(records, times, strict=True)):
            self._asset = name if successive else outer_asset
            path = "" if self._layout.time else None
            self._walk_message(record, name if successive else f"{name}/{index}", path, time or outer_time)
        self._asset = outer_asset
