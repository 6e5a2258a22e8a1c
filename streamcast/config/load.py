"""Builds the config from defaults, a file and flags, each beating the one before."""

import copy
from collections.abc import Container, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from msgspec.structs import replace

from streamcast.config.convert import convert
from streamcast.config.document import Document
from streamcast.config.operands import check_operands
from streamcast.config.schema import Config
from streamcast.config.streams import BadKeyError, StreamSettings, overridden
from streamcast.config.tag_file import read_tag_list
from streamcast.model.errors import ConfigError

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
    tags = data.pop("tags", None) if isinstance(data, dict) else None
    try:
        config: Config = convert(data, Config)
        path = _tags_path(tags, document)
        for flag in flags:
            if flag.key == "tags":
                path = Path(str(flag.value))
                continue
            data = _with_flag(data or {}, flag, config.defaults)
            try:
                config = convert(data, Config)
            except BadKeyError as error:
                raise ConfigError(f"{flag.name}: {error}") from None
        if path:
            flagged = {flag.key.partition(".")[2] for flag in flags if flag.key.startswith("defaults.")}
            config = replace(config, tags=read_tag_list(path, config, without=flagged))
            check_operands(config)
    except BadKeyError as error:
        if document:
            raise document.error(error.key, str(error)) from None
        raise ConfigError(f"{error.key}: {error}") from None
    return config


def _tags_path(given: object, document: Document | None) -> Path | None:
    """Beside the config file if it is there, and else in the working folder."""
    name = convert(str(given) if isinstance(given, PathLike) else given, str | None, "tags")
    if not name:
        return None
    beside = document.path.parent / name if document else Path(name)
    return beside if beside.exists() or not Path(name).exists() else Path(name)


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
