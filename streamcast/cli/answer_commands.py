"""The commands that answer alerts, through a running daemon."""

import getpass
import logging
import re
import sys
from contextlib import suppress
from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias
from urllib.parse import quote, urlencode

from typer import Argument, Option

from streamcast.cli import options
from streamcast.cli.terminal import print_lines
from streamcast.model.errors import ConfigError, RunError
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
    str | None,
    Option("--author", metavar="NAME", help="Who acts, with the shared token. Default: your login name."),
]
AlertId: TypeAlias = Annotated[
    str, Argument(metavar="ALERT", help="Its id, as `streamcast alerts` lists it.")
]
Machine: TypeAlias = Annotated[str, Argument(metavar="MACHINE", help="The asset's full name.")]


class Judgement(StrEnum):
    NORMAL = "normal"
    FAULT = "fault"
    NONE = "none"


def connect(flags: options.Flags, url: str | None) -> "DaemonClient":
    from streamcast.cli.daemon_client import DaemonClient

    return DaemonClient(flags.load_sections("http", "state"), url)


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return ""


def act(client: "DaemonClient", path: str, note: str, author: str | None, **fields: object) -> Any:
    try:
        return client.ask(path, {"note": note, "author": author or _login_name(), **fields})
    except UnicodeEncodeError:
        raise ConfigError("a name or the note is not valid text in this terminal's encoding") from None


def _local(time: str) -> str:
    return f"{datetime.fromisoformat(time).astimezone():%Y-%m-%d %H:%M %Z}"


def _alert_path(alert: str, verb: str) -> str:
    return f"/api/alerts/{quote(alert, safe='')}/{verb}"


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
    if not (found := connect(flags, url).ask(f"/api/alerts?{query}")["alerts"]):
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
    act(connect(flags, url), _alert_path(alert, "ack"), note, author)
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
    client, before = connect(flags, url), {}
    # In a cluster, another worker may have the alert.
    with suppress(RunError):
        before = client.ask(f"/api/alert?{urlencode({'id': alert}, errors='replace')}")
    act(client, _alert_path(alert, "verdict"), note, author, verdict=said)
    log.info("%s %s", printable(alert), f"is called {said}" if said else "has no verdict now")
    if said and before.get("verdict") not in (None, said):
        who = printable(before.get("verdict_by") or "somebody")
        log.warning("warning: this replaces the verdict %s, which %s gave", before["verdict"], who)


@options.takes("state_dir")
def note(
    flags: options.Flags,
    alert: AlertId,
    text: Annotated[str, Argument(metavar="TEXT")],
    author: Author = None,
    url: Url = None,
) -> None:
    """Add a note to an alert."""
    act(connect(flags, url), _alert_path(alert, "note"), text, author)
    log.info("added the note to %s", printable(alert))


@options.takes("state_dir")
def assign(
    flags: options.Flags,
    alert: AlertId,
    assignee: Annotated[str | None, Argument(metavar="[NAME]", help='Whose it is; "" for nobody\'s.')] = None,
    work_order: Annotated[
        str | None, Option("--work-order", metavar="NUMBER", help='Its work order; "" for none.')
    ] = None,
    note: Note = "",
    author: Author = None,
    url: Url = None,
) -> None:
    """Give an alert to a person, or a work-order number to an alert."""
    given = {"assignee": assignee, "work_order": work_order}
    if not (fields := {name: value for name, value in given.items() if value is not None}):
        raise ConfigError("give a person's name, --work-order, or both")
    act(connect(flags, url), _alert_path(alert, "assign"), note, author, **fields)
    log.info("assigned %s", printable(alert))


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
    client = connect(flags, url)
    act(client, "/api/maintenance", note, author, asset=machine, seconds=seconds, relearn=then_relearn)
    state = f"in maintenance for {length}" if seconds else "watched again"
    if not seconds and _is_scheduled(client, machine):
        state = "still in the maintenance that the config or the calendar schedules"
    log.info("%s is %s", printable(machine), state)


@options.takes("state_dir")
def relearn(
    flags: options.Flags,
    machine: Machine,
    stream: Annotated[
        str | None, Option("--stream", metavar="NAME", help="Only this sensor, by its full name.")
    ] = None,
    cancel: Annotated[bool, Option("--cancel", help="Call off a relearn that has not begun.")] = False,
    note: Note = "",
    author: Author = None,
    url: Url = None,
) -> None:
    """Learn a machine's new normal, as after a repair."""
    fields = {"decline": True} if cancel else {}
    act(connect(flags, url), "/api/relearn", note, author, asset=machine, stream=stream, **fields)
    log.info("no relearn is pending for %s" if cancel else "relearning %s", printable(stream or machine))


@options.takes("state_dir")
def page(flags: options.Flags, url: Url = None) -> None:
    """Print a link that opens the daemon's page, signed in as its operator."""
    from streamcast.web.operator_token import sign_in_link

    client = connect(flags, url)
    client.ask("/api/sign-in", {})
    print_lines([sign_in_link(client.url, client.token())])
    if sys.stdout.isatty():
        log.info("whoever has this link can answer alerts")
