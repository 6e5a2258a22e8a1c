"""The flags that commands share: each is declared here once, with the config key that it sets."""

import functools
import inspect
from collections.abc import Callable, Sized
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeAlias

from typer import Option

from streamcast.config.load import ConfigSource, Flag, load_with_flags
from streamcast.config.methods import METHODS
from streamcast.config.payloads import PRESETS
from streamcast.config.schema import Config
from streamcast.model.records import RECORD_TYPES

Command: TypeAlias = Callable[..., None]

Seed: TypeAlias = Annotated[int, Option("--seed", help="Seeds the simulated plant's noise.")]
# For commands that must never page anyone, so that they can say so.
NoNotify: TypeAlias = Annotated[list[str] | None, Option("--notify", hidden=True)]
_ConfigFile: TypeAlias = Annotated[
    Path | None, Option("--config", "-c", metavar="FILE", help="A YAML config file; flags beat it.")
]


class _Shared(NamedTuple):
    key: str
    metavar: str
    help: str
    repeatable: bool = False
    spellings: str = ""  # if they do not follow from its name


_GENERAL = {
    "mqtt": _Shared("mqtt.url", "URL", "The broker: mqtt://, mqtts://, ws:// or wss://."),
    "topic": _Shared("mqtt.topics", "FILTER", "A topic filter; repeatable. Default: #.", True),
    "kafka": _Shared("kafka.brokers", "HOST:PORT", "Kafka's brokers, with commas between several."),
    "webhook": _Shared("webhook.url", "URL", "POST each alert to this URL, as JSON."),
    "notify": _Shared("notify", "URL", "Tell people of alerts, at this Apprise URL; repeatable.", True),
    "state_dir": _Shared("state.dir", "DIR", "The folder that keeps what has been learned, across restarts."),
    "listen": _Shared("http.listen", "HOST:PORT", "Where to serve HTTP, or off. Default: 127.0.0.1:9878."),
    "method": _Shared("defaults.method", "NAME", f"{', '.join(METHODS)}, or a registered one."),
    "delta": _Shared(
        "defaults.delta", "auto|NUMBER", "The error, in sensor units, that sets off a reselection."
    ),
    "emit": _Shared("emit", "TYPE[,TYPE]", f"Records to print: {', '.join(RECORD_TYPES)}; or none."),
    "format": _Shared("input.format", "NAME", "auto, topic-payload, jsonl, csv or number."),
    "preset": _Shared("payloads", "NAME", f"How to read payloads; repeatable: {', '.join(PRESETS)}.", True),
    "tags": _Shared("tags", "FILE", "A tag list, as CSV or a workbook: a row of settings for each tag."),
    "assets": _Shared(
        "assets",
        "topic|parent",
        "With parent, sensors whose topics share a parent are one machine. Default: topic.",
    ),
}
_FOR_FILES = {
    "encoding": _Shared("input.encoding", "NAME", "Such as cp1250, for text that is not Unicode."),
    "delimiter": _Shared("input.delimiter", "NAME", "comma, semicolon, tab, pipe or space."),
    "decimal": _Shared("input.decimal", "point|comma", "The decimal mark, where 1,234 leaves it open."),
    "date_order": _Shared("input.date_order", "dmy|mdy|ymd", "How to read 03/04/2026."),
    "timezone": _Shared("input.timezone", "ZONE", "The plant's, such as Europe/Berlin. Default: UTC."),
    "time_column": _Shared(
        "input.time_column", "NAME", "Holds the time; repeatable.", True, "--time-column --time-field"
    ),
    "tag_column": _Shared(
        "input.tag_column", "NAME", "Names the sensor; repeatable.", True, "--tag-column --tag-field"
    ),
    "ignore_columns": _Shared(
        "input.ignore_columns", "NAME", "Is left out; repeatable.", True, "--ignore-column --ignore-field"
    ),
    "keep_columns": _Shared(
        "input.keep_columns", "NAME", "Is a sensor; repeatable.", True, "--keep-column --keep-field"
    ),
    "sheet": _Shared("input.sheet", "NAME", "The sheet of a workbook."),
}
_SHARED = _GENERAL | _FOR_FILES

FORECASTING = ("method", "delta", "emit")
READING = ("format", "preset", *_FOR_FILES)


@dataclass(frozen=True)
class Flags:
    """The shared flags that a command was given."""

    config_file: Path | None
    given: dict[str, object]

    def load(self, without_file: ConfigSource = None) -> Config:
        """Reads the config file anew each time."""
        return configure(self.config_file or without_file, **self.given)

    def load_sections(self, *sections: str) -> Config:
        """Only these sections of the config file."""
        return load_with_flags(self.config_file, _as_flags(self.given), sections)

    def for_input(self, inputs: Sized) -> set[str]:
        """The reading flags that the only input must have a use for. Of several inputs, any may."""
        chosen = {name for name in READING if self.given.get(name, "auto") != "auto"}
        return chosen if len(inputs) <= 1 else set()


def takes(*names: str) -> Callable[[Command], Command]:
    """Gives a command `--config`, `--tags` and these shared flags, which reach it as its first argument."""
    names = tuple(dict.fromkeys(("tags", *names)))

    def extend(command: Command) -> Command:
        @functools.wraps(command)
        def extended(config: Path | None, **arguments: object) -> None:
            given = {name: value for name in names if (value := arguments.pop(name)) is not None}
            command(Flags(config, given), **arguments)

        _, *own = inspect.signature(command).parameters.values()
        hints = {"config": _ConfigFile} | {name: _annotation(name) for name in names}
        shared = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=hint)
            for name, hint in hints.items()
        ]
        vars(extended)["__signature__"] = inspect.Signature([*own, *shared])
        extended.__annotations__ = {each.name: each.annotation for each in (*own, *shared)}
        return extended

    return extend


def _spelling(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _annotation(name: str) -> Any:
    flag, panel = _SHARED[name], "Reading input" if name in _FOR_FILES else None
    spellings = flag.spellings.split() or [_spelling(name)]
    option = Option(*spellings, metavar=flag.metavar, help=flag.help, rich_help_panel=panel)
    return Annotated[list[str] | None if flag.repeatable else str | None, option]


def configure(path: ConfigSource, **flags: object) -> Config:
    """The config from a file, if any, and the flags that were given."""
    return load_with_flags(path, _as_flags(flags))


def _as_flags(given: dict[str, object]) -> list[Flag]:
    flags = dict(given)
    if isinstance(emit := flags.get("emit"), str):
        flags["emit"] = [] if emit == "none" else [name.strip() for name in emit.split(",")]
    for name in ("time_column", "tag_column"):
        if isinstance(names := flags.get(name), list):
            flags[name] = ",".join(names)
    return [
        Flag(_spelling(name), _SHARED[name].key, value) for name, value in flags.items() if value is not None
    ]
