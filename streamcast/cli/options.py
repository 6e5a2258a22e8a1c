"""Flags that several commands share, and the config that they add up to."""

from pathlib import Path
from typing import Annotated, TypeAlias

from typer import Option

from streamcast.config.load import Flag, load_with_flags
from streamcast.config.payloads import PRESETS
from streamcast.config.schema import Config
from streamcast.config.streams import METHODS

ConfigFile: TypeAlias = Annotated[
    Path | None, Option("--config", "-c", metavar="FILE", help="A YAML config file; flags beat it.")
]
Mqtt: TypeAlias = Annotated[
    str | None, Option("--mqtt", metavar="URL", help="The broker: mqtt://, mqtts://, ws:// or wss://.")
]
Topics: TypeAlias = Annotated[
    list[str] | None, Option("--topic", metavar="FILTER", help="A topic filter; repeatable. Default: #.")
]
Webhook: TypeAlias = Annotated[
    str | None, Option("--webhook", metavar="URL", help="POST each alert to this URL, as JSON.")
]
Listen: TypeAlias = Annotated[
    str | None,
    Option("--listen", metavar="HOST:PORT", help="Where to serve HTTP, or off. Default: 127.0.0.1:9878."),
]
Method: TypeAlias = Annotated[str | None, Option("--method", metavar="NAME", help=f"{', '.join(METHODS)}.")]
Delta: TypeAlias = Annotated[
    str | None,
    Option("--delta", metavar="auto|NUMBER", help="The error, in sensor units, that sets off a reselection."),
]
Emit: TypeAlias = Annotated[
    str | None,
    Option("--emit", metavar="TYPE[,TYPE]", help="Records to print: forecast, reselect, alert; or none."),
]
Format: TypeAlias = Annotated[
    str | None, Option("--format", metavar="NAME", help="auto, topic-payload, jsonl, csv or number.")
]
Presets: TypeAlias = Annotated[
    list[str] | None,
    Option("--preset", metavar="NAME", help=f"How to read payloads; repeatable: {', '.join(PRESETS)}."),
]
StateDir: TypeAlias = Annotated[
    str | None, Option("--state-dir", metavar="DIR", help="Keep what has been learned here, across restarts.")
]
Seed: TypeAlias = Annotated[int, Option("--seed", help="Seeds the simulated plant's noise.")]

_KEYS = {
    "mqtt": "mqtt.url",
    "topic": "mqtt.topics",
    "webhook": "webhook.url",
    "listen": "http.listen",
    "state_dir": "state.dir",
    "method": "defaults.method",
    "delta": "defaults.delta",
    "emit": "emit",
    "format": "input.format",
    "preset": "payloads",
}


def configure(path: Path | None, **flags: object) -> Config:
    """The config from a file, if any, and the flags that were given."""
    if isinstance(emit := flags.get("emit"), str):
        flags["emit"] = [] if emit == "none" else [name.strip() for name in emit.split(",")]
    given = [
        Flag(f"--{name.replace('_', '-')}", _KEYS[name], value)
        for name, value in flags.items()
        if value is not None
    ]
    return load_with_flags(path, given)
