"""The command's flags, and its steps from the input to the output."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from streamcast.cli import options
from streamcast.cli.check.draft.writing import check_destination, write_draft
from streamcast.cli.check.listening import listen
from streamcast.cli.check.output import describe_survey, operand_hints
from streamcast.cli.check.survey import Survey
from streamcast.cli.terminal import print_lines
from streamcast.model.errors import ConfigError, RunError
from streamcast.model.quoting import counted
from streamcast.sources.file_names import names_by_path, paths_in
from streamcast.sources.recordings import Recordings
from streamcast.sources.unused import BROKER, admit_settings


@options.takes("mqtt", "topic", "assets", *options.READING)
def check(
    flags: options.Flags,
    files: Annotated[list[str] | None, Argument(metavar="FILE", help="Recordings to look into.")] = None,
    seconds: Annotated[
        float | None, Option(min=0.1, help="How long to listen to the broker. Default: 10.")
    ] = None,
    write_tags: Annotated[
        Path | None, Option(metavar="FILE", help="Write a first draft of a tag list, as .csv or .xlsx.")
    ] = None,
) -> None:
    """Validate a config; with --mqtt or a file, show what would be read and what skipped."""
    settings = flags.load()
    if flags.config_file:
        print(f"{flags.config_file} is valid")
    if settings.tags:
        print(f"{settings.tags.path} is valid, with {counted(len(settings.tags.rows), 'tag')}")
    if write_tags:
        if not files and "mqtt" not in flags.given:
            raise ConfigError("--write-tags needs something to look at; give --mqtt URL or a recording")
        check_destination(write_tags)
    survey, problem = Survey(settings, live=not files, traces=bool(write_tags)), None
    if files or "mqtt" not in flags.given:
        given = {*flags.given, *(["seconds"] if seconds else [])}
        for name in sorted(given & {"mqtt", "topic", "seconds"}):
            reason = "check listens to a broker only with --mqtt URL and no file"
            survey.context.warnings.warn("unused", name, f"--{name} had no effect: {reason}")
    if files:
        files = [path for each in files for path in paths_in(each)]
        recordings = Recordings(settings, survey.context, flags.for_input(files))
        assets = names_by_path(files, settings.tags, drafting=bool(write_tags))
        for name in files:
            for samples in recordings.read(name, asset=assets[name]):
                survey.add(samples)
        recordings.finish()
    elif "mqtt" in flags.given:
        admit_settings(BROKER, "--mqtt", flags.for_input(()), survey.context.warnings)
        problem = listen(settings, seconds or 10, survey)
    elif flags.config_file or settings.tags:
        return
    else:
        raise ConfigError("nothing to check; give --config FILE, --tags FILE, --mqtt URL or a recording")
    if survey.readings or survey.context.skips.counts:
        print_lines(describe_survey(survey))
    if write_tags and (survey.readings or survey.retained or survey.unread_text()):
        rows = counted(write_draft(write_tags, survey, settings.tags), "row")
        advice = f"add them to {settings.tags.path}" if settings.tags else f"give it with --tags {write_tags}"
        print_lines(["", f"Wrote {rows} of guesses to {write_tags}; correct them, and {advice}"])
    # A broker may have streams that were not heard in the time, but a recording has no more.
    if files and (unknown := operand_hints(survey)):
        raise ConfigError(unknown[0])
    if problem:
        raise RunError(problem)
    if not survey.readings:
        advice = "" if files else "; slow sensors need more --seconds, and --topic must cover theirs"
        raise RunError(f"the input held no readable reading{advice}")
