"""`streamcast state`: look into a state folder, forget a stream, or prime it from history."""

import logging
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeAlias

from typer import Argument, Option

from streamcast.cli import options
from streamcast.cli.reporting import summarise
from streamcast.config.schema import Config
from streamcast.errors import ConfigError, RunError
from streamcast.records import moment
from streamcast.samples import Sample
from streamcast.sinks.text import printable
from streamcast.skips import Skips
from streamcast.sources.recordings import read_recording

if TYPE_CHECKING:
    from streamcast.daemon.pipeline import Pipeline

log = logging.getLogger(__name__)

_PATIENCE_SECONDS = 60

_StateDir: TypeAlias = Annotated[
    str | None, Option("--state-dir", metavar="DIR", help="The daemon's state folder.")
]


def _folder(config: Config, must_exist: bool) -> Path:
    if not config.state.dir:
        raise ConfigError("name the folder with --state-dir DIR")
    if must_exist and not Path(config.state.dir, "state.sqlite").exists():
        raise RunError(f"{config.state.dir} holds no saved state")
    return Path(config.state.dir)


@contextmanager
def _opened(config: Config, folder: Path, skips: Skips) -> Iterator["Pipeline"]:
    from streamcast.daemon.pipeline import Pipeline
    from streamcast.sinks.deliveries import Deliveries
    from streamcast.state.keeper import Keeper

    keeper = Keeper(folder)
    with closing(Pipeline(config, (), Deliveries({}), skips, keeper)) as pipeline:
        pipeline.open()
        yield pipeline
        if not keeper.save_all(pipeline.engine):
            raise RunError(f"the state in {folder} could not be saved")


def _saved_streams(config: Config, folder: Path) -> dict[str, tuple[str, int, float]]:
    """Each stream's asset, readings and last time. Only reads, so a daemon may be running."""
    from streamcast.daemon.startup import prepare_kernels
    from streamcast.engine.engine import Engine
    from streamcast.state.recovery import recover
    from streamcast.state.store import Store, is_corruption

    engine = Engine(config, (), Skips())
    prepare_kernels(engine)
    try:
        with closing((store := Store(folder)).connection):
            recover(store, engine)
    except Exception as error:
        if not is_corruption(error):
            raise
        raise RunError(f"the state in {folder} is corrupt: {error}") from None
    clocks = engine.fleet.states.table["clock"]
    return {
        name: (each.asset.name, int(clocks["count"][each.slot]), float(clocks["time"][each.slot]))
        for name, each in sorted(engine.fleet.streams.items())
    }


def list_streams(
    state_dir: _StateDir = None, config: options.ConfigFile = None, assets: options.Assets = None
) -> None:
    """List the saved streams, separated by tabs: name, asset, readings, last time."""
    settings = options.configure(config, state_dir=state_dir, assets=assets)
    for name, (asset, count, last) in _saved_streams(settings, _folder(settings, must_exist=True)).items():
        print(printable(name), printable(asset), count, f"{moment(last):%Y-%m-%dT%H:%M:%SZ}", sep="\t")


def forget(
    stream: Annotated[str, Argument(metavar="STREAM", help="The stream's full name.")],
    state_dir: _StateDir = None,
    config: options.ConfigFile = None,
    assets: options.Assets = None,
) -> None:
    """Forget what a stream has learned, as after a repair. Works while the daemon runs."""
    from streamcast.state.folder import ask_to_forget
    from streamcast.state.store import InUseError

    settings = options.configure(config, state_dir=state_dir, assets=assets)
    folder = _folder(settings, must_exist=True)
    if stream not in _saved_streams(settings, folder):
        raise RunError(f"there is no stream {printable(stream)}; `streamcast state list` shows them")
    try:
        with _opened(settings, folder, Skips()) as pipeline:
            # The daemon ends its alerts at the next start, so that their receivers hear of it.
            pipeline.engine.fleet.remove([pipeline.engine.fleet.streams[stream]])
    except InUseError:
        request, deadline = ask_to_forget(folder, stream), time.monotonic() + _PATIENCE_SECONDS
        while request.exists():
            if time.monotonic() > deadline:
                raise RunError("the daemon has not answered yet; the request stays in the folder") from None
            time.sleep(0.1)
    log.info("forgot %s", printable(stream))


@options.with_file_flags
def prime(
    files: Annotated[list[str], Argument(metavar="FILE", help="History, oldest first; - is stdin.")],
    state_dir: _StateDir = None,
    config: options.ConfigFile = None,
    format: options.Format = None,
    asset: Annotated[
        str | None, Option(metavar="TOPIC", help="The live topic that a table's columns belong to.")
    ] = None,
    preset: options.Presets = None,
    assets: options.Assets = None,
    **file_flags: object,
) -> None:
    """Learn from recorded history, so that the daemon is armed from its first live reading."""
    settings, skips = (
        options.configure(
            config, state_dir=state_dir, format=format, preset=preset, assets=assets, **file_flags
        ),
        Skips(),
    )
    with _opened(settings, _folder(settings, must_exist=False), skips) as pipeline:
        for name in files:
            for samples in read_recording(name, settings, skips):
                pipeline.engine.feed([_renamed(each, asset) for each in samples] if asset else samples)
        pipeline.adviser.advise(pipeline.engine.fleet)
        summarise(pipeline.engine.readings, len(pipeline.engine.fleet.streams), skips, expects_readings=True)
        pipeline.engine.ledger.drop_history()
        for alert in pipeline.engine.ledger.open.values():
            log.warning("the history ends in an alert, which stays open: %s", printable(alert.message))


def _renamed(sample: Sample, asset: str) -> Sample:
    streams = tuple(f"{asset}/{name.removeprefix(f'{sample.asset}/')}" for name in sample.streams)
    return Sample(asset, streams, sample.values, sample.time, sample.arrival)
