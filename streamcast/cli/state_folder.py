"""How the `state` commands reach a folder, whether or not a daemon holds it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from streamcast.config.schema import Config
from streamcast.model.errors import ConfigError, RunError
from streamcast.model.input_context import InputContext
from streamcast.state.folder import PRIME, is_served, leave_request
from streamcast.state.sqlite_file import explain

if TYPE_CHECKING:
    from streamcast.daemon.pipeline import Pipeline
    from streamcast.engine.engine import Engine
    from streamcast.state.primed_assets import Handover


def state_folder(config: Config, must_exist: bool) -> Path:
    if not config.state.dir:
        raise ConfigError("name the folder with --state-dir DIR")
    if must_exist and not Path(config.state.dir, "state.sqlite").exists():
        raise RunError(f"{config.state.dir} holds no saved state")
    return Path(config.state.dir)


@contextmanager
def opened(config: Config, folder: Path) -> Iterator["Pipeline"]:
    """Saves on leaving, or raises RunError. Raises InUseError if a daemon holds the folder."""
    from streamcast.daemon.pipeline import Pipeline
    from streamcast.sinks.deliveries import Deliveries
    from streamcast.state.saver import StateSaver

    saver = StateSaver(folder)
    with closing(Pipeline(config, (), Deliveries({}), InputContext(), saver)) as pipeline:
        pipeline.open()
        yield pipeline
        saver.save_all(pipeline.engine)


def saved_engine(config: Config, folder: Path) -> "Engine":
    """A copy of the state. Only reads, so a daemon may be running."""
    return copy_state(config, folder, InputContext())[0]


def copy_state(config: Config, folder: Path, context: InputContext) -> tuple["Engine", int]:
    """The same, with its position in the journal."""
    from streamcast.daemon.startup import prepare_kernels
    from streamcast.engine.engine import Engine
    from streamcast.state.recovery import recover
    from streamcast.state.store import FILE_NAME, Store, is_corruption

    engine, position = Engine(config, ("alert",), context.skips, units=context.stream_units.shown), 0
    prepare_kernels(engine)
    try:
        # A daemon that is still compiling has not made its store yet.
        if (folder / FILE_NAME).exists():
            with closing((store := Store(folder, writing=False)).connection):
                position = 0 if store.is_new else recover(store, engine).position
    except Exception as error:
        if is_corruption(error):
            raise RunError(f"the state in {folder} is corrupt: {error}") from None
        if isinstance(error, sqlite3.Error):
            raise RunError(f"cannot read the state: {explain(folder / FILE_NAME, error)}") from None
        raise
    return engine, position


def leave_in_folder(config: Config, folder: Path, handover: "Handover") -> None:
    """Put what was learned into the folder, through the daemon if one holds it."""
    from streamcast.state.store import InUseError

    try:
        with opened(config, folder) as pipeline:
            pipeline.adopt(handover)
    except InUseError:
        ask_daemon(folder, PRIME, msgspec.msgpack.encode(handover))


def ask_daemon(folder: Path, kind: str, content: bytes) -> None:
    """Returns once the daemon has done it."""
    if not is_served(leave_request(folder, kind, content)):
        raise RunError("the daemon has not answered yet; the request stays in the folder")
