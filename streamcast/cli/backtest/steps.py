"""A backtest's steps, from the files to the results."""

import logging
from dataclasses import dataclass
from pathlib import Path

from streamcast.backtest.events import read_events
from streamcast.backtest.logbook import match_events
from streamcast.backtest.machines import PlantParts
from streamcast.backtest.player import Extras
from streamcast.backtest.recording import RecordingReader, size_of
from streamcast.backtest.runs import Backtest, Results
from streamcast.cli.backtest.priming import check_folder, leave_state
from streamcast.cli.progress import timed_bar
from streamcast.cli.terminal import summarise
from streamcast.config.schema import Config
from streamcast.daemon.adviser import Adviser
from streamcast.daemon.startup import prepare_kernels
from streamcast.engine.engine import Engine
from streamcast.model.errors import ConfigError
from streamcast.model.input_context import InputContext
from streamcast.model.skips import Skips
from streamcast.sinks.text import printable
from streamcast.sources.file_names import File

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    files: list[File]
    topic: str | None
    # Those that the input must have a use for.
    reading_flags: set[str]
    events: Path | None
    sensitivities: list[float]
    horizon: float  # seconds
    charts: bool
    state_folder: Path | None
    replace: bool


def run_backtest(request: Request, config: Config, scratch: Path) -> Results:
    """Whatever can be refused is refused before the long part."""
    events = list(read_events(request.events, config.input)) if request.events else None
    skips, engine, folder = Skips(), Engine(config, (), Skips()), request.state_folder
    reader = RecordingReader(request.files, request.topic, config, request.reading_flags, InputContext(skips))
    machines = {each.machine for each in events or ()}
    with timed_bar("reading", sum(size_of(each.path) for each in request.files)) as progress:
        recording = reader.read(scratch, progress, lambda: prepare_kernels(engine), machines)
    if not recording.streams:
        summarise(0, 0, skips, expects_readings=True)
    plant = PlantParts(engine, recording, skips)
    if unknown := engine.fleet.unknown_operands():
        raise ConfigError(printable(f"derived: {'; '.join(unknown)}"))
    Adviser().advise(engine.fleet)
    logbook = None if events is None else match_events(events, plant.machines(), recording.span)
    for remark in logbook.remarks if logbook else ():
        log.warning("warning: %s, %s", request.events, printable(remark))
    if folder:
        check_folder(config, folder, engine.fleet, replace=request.replace)

    extras = Extras(
        request.horizon if request.charts else None, folder if config.state.history else None, bool(folder)
    )
    backtest = Backtest(config, recording, plant, logbook, request.sensitivities)
    with timed_bar("backtesting", backtest.readings) as progress:
        results, parts = backtest.run(request.horizon, extras, progress)
    for part in parts:
        skips.merge(part.skips)
    summarise(sum(part.readings for part in parts), len(engine.fleet.streams), skips, expects_readings=True)
    if folder:
        leave_state(config, folder, parts, results.main.sensitivity)
    return results
