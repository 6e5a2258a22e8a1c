"""Builds the config from defaults, a file and flags, each beating the one before."""

import copy
from collections.abc import Container, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from streamcast.config.convert import convert
from streamcast.config.document import Document
from streamcast.config.schema import Config
from streamcast.config.streams import BadKeyError, StreamSettings, overridden
from streamcast.errors import ConfigError

ConfigSource = str | PathLike[str] | Mapping[str, Any] | None


class Flag(NamedTuple):
    """A command-line flag and the dotted key that it sets."""

    name: str
    key: str
    value: object


def load_config(source: ConfigSource = None) -> Config:
    """Read settings from a YAML file, or from a mapping of the same shape. Raises ConfigError."""
    return load_with_flags(source, [])


def load_with_flags(
    source: ConfigSource, flags: list[Flag], sections: Container[str] | None = None
) -> Config:
    document = Document(Path(source), sections) if isinstance(source, str | PathLike) else None
    data: Any = document.data if document else copy.deepcopy(source or {})
    try:
        config: Config = convert(data, Config)
    except BadKeyError as error:
        if document:
            raise document.error(error.key, str(error)) from None
        raise ConfigError(f"{error.key}: {error}") from None
    for flag in flags:
        data = _with_flag(data or {}, flag, config.defaults)
        try:
            config = convert(data, Config)
        except BadKeyError as error:
            raise ConfigError(f"{flag.name}: {error}") from None
    return config


def _with_flag(data: Mapping[str, Any], flag: Flag, defaults: StreamSettings) -> dict[str, Any]:
    section, _, key = flag.key.partition(".")
    if section == "payloads" and isinstance(flag.value, list):
        # Presets go first, so that the file's own mappings can adjust them.
        return {**data, section: [*({"preset": name} for name in flag.value), *(data.get(section) or ())]}
    if not key:
        return {**data, section: flag.value}
    changed = {**data, section: {**(data.get(section) or {}), key: flag.value}}
    if section == "defaults":
        changed["streams"] = [dict(each) for each in data.get("streams") or ()]
        for override in changed["streams"]:
            override.pop(key, None)
        if key == "method":
            for settings in (changed["defaults"], *changed["streams"]):
                _drop_foreign_solver(settings, flag.value, defaults)
    return changed


def _drop_foreign_solver(settings: dict[str, Any], method: object, defaults: StreamSettings) -> None:
    try:
        overridden(defaults, {"method": method, "solver": settings.get("solver", "fast")})
    except BadKeyError:
        settings.pop("solver", None)
