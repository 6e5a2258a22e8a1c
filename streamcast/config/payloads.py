"""Mappings say how to read payloads that the built-in rules do not cover. See docs/payloads.md."""

import re
from functools import cache
from pathlib import Path
from typing import Literal, TypeAlias, get_args
from zoneinfo import ZoneInfo

from streamcast.config.convert import convert
from streamcast.config.document import Document
from streamcast.config.streams import BadKeyError, Finite, Section
from streamcast.model.patterns import pattern_problem

Preset: TypeAlias = Literal[
    "tasmota",
    "zigbee2mqtt",
    "shelly",
    "things-stack",
    "chirpstack",
    "rtl_433",
    "kepware",
    "opcua",
    "telegraf",
]
PRESETS: tuple[str, ...] = get_args(Preset)
PLACEHOLDER = re.compile(r"\{([^{}]+)\}")


class PayloadMapping(Section, frozen=True, kw_only=True):
    """None leaves a key as earlier mappings set it."""

    match: tuple[str, ...] = ()
    preset: Preset | None = None
    has: tuple[str, ...] = ()

    ignore: bool | None = None
    records: str | None = None
    name: str | None = None
    name_fields: tuple[str, ...] | None = None
    value: tuple[str, ...] | None = None
    time: tuple[str, ...] | None = None
    timezone: str | None = None
    quality: tuple[str, ...] | None = None
    good: tuple[str, ...] | None = None
    include: tuple[str, ...] | None = None
    exclude: tuple[str, ...] | None = None
    long_arrays: bool | None = None

    booleans: bool | None = None
    hex: bool | None = None
    sentinels: tuple[Finite, ...] | None = None
    scale: Finite | None = None
    offset: Finite | None = None
    valid: tuple[Finite, Finite] | None = None

    def __post_init__(self) -> None:
        if not self.match and not self.preset:
            raise BadKeyError("match", "give the topics that this applies to, or a 'preset'")
        for key in ("match", "include", "exclude"):
            for pattern in getattr(self, key) or ():
                if problem := pattern_problem(pattern):
                    raise BadKeyError(key, f"{pattern!r} is not a pattern: {problem}")
        if self.name and set(PLACEHOLDER.sub("", self.name)) & set("{}"):
            raise BadKeyError("name", "put each field in its own braces, as in '{model}/{id}'")
        if self.valid and self.valid[0] >= self.valid[1]:
            raise BadKeyError("valid", "expected [lowest, highest]")
        if self.scale == 0:
            raise BadKeyError("scale", "0 would make every reading the same")
        if self.timezone is not None:
            _check_zone(self.timezone)


def _check_zone(name: str) -> None:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        advice = "expected a name such as Europe/Berlin"
        raise BadKeyError("timezone", f"unknown time zone {name!r}; {advice}") from None


@cache
def preset_mappings(name: str) -> tuple[PayloadMapping, ...]:
    """The first mapping's `match` gives the preset's topics; the others apply only within them."""
    document = Document(Path(__file__).with_name("presets") / f"{name}.yaml")
    mappings: tuple[PayloadMapping, ...] = convert(document.data, tuple[PayloadMapping, ...])
    return mappings
