"""`streamcast replay`."""

import logging
import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from streamcast.cli import options
from streamcast.cli.interruption import EXIT_STATUS, Interruption
from streamcast.cli.progress import progress_bar
from streamcast.cli.report_file import check_destination, write_report
from streamcast.cli.terminal import refuse_to_notify, summarise
from streamcast.daemon.hints import missing_inputs_hint
from streamcast.model.errors import ConfigError
from streamcast.model.input_context import InputContext
from streamcast.model.records import USUAL_TYPES, Record
from streamcast.sinks.stdout import StdoutSink
from streamcast.sinks.text import printable
from streamcast.sources.file_names import names_by_path
from streamcast.sources.recordings import Recordings

log = logging.getLogger(__name__)


@options.takes(*options.FORECASTING, "assets", *options.READING)
def replay(
    flags: options.Flags,
    files: Annotated[list[str], Argument(metavar="FILE", help="Recordings, in order; - is stdin.")],
    report: Annotated[
        Path | None, Option("--report", metavar="FILE.html", help="Also write a page of charts and alerts.")
    ] = None,
    notify: options.NoNotify = None,
) -> None:
    """Run recordings through the engine, with no network and no saved state."""
    settings = flags.load()
    refuse_to_notify("replay", notify, settings.notify)
    if report:
        check_destination(report, files)

    from streamcast.daemon.startup import prepare_kernels
    from streamcast.engine.engine import Engine

    context, gathered = InputContext(), None
    if report:
        from streamcast.web.report import Report

        gathered = Report(context.skips, settings.input.timezone)
    stdout = StdoutSink(USUAL_TYPES if settings.emit is None else settings.emit)
    emit = {*USUAL_TYPES, *stdout.types} if report else stdout.types
    engine = Engine(settings, emit, context.skips, units=context.stream_units.shown)
    prepare_kernels(engine)
    recordings = Recordings(settings, context, flags.for_input(files))

    def send(records: list[Record]) -> None:
        if gathered:
            gathered.add(records, engine.rows)
        try:
            stdout.send(records, engine.fleet)
        except BrokenPipeError:
            if not report:
                raise

    names, assets = [], names_by_path(files, settings.tags)
    with Interruption() as interruption:
        for name in interruption.items(files):
            with progress_bar(name, prints_records="forecast" in stdout.types) as progress:
                for samples in interruption.items(recordings.read(name, progress, assets[name])):
                    send(engine.feed(samples))
            names.append(_title(name) + (" (interrupted)" if interruption.happened else ""))
    send(engine.finish())
    if interruption.happened:
        log.info("interrupted; the rest of the input is left out")
    else:
        recordings.finish()
    if missing := engine.fleet.input_links.missing():
        log.warning("%s", missing_inputs_hint(missing))
    for each in engine.fleet.unmatched_patterns():
        log.warning("warning: %s", printable(each))
    summarise(
        engine.readings, len(engine.fleet.streams), context.skips, expects_readings=not interruption.happened
    )
    if report and gathered:
        write_report(report, gathered.render(engine, names))
    if interruption.happened:
        raise Exit(EXIT_STATUS)
    if unknown := engine.fleet.unknown_operands():
        raise ConfigError(printable(f"derived: {'; '.join(unknown)}"))


def _title(name: str) -> str:
    return "stdin" if name == "-" else os.fsencode(Path(name).name).decode(errors="replace")
