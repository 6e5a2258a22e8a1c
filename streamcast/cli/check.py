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


@options.with_file_flags
def check(
    files: Annotated[list[str] | None, Argument(metavar="FILE", help="Recordings to look into.")] = None,
    config: options.ConfigFile = None,
    mqtt: options.Mqtt = None,
    topic: options.Topics = None,
    format: options.Format = None,
    preset: options.Presets = None,
    seconds: Annotated[float, Option(min=0.1, help="How long to listen to the broker.")] = 10,
    assets: options.Assets = None,
    **file_flags: object,
) -> None:
    """Validate a config; with --mqtt or a file, show what would be read and what skipped."""
    settings = options.configure(
        config, mqtt=mqtt, topic=topic, format=format, preset=preset, assets=assets, **file_flags
    )
    if config:
        print(f"{config} is valid")
    survey, problem = Survey(settings, live=not files), None
    flags = options.input_flags(files or (), format=format, preset=preset, **file_flags)
    if files:
        recordings = Recordings(settings, survey.skips, flags)
        for name in files:
            for samples in recordings.read(name):
                survey.add(samples)
        recordings.finish()
    elif mqtt:
        admit_settings(BROKER, "--mqtt", flags, survey.skips.doubts)
        problem = listen(settings, seconds, survey)
    elif config:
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
