"""How the `state` commands reach a folder, whether or not a daemon holds it."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from streamcast.config.schema import Config
from streamcast.errors import ConfigError, RunError
from streamcast.skips import Skips
from streamcast.state.folder import PRIME, leave_request

if TYPE_CHECKING:
    from streamcast.daemon.pipeline import Pipeline
    from streamcast.engine.engine import Engine
    from streamcast.state.primed_assets import Handover

_PATIENCE_SECONDS = 60


def state_folder(config: Config, must_exist: bool) -> Path:
    if not config.state.dir:
        raise ConfigError("name the folder with --state-dir DIR")
    if must_exist and not Path(config.state.dir, "state.sqlite").exists():
        raise RunError(f"{config.state.dir} holds no saved state")
    return Path(config.state.dir)


@contextmanager
def opened(config: Config, folder: Path) -> Iterator["Pipeline"]:
    """Saves on leaving. Raises InUseError if a daemon holds the folder."""
    from streamcast.daemon.pipeline import Pipeline
    from streamcast.sinks.deliveries import Deliveries
    from streamcast.state.saver import StateSaver

    saver = StateSaver(folder)
    with closing(Pipeline(config, (), Deliveries({}), Skips(), saver)) as pipeline:
        pipeline.open()
        yield pipeline
        if not saver.save_all(pipeline.engine):
            raise RunError(f"the state in {folder} could not be saved")


def saved_engine(config: Config, folder: Path, skips: Skips) -> "Engine":
    """A copy of the state. Only reads, so a daemon may be running."""
    from streamcast.daemon.startup import prepare_kernels
    from streamcast.engine.engine import Engine
    from streamcast.state.recovery import recover
    from streamcast.state.store import FILE_NAME, Store, is_corruption

    engine = Engine(config, ("alert",), skips)
    prepare_kernels(engine)
    try:
        # A daemon that is still compiling has not made its store yet.
        if (folder / FILE_NAME).exists():
            with closing((store := Store(folder)).connection):
                recover(store, engine)
    except Exception as error:
        if not is_corruption(error):
            raise
        raise RunError(f"the state in {folder} is corrupt: {error}") from None
    return engine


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
    request, deadline = leave_request(folder, kind, content), time.monotonic() + _PATIENCE_SECONDS
    while request.exists():
        if time.monotonic() > deadline:
            raise RunError("the daemon has not answered yet; the request stays in the folder")
        time.sleep(0.1)
