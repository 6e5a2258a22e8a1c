"""Gathers the commands, and turns failures into exit statuses."""

import functools
import logging
from collections.abc import Callable
from typing import Annotated

import typer

from streamcast.cli import answer_commands, calendar_commands, user_commands
from streamcast.cli.backtest.command import backtest
from streamcast.cli.check.command import check
from streamcast.cli.cluster import bridge, worker
from streamcast.cli.compare.command import compare
from streamcast.cli.notify_test import notify_test
from streamcast.cli.prime.command import prime
from streamcast.cli.replay import replay
from streamcast.cli.run import demo, run
from streamcast.cli.simulate import simulate
from streamcast.cli.state_commands import backup, forget, list_streams
from streamcast.cli.terminal import start_logging
from streamcast.model.errors import ConfigError, RunError
from streamcast.version import VERSION

log = logging.getLogger(__name__)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _with_exit_status(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(**arguments: object) -> None:
        try:
            command(**arguments)
        except BrokenPipeError:
            pass  # Whoever reads our output, such as `head`, has seen enough.
        except (ConfigError, RunError) as error:
            log.error("%s", error)
            raise typer.Exit(2 if isinstance(error, ConfigError) else 1) from None

    return guarded


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"streamcast {VERSION}")
        raise typer.Exit


@app.callback()
def _streamcast(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Live forecasts and fault-onset alerts for sensor streams."""


for _command in (run, replay, backtest, demo, simulate, check, compare, notify_test, bridge, worker):
    app.command()(_with_exit_status(_command))
for _answer in (
    answer_commands.page,
    answer_commands.alerts,
    answer_commands.ack,
    answer_commands.note,
    answer_commands.assign,
    answer_commands.verdict,
    answer_commands.maintenance,
    answer_commands.relearn,
):
    app.command(rich_help_panel="With a running daemon")(_with_exit_status(_answer))


def _add_group(name: str, purpose: str, panel: str | None = None, **commands: Callable[..., None]) -> None:
    group = typer.Typer(no_args_is_help=True, help=purpose)
    for word, command in commands.items():
        group.command(word)(_with_exit_status(command))
    app.add_typer(group, name=name, rich_help_panel=panel)


_add_group(
    "state",
    "Look into a state folder, change it, or copy it.",
    list=list_streams,
    forget=forget,
    prime=prime,
    backup=backup,
)
_add_group(
    "users",
    "Say who may answer alerts under their own name.",
    add=user_commands.add_user,
    remove=user_commands.remove_user,
    list=user_commands.list_users,
)
_add_group(
    "calendar",
    "Plan maintenance for dates.",
    "With a running daemon",
    add=calendar_commands.add_plan,
    list=calendar_commands.list_plans,
    cancel=calendar_commands.cancel_plan,
)


def main() -> None:
    start_logging()
    app(prog_name="streamcast")
