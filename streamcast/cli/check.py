"""`streamcast check`."""

from typing import Annotated

from typer import Argument, Option

from streamcast.cli import options
from streamcast.cli.findings import describe_survey
from streamcast.cli.listening import listen
from streamcast.cli.reporting import print_lines
from streamcast.cli.survey import Survey
from streamcast.errors import ConfigError, RunError
from streamcast.sources.recordings import Recordings
from streamcast.sources.unused import BROKER, admit_settings


@options.takes("mqtt", "topic", "assets", *options.READING)
def check(
    flags: options.Flags,
    files: Annotated[list[str] | None, Argument(metavar="FILE", help="Recordings to look into.")] = None,
    seconds: Annotated[
        float | None, Option(min=0.1, help="How long to listen to the broker. Default: 10.")
    ] = None,
) -> None:
    """Validate a config; with --mqtt or a file, show what would be read and what skipped."""
    settings = flags.load()
    if flags.config_file:
        print(f"{flags.config_file} is valid")
    survey, problem = Survey(settings, live=not files), None
    if files or "mqtt" not in flags.given:
        given = {*flags.given, *(["seconds"] if seconds else [])}
        for name in sorted(given & {"mqtt", "topic", "seconds"}):
            reason = "check listens to a broker only with --mqtt URL and no file"
            survey.skips.doubts.tell("unused", name, f"--{name} had no effect: {reason}")
    if files:
        recordings = Recordings(settings, survey.skips, flags.for_input(files))
        for name in files:
            for samples in recordings.read(name):
                survey.add(samples)
        recordings.finish()
    elif "mqtt" in flags.given:
        admit_settings(BROKER, "--mqtt", flags.for_input(()), survey.skips.doubts)
        problem = listen(settings, seconds or 10, survey)
    elif flags.config_file:
        return
    else:
        raise ConfigError("nothing to check; give --config FILE, --mqtt URL or a recording")
    if survey.readings or survey.skips.counts:
        print_lines(describe_survey(survey))
    if problem:
        raise RunError(problem)
    if not survey.readings:
        advice = "" if files else "; slow sensors need more --seconds, and --topic must cover theirs"
        raise RunError(f"the input held no readable reading{advice}")
