"""The commands that answer alerts, through a running daemon."""

import getpass
import logging
import re
import sys
from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, TypeAlias
from urllib.parse import quote, urlencode

from typer import Argument, Option

from streamcast.cli import options
from streamcast.cli.reporting import print_lines
from streamcast.errors import ConfigError, RunError
from streamcast.sinks.text import printable

if TYPE_CHECKING:
    from streamcast.cli.daemon_client import DaemonClient

log = logging.getLogger(__name__)

_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}

Url: TypeAlias = Annotated[
    str | None, Option("--url", metavar="URL", help="The daemon. Default: where the config has it listen.")
]
Note: TypeAlias = Annotated[str, Option("--note", metavar="TEXT", help="Kept with the action.")]
Author: TypeAlias = Annotated[
    str | None, Option("--author", metavar="NAME", help="Who acts. Default: your login name.")
]
AlertId: TypeAlias = Annotated[
    str, Argument(metavar="ALERT", help="Its id, as `streamcast alerts` lists it.")
]
Machine: TypeAlias = Annotated[str, Argument(metavar="MACHINE", help="The asset's full name.")]


class Judgement(StrEnum):
    NORMAL = "normal"
    FAULT = "fault"
    NONE = "none"


def _client(flags: options.Flags, url: str | None) -> "DaemonClient":
    from streamcast.cli.daemon_client import DaemonClient

    return DaemonClient(flags.load_sections("http", "state"), url)


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return ""


def _act(client: "DaemonClient", path: str, note: str, author: str | None, **fields: object) -> None:
    try:
        client.ask(path, {"note": note, "author": author or _login_name(), **fields})
    except UnicodeEncodeError:
        raise ConfigError("a name or the note is not valid text in this terminal's encoding") from None


def _local(time: str) -> str:
    return f"{datetime.fromisoformat(time).astimezone():%Y-%m-%d %H:%M %Z}"


def _is_scheduled(client: "DaemonClient", machine: str) -> bool:
    try:
        return bool(client.ask(f"/api/asset?{urlencode({'name': machine})}")["maintenance_scheduled"])
    except RunError:
        return False  # In a cluster, another worker may have the machine.


@options.takes("state_dir")
def alerts(
    flags: options.Flags,
    machine: Annotated[str | None, Argument(metavar="[MACHINE]", help="Only this asset's.")] = None,
    url: Url = None,
) -> None:
    """List a daemon's alerts, separated by tabs: id, local time, state, answer, message."""
    query = urlencode({"asset": machine or ""}, errors="replace")
    if not (found := _client(flags, url).ask(f"/api/alerts?{query}")["alerts"]):
        log.info("there are no alerts")
        return
    rows = [
        (
            each["id"],
            _local(each["fired"] or each["onset"]),
            "ended" if each["resolved"] else "open",
            each["verdict"] or ("acknowledged" if each["acknowledged"] else "unanswered"),
            each["message"],
        )
        for each in found
    ]
    print_lines("\t".join(map(printable, row)) for row in rows)


@options.takes("state_dir")
def ack(
    flags: options.Flags, alert: AlertId, note: Note = "", author: Author = None, url: Url = None
) -> None:
    """Acknowledge an alert."""
    _act(_client(flags, url), f"/api/alerts/{quote(alert, safe='')}/ack", note, author)
    log.info("acknowledged %s", printable(alert))


@options.takes("state_dir")
def verdict(
    flags: options.Flags,
    alert: AlertId,
    judgement: Annotated[Judgement, Argument(metavar="normal|fault|none", help="none takes a verdict back.")],
    note: Note = "",
    author: Author = None,
    url: Url = None,
) -> None:
    """Say whether an alert was normal behaviour or a fault."""
    said = None if judgement is Judgement.NONE else judgement.value
    path = f"/api/alerts/{quote(alert, safe='')}/verdict"
    _act(_client(flags, url), path, note, author, verdict=said)
    log.info("%s %s", printable(alert), f"is called {said}" if said else "has no verdict now")


@options.takes("state_dir")
def maintenance(
    flags: options.Flags,
    machine: Machine,
    length: Annotated[str, Argument(metavar="LENGTH|end", help="Such as 90m, 4h or 2d.")],
    then_relearn: Annotated[bool, Option("--relearn", help="Relearn the machine when it ends.")] = False,
    note: Note = "",
    author: Author = None,
    url: Url = None,
) -> None:
    """Pause a machine's alerts and learning for a time, or end the pause."""
    found = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?(s|m|min|h|d)", length)
    if not found and length not in ("end", "0"):
        raise ConfigError(f"{length!r} is no length of time; write it as 90m, 4h or 2d, or write end")
    seconds = float(found[1]) * _SECONDS[found[2]] if found else 0
    client = _client(flags, url)
    _act(client, "/api/maintenance", note, author, asset=machine, seconds=seconds, relearn=then_relearn)
    state = f"in maintenance for {length}" if seconds else "watched again"
    if not seconds and _is_scheduled(client, machine):
        state = "still in the maintenance that the config schedules"
    log.info("%s is %s", printable(machine), state)


@options.takes("state_dir")
def relearn(
    flags: options.Flags,
    machine: Machine,
    stream: Annotated[
        str | None, Option("--stream", metavar="NAME", help="Only this sensor, by its full name.")
    ] = None,
    note: Note = "",
    author: Author = None,
    url: Url = None,
) -> None:
    """Learn a machine's new normal, as after a repair."""
    _act(_client(flags, url), "/api/relearn", note, author, asset=machine, stream=stream)
    log.info("relearning %s", printable(stream or machine))


@options.takes("state_dir")
def page(flags: options.Flags, url: Url = None) -> None:
    """Print a link that opens the daemon's page, signed in as its operator."""
    from streamcast.web.operator_token import sign_in_link

    client = _client(flags, url)
    client.ask("/api/sign-in", {})
    print_lines([sign_in_link(client.url, client.token())])
    if sys.stdout.isatty():
        log.info("whoever has this link can answer alerts")
