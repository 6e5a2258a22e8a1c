"""Flags that several commands share, and the config that they add up to."""

import inspect
from collections.abc import Callable, Sized
from pathlib import Path
from typing import Annotated, TypeAlias

from typer import Option

from streamcast.config.load import ConfigSource, Flag, load_with_flags
from streamcast.config.methods import METHODS
from streamcast.config.payloads import PRESETS
from streamcast.config.schema import Config

ConfigFile: TypeAlias = Annotated[
    Path | None, Option("--config", "-c", metavar="FILE", help="A YAML config file; flags beat it.")
]
Mqtt: TypeAlias = Annotated[
    str | None, Option("--mqtt", metavar="URL", help="The broker: mqtt://, mqtts://, ws:// or wss://.")
]
Topics: TypeAlias = Annotated[
    list[str] | None, Option("--topic", metavar="FILTER", help="A topic filter; repeatable. Default: #.")
]
Kafka: TypeAlias = Annotated[
    str | None, Option("--kafka", metavar="HOST:PORT", help="Kafka's brokers, with commas between several.")
]
Webhook: TypeAlias = Annotated[
    str | None, Option("--webhook", metavar="URL", help="POST each alert to this URL, as JSON.")
]
Notify: TypeAlias = Annotated[
    list[str] | None,
    Option("--notify", metavar="URL", help="Tell people of alerts, at this Apprise URL; repeatable."),
]
# For commands that must never page anyone, so that they can say so.
NoNotify: TypeAlias = Annotated[list[str] | None, Option("--notify", hidden=True)]
Listen: TypeAlias = Annotated[
    str | None,
    Option("--listen", metavar="HOST:PORT", help="Where to serve HTTP, or off. Default: 127.0.0.1:9878."),
]
Method: TypeAlias = Annotated[
    str | None, Option("--method", metavar="NAME", help=f"{', '.join(METHODS)}, or a registered one.")
]
Delta: TypeAlias = Annotated[
    str | None,
    Option("--delta", metavar="auto|NUMBER", help="The error, in sensor units, that sets off a reselection."),
]
Emit: TypeAlias = Annotated[
    str | None,
    Option(
        "--emit", metavar="TYPE[,TYPE]", help="Records to print: forecast, reselect, alert, outlook; or none."
    ),
]
Format: TypeAlias = Annotated[
    str | None, Option("--format", metavar="NAME", help="auto, topic-payload, jsonl, csv or number.")
]
Presets: TypeAlias = Annotated[
    list[str] | None,
    Option("--preset", metavar="NAME", help=f"How to read payloads; repeatable: {', '.join(PRESETS)}."),
]
Assets: TypeAlias = Annotated[
    str | None,
    Option(
        "--assets",
        metavar="topic|parent",
        help="With parent, sensors whose topics share a parent are one machine. Default: topic.",
    ),
]
StateDir: TypeAlias = Annotated[
    str | None, Option("--state-dir", metavar="DIR", help="Keep what has been learned here, across restarts.")
]
Seed: TypeAlias = Annotated[int, Option("--seed", help="Seeds the simulated plant's noise.")]


def _file_flag(flags: str, metavar: str, help: str, kind: object = str | None) -> object:
    return Annotated[
        kind, Option(*flags.split(), metavar=metavar, help=help, rich_help_panel="Reading input")
    ]


_NAMES = list[str] | None
# By their keys in the `input` section.
_FILE_FLAGS = {
    "encoding": _file_flag("--encoding", "NAME", "Such as cp1250, for text that is not Unicode."),
    "delimiter": _file_flag("--delimiter", "NAME", "comma, semicolon, tab, pipe or space."),
    "decimal": _file_flag("--decimal", "point|comma", "The decimal mark, where 1,234 leaves it open."),
    "date_order": _file_flag("--date-order", "dmy|mdy|ymd", "How to read 03/04/2026."),
    "timezone": _file_flag("--timezone", "ZONE", "The plant's, such as Europe/Berlin. Default: UTC."),
    "time_column": _file_flag("--time-column --time-field", "NAME", "Holds the time; repeatable.", _NAMES),
    "tag_column": _file_flag("--tag-column --tag-field", "NAME", "Names the sensor; repeatable.", _NAMES),
    "ignore_columns": _file_flag(
        "--ignore-column --ignore-field", "NAME", "Is left out; repeatable.", _NAMES
    ),
    "keep_columns": _file_flag("--keep-column --keep-field", "NAME", "Is a sensor; repeatable.", _NAMES),
    "sheet": _file_flag("--sheet", "NAME", "The sheet of a workbook."),
}


def input_flags(inputs: Sized, **flags: object) -> set[str]:
    """The flags that were given, if the only input must have a use for each. Of several, any may."""
    return (
        {name for name, value in flags.items() if value not in (None, "auto")} if len(inputs) <= 1 else set()
    )


def with_file_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the flags for reading files, as its `**file_flags`, to pass to `configure`."""
    signature = inspect.signature(command)
    *own, _ = signature.parameters.values()
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag)
        for name, flag in _FILE_FLAGS.items()
    ]
    vars(command)["__signature__"] = signature.replace(parameters=[*own, *added])
    command.__annotations__.update(_FILE_FLAGS)
    return command


_KEYS = {
    "mqtt": "mqtt.url",
    "topic": "mqtt.topics",
    "kafka": "kafka.brokers",
    "webhook": "webhook.url",
    "notify": "notify",
    "listen": "http.listen",
    "state_dir": "state.dir",
    "method": "defaults.method",
    "delta": "defaults.delta",
    "emit": "emit",
    "assets": "assets",
    "format": "input.format",
    "preset": "payloads",
    **{name: f"input.{name}" for name in _FILE_FLAGS},
}


def configure(path: ConfigSource, **flags: object) -> Config:
    """The config from a file, if any, and the flags that were given."""
    if isinstance(emit := flags.get("emit"), str):
        flags["emit"] = [] if emit == "none" else [name.strip() for name in emit.split(",")]
    for name in ("time_column", "tag_column"):
        if isinstance(names := flags.get(name), list):
            flags[name] = ",".join(names)
    given = [
        Flag(f"--{name.replace('_', '-')}", _KEYS[name], value)
        for name, value in flags.items()
        if value is not None
    ]
    return load_with_flags(path, given)
