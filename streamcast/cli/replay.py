"""`streamcast replay`."""

from typing import Annotated

from typer import Argument

from streamcast.cli import options
from streamcast.cli.progress import progress_bar
from streamcast.cli.reporting import summarise
from streamcast.records import RECORD_TYPES
from streamcast.sinks.stdout import StdoutSink
from streamcast.skips import Skips
from streamcast.sources.recordings import read_recording


@options.with_file_flags
def replay(
    files: Annotated[list[str], Argument(metavar="FILE...", help="Recordings, in order; - is stdin.")],
    config: options.ConfigFile = None,
    method: options.Method = None,
    delta: options.Delta = None,
    emit: options.Emit = None,
    format: options.Format = None,
    preset: options.Presets = None,
    **file_flags: object,
) -> None:
    """Run recordings through the engine, with no network and no saved state."""
    settings = options.configure(
        config, method=method, delta=delta, emit=emit, format=format, preset=preset, **file_flags
    )

    from streamcast.daemon.startup import prepare_kernels
    from streamcast.engine.engine import Engine

    skips = Skips()
    stdout = StdoutSink(RECORD_TYPES if settings.emit is None else settings.emit)
    engine = Engine(settings, stdout.types, skips)
    prepare_kernels(engine)
    for name in files:
        with progress_bar(name, prints_records="forecast" in stdout.types) as progress:
            for samples in read_recording(name, settings, skips, progress):
                stdout.send(engine.feed(samples))
    summarise(engine.readings, len(engine.fleet.streams), skips, expects_readings=True)
