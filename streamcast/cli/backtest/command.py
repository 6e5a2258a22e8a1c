"""The command's flags and its output."""

import logging
import signal
import tempfile
from pathlib import Path
from typing import Annotated

import msgspec
from typer import Argument, Exit, Option

from streamcast.cli import options
from streamcast.cli.interruption import EXIT_STATUS
from streamcast.cli.report_file import check_destination, write_report
from streamcast.cli.terminal import print_lines, refuse_to_notify
from streamcast.daemon.signals import on_stop_signals
from streamcast.model.errors import ConfigError

log = logging.getLogger(__name__)

_DAY = 86_400


@options.takes("assets", *options.READING)
def backtest(
    flags: options.Flags,
    files: Annotated[
        list[str], Argument(metavar="[NAME=]FILE", help="Recordings, in any order; - is stdin.")
    ],
    events: Annotated[
        Path | None, Option(metavar="FILE", help="The failures: columns machine, failed, repaired and text.")
    ] = None,
    sensitivity: Annotated[
        list[str] | None, Option(metavar="N[,N]", help="Run at each, such as 0.5,1,2. Default: the config's.")
    ] = None,
    horizon: Annotated[
        float, Option(metavar="DAYS", help="An alert that began longer before a failure is no warning.")
    ] = 45,
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Also write a report.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print the results as JSON.")] = False,
    state_dir: Annotated[
        Path | None, Option(metavar="DIR", help="Leave what was learned in this folder, for the daemon.")
    ] = None,
    asset: Annotated[
        str | None, Option(metavar="TOPIC", help="The machines' live topic; {} is the recorded name.")
    ] = None,
    replace: Annotated[
        bool, Option("--replace", help="Replace what the state folder knows of these machines.")
    ] = False,
    notify: options.NoNotify = None,
) -> None:
    """Show which of your failures it would have caught, how early, and how often it would have cried wolf."""
    config = flags.load()
    refuse_to_notify("backtest", notify, config.notify)
    sensitivities = _sensitivities(sensitivity) if sensitivity else [config.defaults.sensitivity]
    if not 0 < horizon <= 3650:
        raise ConfigError("--horizon: give a number of days, above 0 and up to 3650")
    if replace and not state_dir:
        raise ConfigError("--replace is about a state folder; name that with --state-dir DIR")

    from streamcast.backtest.figures import document
    from streamcast.backtest.report.page import render_report
    from streamcast.cli.backtest.output import summary
    from streamcast.cli.backtest.steps import Request, run_backtest
    from streamcast.sources.file_names import files_of_all

    tables = [str(events or ""), config.tags.path]
    # A pattern such as *.csv takes in the two tables as well.
    recordings = files_of_all(files, but=tables)
    if report:
        check_destination(report, [*(each.path for each in recordings), *tables])
    request = Request(
        files=recordings,
        topic=asset,
        reading_flags=flags.for_input(recordings),
        events=events,
        sensitivities=sensitivities,
        horizon=horizon * _DAY,
        charts=bool(report),
        state_folder=state_dir,
        replace=replace,
    )
    # So that the scratch folder is removed.
    on_stop_signals(signal.default_int_handler)
    try:
        with tempfile.TemporaryDirectory(prefix="streamcast-") as scratch:
            results = run_backtest(request, config, Path(scratch))
    except KeyboardInterrupt:
        log.info("interrupted; half a backtest would mislead, so there is no result")
        raise Exit(EXIT_STATUS) from None
    if report:
        write_report(report, render_report(results))
    print_lines([msgspec.json.encode(document(results)).decode()] if as_json else summary(results))


def _sensitivities(given: list[str]) -> list[float]:
    try:
        numbers = [float(each) for text in given for each in text.split(",")]
    except ValueError:
        numbers = []
    if not (numbers and all(0.1 <= each <= 10 for each in numbers)):
        raise ConfigError("--sensitivity: give numbers from 0.1 to 10 with commas between, such as 0.5,1,2")
    return list(dict.fromkeys(numbers))
