"""A quick way to read a JSON object that is built like an earlier one on its topic."""

from collections.abc import Callable, Collection, Iterator
from functools import lru_cache
from typing import Annotated, Any, TypeAlias

import msgspec
from msgspec.structs import astuple

from streamcast.decode.json_paths import CONTAINERS, MISSING, children, lookup
from streamcast.decode.labels import read_label
from streamcast.decode.local_times import AmbiguousTime
from streamcast.decode.mappings import MessageLayout
from streamcast.decode.times import FIRST_SECOND, LAST_SECOND, TIME_KEYS, names_a_time, own_time, parse_time
from streamcast.model.samples import LABEL_PLACEHOLDER, Sample

_Reading = Annotated[float, msgspec.Meta(gt=-1e300, lt=1e300)]
_Seconds = Annotated[float, msgspec.Meta(ge=FIRST_SECOND, lt=LAST_SECOND)]
_MOST_TYPED_KEYS = 32
_MOST_SHARED_TEXT = 1000
_NO_LABELS: dict[int, str] = {}

# The place of an inner object and its keys, or of an array and its length.
_Container: TypeAlias = tuple[int, list[str] | int]


class JsonShape(msgspec.Struct, gc=False):
    """A place counts through the object's own fields, and then those of each of `containers` in turn."""

    topic: str
    layout: MessageLayout
    keys: list[str]
    containers: list[_Container]
    streams: tuple[str, ...]
    value_places: list[int]
    # By place, the streams that have come as labels.
    label_streams: dict[int, str]
    # Fields that are no readings, such as a unit, with what they held at first.
    others: list[tuple[int, object]]
    time_key: str | None
    # Whether a key such as `t` is the time depends on what it holds.
    time_in_doubt: bool
    # Parses and checks a flat object of numbers in one step.
    typed: Callable[[bytes], Any] | None = None

    def texts(self) -> list[str]:
        """Whatever takes memory."""
        return [*self.streams, *(str(each) for _, each in (*self.others, *self.containers))]

    def read_fields(self, fields: dict[str, object], arrival: float) -> Sample | None:
        """None if the object has another shape."""
        if self.keys != [*fields]:
            return None
        found: list[Any] = [*fields.values()]
        for place, outline in self.containers:
            if type(node := found[place]) is dict and outline == [*node]:
                found += node.values()
            elif type(node) is list and outline == len(node):
                found += node
            else:
                return None
        for place, first in self.others:
            if type(field := found[place]) is not type(first) or (type(field) is str and field != first):
                return None
        values: list[float] = []
        labels: dict[str, str] | None = None
        for place in self.value_places:
            if type(field := found[place]) is float and field - field == 0.0:
                values.append(field)
            elif type(field) is int and -1e300 < field < 1e300:
                values.append(float(field))
            elif place in self.label_streams and type(field) in (str, bool):
                if (label := read_label(str(field))) is None:
                    return None
                if isinstance(label, str):
                    labels = (labels or {}) | {self.label_streams[place]: str(label)}
                values.append(LABEL_PLACEHOLDER if isinstance(label, str) else label)
            else:
                return None
        if self.time_in_doubt:
            time_key, time = own_time(fields, self.layout.zone)
            fits = time_key == self.time_key
        elif not self.time_key:
            time, fits = None, True
        else:
            time = parse_time(field := fields[self.time_key], self.layout.zone)
            fits = time is not None or not isinstance(field, CONTAINERS)
        if not fits or type(time) is AmbiguousTime:
            return None
        return Sample(self.topic, self.streams, values, time, arrival, labels)

    def make_typed(self) -> None:
        """Call after a message that fitted, and had its time in seconds or none."""
        is_all_numbers = not (self.containers or self.others or self.label_streams or self.time_in_doubt)
        if is_all_numbers and len(self.keys) <= _MOST_TYPED_KEYS:
            self.typed = _typed_decoder(tuple(self.keys[each] for each in self.value_places), self.time_key)

    def read(self, payload: bytes, arrival: float) -> Sample | None:
        """Through `typed`. A payload that does not fit gives None, and turns `typed` off."""
        if self.typed is None:
            return None
        try:
            values = [*astuple(self.typed(payload))]
        except (msgspec.DecodeError, RecursionError, ValueError):
            self.typed = None
            return None
        return Sample(self.topic, self.streams, values, values.pop() if self.time_key else None, arrival)


def shape_of(
    topic: str, fields: dict[str, object], layout: MessageLayout, sample: Sample, labelled: Collection[str]
) -> JsonShape | None:
    """For an object that gave `sample`. None if what its fields hold can change how it is read."""
    if layout.records or layout.name or layout.value:
        return None
    if any(lookup(fields, path) is not MISSING for path in layout.descriptive_paths):
        return None
    time_keys = [key for key in fields if key.lower() in TIME_KEYS]
    in_doubt = any(names_a_time(key) for key in fields if key not in time_keys)
    if in_doubt and not time_keys:
        time_keys = [key for key in own_time(fields, layout.zone)[:1] if key]
    if time_keys[1:] or any(isinstance(fields[key], CONTAINERS) for key in time_keys):
        return None
    time_key = time_keys[0] if time_keys else None
    shape = JsonShape(topic, layout, [*fields], [], sample.streams, [], {}, [], time_key, in_doubt)
    names, streams = [], set(sample.streams)
    for place, name, field in _walk(fields, topic, []):
        own_key = shape.keys[place] if place < len(fields) else None
        if isinstance(field, CONTAINERS):
            if isinstance(field, list) and any(_may_be_record(each, layout) for each in field):
                return None
            shape.containers.append((place, [*field] if isinstance(field, dict) else len(field)))
        elif own_key is None or own_key != time_key:
            stream = topic if own_key and own_key.lower() == "value" else name
            if stream in labelled:
                shape.label_streams[place] = stream
            if stream in labelled or (stream in streams and type(field) in (int, float)):
                shape.value_places.append(place)
                names.append(stream)
            else:
                shape.others.append((place, field))
    if tuple(names) != sample.streams:
        return None
    # Thousands of topics are built alike, so they share what is equal. None of it changes from here on.
    if sum(map(len, fields)) <= _MOST_SHARED_TEXT:
        shape.keys, shape.value_places = _shared(*shape.keys), _shared(*shape.value_places)
    shape.containers, shape.others = shape.containers or _shared(), shape.others or _shared()
    shape.label_streams = shape.label_streams or _NO_LABELS
    return shape


@lru_cache(256)
def _shared(*items: Any) -> list[Any]:
    return [*items]


def _walk(node: object, name: str, found: list[object]) -> Iterator[tuple[int, str, object]]:
    """The place, name and content of every field, in the order of the text."""
    start, inner = len(found), list(children(node))
    found += inner
    for place, (key, field) in enumerate(inner, start):
        yield place, f"{name}/{key}", field
        yield from _walk(field, f"{name}/{key}", found)


def _may_be_record(item: object, layout: MessageLayout) -> bool:
    """Whether an item of an array may have a name or a time of its own."""
    if not isinstance(item, CONTAINERS):
        return False
    keys = (key for key, _ in children(item))
    return bool(layout.name_fields or layout.time) or any(
        key.lower() in TIME_KEYS or names_a_time(key) for key in keys
    )


@lru_cache(256)
def _typed_decoder(value_keys: tuple[str, ...], time_key: str | None) -> Callable[[bytes], Any] | None:
    types = [(key, _Reading) for key in value_keys] + ([(time_key, _Seconds)] if time_key else [])
    try:
        struct = msgspec.defstruct(
            "Payload",
            [(f"field{place}", kind) for place, (_, kind) in enumerate(types)],
            rename={f"field{place}": key for place, (key, _) in enumerate(types)},
            forbid_unknown_fields=True,
            gc=False,
        )
    except ValueError:
        return None  # msgspec refuses some characters in a key.
    return msgspec.json.Decoder(struct).decode
