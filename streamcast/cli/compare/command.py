"""The command's flags, and its steps from the file to the output."""

import logging
import sys
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from streamcast.cli import options
from streamcast.cli.compare.excerpt import Excerpt
from streamcast.cli.progress import progress_bar, work_bar
from streamcast.cli.terminal import summarise
from streamcast.config.methods import METHODS
from streamcast.config.schema import Config
from streamcast.model.errors import ConfigError, RunError
from streamcast.model.input_context import InputContext
from streamcast.model.patterns import pattern_problem
from streamcast.model.quoting import counted
from streamcast.sinks.text import printable
from streamcast.sources.recordings import read_recording

if TYPE_CHECKING:
    from streamcast.analysis.comparison import Comparison

log = logging.getLogger(__name__)


class Output(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def _methods(given: list[str] | None) -> list[str]:
    names = [name.strip() for each in given or METHODS for name in each.split(",")]
    return [options.configure(None, method=name).defaults.method for name in dict.fromkeys(names)]


def _read(file: str, settings: Config, excerpt: Excerpt, flags: set[str]) -> None:
    context = InputContext()
    with progress_bar(file, prints_records=False) as progress:
        for samples in read_recording(file, settings, context, progress, flags):
            excerpt.add(samples)
    summarise(excerpt.readings, len(excerpt.names), context.skips, expects_readings=True)
    if excerpt.passed_over:
        log.info("left out %s; see --stream and --max-streams", counted(excerpt.passed_over, "stream"))
    if excerpt.shortened:
        log.info("comparing on the last %s of each stream; see --last", counted(excerpt.length, "reading"))


def _explain_omissions(comparison: "Comparison") -> None:
    if comparison.late_methods:
        log.info("too few readings for %s", ", ".join(comparison.late_methods))
    if short := comparison.short_streams:
        log.info("too few readings in %s, such as %s", counted(len(short), "stream"), printable(short[0]))
    for method, count in comparison.stand_ins.items():
        if count:
            log.warning("%s failed on %s, and is scored there as naive", method, counted(count, "reading"))


@options.takes("delta", *options.READING)
def compare(
    flags: options.Flags,
    file: Annotated[str, Argument(metavar="FILE", help="A recording; - is stdin.")],
    method: Annotated[
        list[str] | None,
        Option("--method", metavar="NAME[,NAME]", help=f"Repeatable. Default: {', '.join(METHODS)}."),
    ] = None,
    stream: Annotated[
        list[str] | None, Option("--stream", metavar="PATTERN", help="Only these streams; repeatable.")
    ] = None,
    max_streams: Annotated[
        int, Option("--max-streams", metavar="N", min=1, help="Only the first N streams.")
    ] = 24,
    last: Annotated[
        int | None,
        Option(
            "--last",
            metavar="N",
            min=2,
            max=10**9,
            help="The latest N readings of each stream. Default: 3000, or down to 500 with many streams.",
        ),
    ] = None,
    output: Annotated[Output, Option("--output", help="How to print the result.")] = Output.TABLE,
) -> None:
    """Try forecasting methods side by side, and print the config lines for the best."""
    settings = flags.load()
    methods = _methods(method)
    for pattern in stream or ():
        if problem := pattern_problem(pattern):
            raise ConfigError(f"--stream: {pattern!r} is not a pattern: {problem}")
    excerpt = Excerpt(stream or (), max_streams, last)
    _read(file, settings, excerpt, flags.for_input([file]))
    if not (recorded := excerpt.streams()):
        raise ConfigError(f"--stream matches no stream; one is named {printable(min(excerpt.names))}")

    from streamcast.analysis.comparison import compare_methods
    from streamcast.analysis.playback import forecasting_engine
    from streamcast.cli.compare.advice import config_lines
    from streamcast.cli.compare.output import WRITERS
    from streamcast.daemon.startup import prepare_kernels

    prepare_kernels(forecasting_engine(settings.defaults))
    with work_bar("comparing", len(methods) * sum(map(len, recorded.values()))) as advance:
        comparison = compare_methods(recorded, methods, settings, advance)
    if not comparison.overall:
        raise RunError("too few readings to compare; some methods need 40 before their first forecast")
    _explain_omissions(comparison)
    print(WRITERS[output](comparison), end="", flush=True)
    if output is not Output.TABLE:
        print(config_lines(comparison), end="", file=sys.stderr)
