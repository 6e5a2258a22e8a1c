"""Reads Influx line protocol."""

import re

from streamcast.decode.json_screening import drop_spectrum
from streamcast.decode.numbers import parse_number
from streamcast.decode.readings import Readings
from streamcast.decode.times import parse_time

# Possessive throughout, so that no payload can make the search backtrack.
_WORD = r"(?:[^\\ ,=]++|\\.)++"
_FIELD = rf'({_WORD})=("(?:[^"\\]++|\\.)*+"|[^ ,"]++)'
_LINE = re.compile(
    rf"(?P<measurement>{_WORD})(?P<tags>(?:,{_WORD}={_WORD})*+) ++"
    rf"(?P<fields>{_FIELD}(?:,{_FIELD})*+)(?: ++(?P<time>-?[0-9]++))?"
)
_TAGS = re.compile(rf",({_WORD})=({_WORD})")
_FIELDS = re.compile(_FIELD)
_ESCAPE = re.compile(r"\\([ ,=\\])")
_TEXT_ESCAPE = re.compile(r'\\(["\\])')
_BOOLEANS = {"t": True, "true": True, "f": False, "false": False}


def read_influx(text: str, readings: Readings) -> bool:
    """False if no line of the text is line protocol."""
    if "=" not in text:
        return False
    lines = [line for each in text.split("\n") if (line := each.strip()) and line[0] != "#"]
    readings.count_fields(len(lines))
    points = [point for line in lines if (point := _LINE.fullmatch(line))]
    if not points:
        return False
    readings.count_fields(-len(points))
    for _ in range(len(lines) - len(points)):
        readings.skip("malformed line protocol", readings.topic)
    for point in points:
        _read_point(point, readings)
    return True


def _read_point(point: re.Match[str], readings: Readings) -> None:
    fields = dict(_FIELDS.findall(point["fields"]))
    if not readings.layout.long_arrays:
        drop_spectrum(fields, readings, point["measurement"])
    readings.count_fields(len(fields))
    tags = "".join(f",{key}={value}" for key, value in sorted(_TAGS.findall(point["tags"])))
    series = f"{readings.topic}/{_unescaped(point['measurement'] + tags)}"
    if len(series) > readings.limits.name_length:
        readings.skip("name too long", series)
        return
    time = parse_time(point["time"])
    for key, text in fields.items():
        stream = f"{series}/{_unescaped(key)}"
        if text[0] == '"':
            readings.add_text(series, stream, _TEXT_ESCAPE.sub(r"\1", text[1:-1]), time)
        else:
            number = parse_number(text[:-1] if text[-1] in "iu" else text)
            readings.add(series, stream, _BOOLEANS.get(text.lower()) if number is None else number, time)


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(r"\1", text) if "\\" in text else text
