"""`streamcast state`: look into a state folder, back it up, or forget a stream."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Argument

from streamcast.cli import options
from streamcast.cli.state_folder import ask_daemon, opened, saved_engine, state_folder
from streamcast.model.errors import RunError
from streamcast.model.records import moment
from streamcast.sinks.text import printable
from streamcast.state.folder import FORGET

log = logging.getLogger(__name__)


@options.takes("state_dir", "assets")
def list_streams(flags: options.Flags) -> None:
    """List the saved streams, separated by tabs: name, asset, readings, last time."""
    settings = flags.load()
    fleet = saved_engine(settings, state_folder(settings, must_exist=True)).fleet
    for name, stream in sorted(fleet.streams.items()):
        clock = fleet.state(stream).clock
        last = f"{moment(float(clock.time)):%Y-%m-%dT%H:%M:%SZ}"
        print(printable(name), printable(stream.asset.name), int(clock.count), last, sep="\t")


@options.takes("state_dir", "assets")
def forget(
    flags: options.Flags, stream: Annotated[str, Argument(metavar="STREAM", help="The stream's full name.")]
) -> None:
    """Remove a stream and what it has learned, even while the daemon runs. After a repair, use relearn."""
    from streamcast.state.store import InUseError

    settings = flags.load()
    folder = state_folder(settings, must_exist=True)
    if stream not in saved_engine(settings, folder).fleet.streams:
        raise RunError(f"there is no stream {printable(stream)}; `streamcast state list` shows them")
    try:
        with opened(settings, folder) as pipeline:
            # The daemon ends its alerts at the next start, so that their receivers hear of it.
            pipeline.engine.fleet.remove([pipeline.engine.fleet.streams[stream]])
    except InUseError:
        ask_daemon(folder, FORGET, stream.encode())
    log.info("forgot %s", printable(stream))


@options.takes("state_dir")
def backup(
    flags: options.Flags,
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where the copy goes: a new or empty folder.")],
) -> None:
    """Copy the state folder as it is at one moment, even while the daemon runs."""
    from streamcast.state.backup import back_up

    copies = back_up(state_folder(flags.load_sections("state"), must_exist=True), folder)
    size = sum(each.stat().st_size for each in copies)
    log.info("copied %s to %s (%.1f MB)", ", ".join(each.name for each in copies), folder, size / 1e6)
