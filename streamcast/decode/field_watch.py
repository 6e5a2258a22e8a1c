"""Gathers each topic's first JSON messages, and says what a study of them finds."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

from streamcast.decode.columns import Column
from streamcast.decode.field_study import FieldFindings, FlatMessage, flatten, study
from streamcast.decode.json_paths import MISSING, lookup
from streamcast.decode.mappings import MessageLayout
from streamcast.decode.names import words
from streamcast.decode.sensor_keys import is_identifier
from streamcast.model.input_warnings import CLOCK, MIXED, UNTIMED, InputWarnings
from streamcast.model.quoting import all_shown, shown
from streamcast.model.samples import Sample

# A second look allows for many sensors taking turns.
_FIRST_LOOK, _LAST_LOOK = 20, 200
_MOST_TOPICS = 1000
_MOST_CELLS = 200_000
_DEVICE = re.compile(r"(?:dev(?:ice)?|publisher|machine|sensor)(?:id|name|eui)")

Listener: TypeAlias = Callable[[str, FieldFindings], None]


class FieldWatch:
    """Only so many topics and messages are studied, so the cost does not grow with the plant."""

    def __init__(self, listener: Listener) -> None:
        self.is_open = True
        self._studied: set[str] = set()
        self._listener = listener
        self._seen: dict[str, tuple[MessageLayout, list[FlatMessage]]] = {}
        self._cells = 0
        # By topic, the path and the value of a field that names the only device heard on it so far.
        self._devices: dict[str, tuple[str, object]] = {}

    def see(self, topic: str, document: object, layout: MessageLayout, sample: Sample) -> bool:
        """Returns whether the topic was still being studied."""
        if is_wanted := self.is_open and topic not in self._studied:
            self._gather(topic, document, layout, sample)
        if topic in self._devices:
            self.check_device(topic, document)
        return is_wanted

    def _gather(self, topic: str, document: object, layout: MessageLayout, sample: Sample) -> None:
        if topic not in self._seen:
            if len(self._seen) + len(self._studied) >= _MOST_TOPICS:
                self.is_open = bool(self._seen)
                return
            self._note_device(topic, document, layout, sample)
            if layout.records or layout.value or _is_all_readings(document, sample):
                self._studied.add(topic)
                return
        _, messages = self._seen.setdefault(topic, (layout, []))
        messages.append(flatten(document, sample))
        self._cells += messages[-1].size
        if len(messages) == _FIRST_LOOK and _labels_vary(messages):
            self._listener(topic, replace(study(messages, layout), suspects=[]))
        elif len(messages) in (_FIRST_LOOK, _LAST_LOOK):
            self._conclude(topic)
        while self._cells > _MOST_CELLS:
            self._conclude(next(iter(self._seen)))

    def check_device(self, topic: str, document: object) -> None:
        """A second device may come long after the study, as in a file that is sorted by device."""
        if topic in self._devices and topic in self._studied:
            path, first = self._devices[topic]
            if lookup(document, path) not in (first, MISSING):
                del self._devices[topic]
                self._listener(topic, FieldFindings(suspects=[path]))

    def _note_device(self, topic: str, document: object, layout: MessageLayout, sample: Sample) -> None:
        if not (layout.name_fields or _is_all_readings(document, sample)):
            for path in flatten(document, sample).own:
                is_free = (
                    path not in layout.descriptive_paths
                    and path.partition("/")[0] not in layout.descriptive_paths
                )
                if is_free and _DEVICE.fullmatch("".join(words(path)[-2:])) and not layout.is_ignored(path):
                    self._devices.setdefault(topic, (path, lookup(document, path)))

    def finish(self) -> None:
        """Study the topics that have sent too little so far."""
        for topic in list(self._seen):
            self._conclude(topic)

    def _conclude(self, topic: str) -> None:
        layout, messages = self._seen.pop(topic)
        self._cells -= sum(each.size for each in messages)
        self._studied.add(topic)
        if len(messages) > 1:
            self._listener(topic, study(messages, layout))


def _is_all_readings(document: object, sample: Sample) -> bool:
    """The commonest message, decimals beside a time that was understood, needs no study."""
    if not isinstance(document, dict):
        return False
    decimals = sum(type(field) is float and abs(field) < 1e9 for field in document.values())
    return decimals == len(sample.values) == len(document) - (sample.time is not None)


def _labels_vary(messages: list[FlatMessage]) -> bool:
    """Whether there is an array of objects, or a field that changes and might be a name."""
    first = messages[0].own
    varying = {path for each in messages for path, cell in each.own.items() if cell != first.get(path)}
    columns = (Column(0, path, [first.get(path, "")]) for path in varying)
    return bool(messages[0].arrays) or any(
        (each.is_text and not each.holds_dates) or is_identifier(each) for each in columns
    )


def warn_of(topic: str, found: FieldFindings, warnings: InputWarnings, *, is_recording: bool) -> None:
    where = shown(topic)
    if names := found.names or found.suspects:
        also = f" (or {all_shown(found.other_names)})" if found.other_names else ""
        warnings.warn(
            MIXED,
            topic,
            f"{where} seems to carry several sensors, which are read as one; "
            f"to tell them apart, add --tag-field {shown(','.join(names))}{also}",
        )
    if found.time:
        warnings.warn(
            CLOCK,
            topic,
            f"{where}: the field {shown(found.time)} looks like the readings' time, but they get the time "
            f"of their arrival; if it is, add --time-field {shown(found.time)}",
        )
    elif found.bad_time and is_recording:
        warnings.warn(
            UNTIMED,
            topic,
            f"{where}: the field {shown(found.bad_time)} holds no usable date, so readings are taken as "
            "evenly spaced; if the dates are in another field, give it as --time-field",
        )
    if found.clocks:
        warnings.warn(
            CLOCK,
            topic,
            f"{where}: {all_shown(found.clocks)} is forecast as a sensor, but looks like a clock or a count "
            "of the messages; leave it out with --ignore-field",
        )
