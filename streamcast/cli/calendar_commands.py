"""The commands that plan maintenance for dates, through a running daemon."""

import logging
from contextlib import suppress
from datetime import UTC, datetime, tzinfo
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import quote
from zoneinfo import ZoneInfo

from typer import Argument

from streamcast.cli import options
from streamcast.cli.answer_commands import Author, Note, Url, act, connect
from streamcast.cli.terminal import print_lines
from streamcast.model.errors import RunError
from streamcast.sinks.text import printable

if TYPE_CHECKING:
    from streamcast.cli.daemon_client import DaemonClient

log = logging.getLogger(__name__)


def _plant_zone(client: "DaemonClient") -> tzinfo:
    with suppress(RunError, LookupError, ValueError):
        return ZoneInfo(client.ask("/api/status")["zone"])
    return UTC


def _row(plan: dict[str, Any], zone: tzinfo) -> str:
    period = (f"{datetime.fromtimestamp(plan[key], zone):%Y-%m-%d %H:%M %Z}" for key in ("start", "end"))
    author = "config" if plan.get("from_config") else plan["author"]
    return "\t".join(map(printable, (plan["id"], *period, " ".join(plan["match"]), author, plan["note"])))


@options.takes("state_dir")
def add_plan(
    flags: options.Flags,
    machines: Annotated[
        list[str], Argument(metavar="MACHINES...", help="Full names, or patterns such as 'plant/#'.")
    ],
    start: Annotated[
        str, Argument(metavar="START", help="In the plant's time, such as 2027-08-02 or 2027-08-02T06:00.")
    ],
    end: Annotated[str, Argument(metavar="END", help="A date alone includes that day.")],
    note: Note = "",
    author: Author = None,
    url: Url = None,
) -> None:
    """Plan maintenance for dates, and print the plan as `calendar list` does."""
    client = connect(flags, url)
    plan = act(client, "/api/calendar", note, author, match=machines, start=start, end=end)
    print_lines([_row(plan, _plant_zone(client))])
    # A cluster's bridge has no calendar to show.
    with suppress(RunError):
        if any(
            each["id"] == plan["id"] and not each["machines"] for each in client.ask("/api/calendar")["plans"]
        ):
            log.warning("warning: no machine that is watched here matches yet")


@options.takes("state_dir")
def list_plans(flags: options.Flags, url: Url = None) -> None:
    """List planned maintenance, separated by tabs: id, start, end, machines, author, note."""
    client = connect(flags, url)
    if plans := client.ask("/api/calendar")["plans"]:
        zone = _plant_zone(client)
        print_lines(_row(each, zone) for each in plans)
    else:
        log.info("no maintenance is planned")


@options.takes("state_dir")
def cancel_plan(
    flags: options.Flags,
    plan: Annotated[str, Argument(metavar="PLAN", help="Its id, as `streamcast calendar list` shows it.")],
    note: Note = "",
    author: Author = None,
    url: Url = None,
) -> None:
    """Cancel planned maintenance, or end it early."""
    act(connect(flags, url), f"/api/calendar/{quote(plan, safe='')}/cancel", note, author)
    log.info("cancelled %s", printable(plan))
