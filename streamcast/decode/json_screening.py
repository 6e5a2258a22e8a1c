"""Goes through a JSON document before any reading is taken from it."""

import re
from contextlib import suppress
from typing import Any

from streamcast.decode.json_paths import CONTAINERS
from streamcast.decode.readings import Readings, RefusedError
from streamcast.decode.text import parse_json
from streamcast.decode.waveforms import FEWEST_POINTS, is_waveform, spectral_keys

_JSON_START = re.compile(r'\s*(?:\{\s*"|\[\s*[-\d{\[])')


def screened(node: Any, readings: Readings, path: str = "", depth: int = 1) -> Any:
    """The node with JSON that came as text unpacked, and without spectra and waveforms.

    Raises RefusedError if it is too deep or too wide.
    """
    if type(node) is str and _JSON_START.match(node):
        with suppress(RefusedError):
            node = parse_json(node)
    if not isinstance(node, CONTAINERS):
        return node
    if depth > readings.limits.nesting:
        raise RefusedError("nested too deeply")
    # A mapping that names the records knows what they are.
    if (
        len(node) >= FEWEST_POINTS
        and not readings.layout.long_arrays
        and path.split("/") != readings.layout.records
    ):
        if isinstance(node, dict):
            drop_spectrum(node, readings, path)
        elif is_waveform(node):
            readings.skip_waveform(path)
            return None
    readings.count_fields(len(node))
    for key, inner in node.items() if isinstance(node, dict) else enumerate(node):
        if type(inner) in CONTAINERS or (type(inner) is str and _JSON_START.match(inner)):
            inner_path = (f"{path}/{key}" if path else str(key))[: readings.limits.name_length]
            node[key] = screened(inner, readings, inner_path, depth + 1)
    return node


def drop_spectrum(fields: dict[str, Any], readings: Readings, path: str) -> None:
    if lines := spectral_keys(fields, path.rpartition("/")[2] or readings.topic.rpartition("/")[2]):
        readings.skip_waveform(path)
        for key in lines:
            del fields[key]


def has_number(node: object) -> bool:
    if isinstance(node, CONTAINERS):
        return any(map(has_number, node.values() if isinstance(node, dict) else node))
    return type(node) in (int, float)
