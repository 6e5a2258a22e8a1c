"""The command's flags, and its course from the files to the report."""

import logging
import signal
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import msgspec
from typer import Argument, Exit, Option

from streamcast.cli import options
from streamcast.cli.interruption import EXIT_STATUS
from streamcast.cli.progress import timed_bar
from streamcast.cli.report_file import check_destination, write_report
from streamcast.cli.reporting import print_lines, refuse_to_notify, summarise
from streamcast.config.schema import Config
from streamcast.daemon.signals import on_stop_signals
from streamcast.errors import ConfigError
from streamcast.sinks.text import printable
from streamcast.skips import Skips

if TYPE_CHECKING:
    from streamcast.backtest.recording import Reader
    from streamcast.backtest.runs import Results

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

    from streamcast.backtest.file_names import files_of_all
    from streamcast.backtest.output import document
    from streamcast.backtest.recording import Reader
    from streamcast.backtest.report.page import render_report
    from streamcast.cli.backtest.summary import summary

    skips = Skips()
    tables = [str(events or ""), config.tags.path]
    # A pattern such as *.csv takes in the two tables as well.
    recordings = files_of_all(files, but=tables)
    reader = Reader(recordings, asset, config, flags.for_input(recordings), skips)
    if report:
        check_destination(report, [*(each.path for each in recordings), *tables])
    # So that the scratch folder is removed.
    on_stop_signals(signal.default_int_handler)
    try:
        with tempfile.TemporaryDirectory(prefix="streamcast-") as scratch:
            results = _run(
                config,
                reader,
                Path(scratch),
                skips,
                events=events,
                sensitivities=sensitivities,
                horizon=horizon * _DAY,
                charts=bool(report),
                folder=state_dir,
                replace=replace,
            )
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


def _run(
    config: Config,
    reader: "Reader",
    scratch: Path,
    skips: Skips,
    *,
    events: Path | None,
    sensitivities: list[float],
    horizon: float,
    charts: bool,
    folder: Path | None,
    replace: bool,
) -> "Results":
    from streamcast.backtest.events import read_events
    from streamcast.backtest.logbook import match_events
    from streamcast.backtest.machines import Layout
    from streamcast.backtest.player import Wishes
    from streamcast.backtest.recording import add_skips, size_of
    from streamcast.backtest.runs import Backtest
    from streamcast.cli.backtest.going_live import check_folder, leave_state
    from streamcast.daemon.adviser import Adviser
    from streamcast.daemon.startup import prepare_kernels
    from streamcast.engine.engine import Engine

    listed = list(read_events(events, config.input)) if events else None
    engine = Engine(config, (), Skips())
    with timed_bar("reading", sum(size_of(each.path) for each in reader.files)) as progress:
        recording = reader.read(scratch, progress, lambda: prepare_kernels(engine))
    if not recording.streams:
        summarise(0, 0, skips, expects_readings=True)
    layout, logbook = Layout(engine, recording, skips), None
    if unknown := engine.fleet.unknown_operands():
        raise ConfigError(printable(f"derived: {'; '.join(unknown)}"))
    Adviser().advise(engine.fleet)
    if listed is not None:
        logbook = match_events(listed, layout.machines(), recording.span)
        for remark in logbook.remarks:
            log.warning("warning: %s, %s", events, printable(remark))
    if folder:
        check_folder(config, folder, engine.fleet, replace=replace)
    wishes = Wishes(horizon if charts else None, folder if config.state.history else None, bool(folder))
    test = Backtest(config, recording, layout, logbook, sensitivities)
    with timed_bar("backtesting", test.readings) as progress:
        results, parts = test.run(horizon, wishes, progress)
    for part in parts:
        add_skips(skips, part.skips)
    summarise(sum(part.readings for part in parts), len(engine.fleet.streams), skips, expects_readings=True)
    if folder:
        leave_state(config, folder, parts, results.main.sensitivity)
    return results
