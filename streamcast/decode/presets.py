"""Recognises the messages that a preset is written for."""

from functools import cache

from streamcast.config.limits import Limits
from streamcast.config.payloads import PRESETS, PayloadMapping
from streamcast.config.schema import Config
from streamcast.decode.mappings import Mappings
from streamcast.decode.readings import RefusedError
from streamcast.decode.text import parse_json, payload_text


@cache
def _mappings(preset: str) -> Mappings:
    return Mappings(Config(payloads=(PayloadMapping(preset=preset),)), set())  # type: ignore[arg-type]


def suggest_preset(topic: str, payload: bytes) -> str | None:
    """The preset that `--preset` would apply to this message, if there is one."""
    try:
        document = parse_json(payload_text(payload)) if len(payload) <= Limits().payload_bytes else None
    except RefusedError:
        document = None
    return next((name for name in PRESETS if _mappings(name).fits(topic, document)), None)
