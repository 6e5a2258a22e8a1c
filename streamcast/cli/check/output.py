"""A survey as plain text."""

from collections.abc import Iterator

from streamcast.cli.check.draft.roles import looks_like_a_state
from streamcast.cli.check.survey import MOST_EXAMPLES, Survey
from streamcast.cli.check.tally import MOST_STATES, StreamTally, state_name
from streamcast.cli.columns import aligned
from streamcast.config.streams import StreamSettings
from streamcast.daemon.hints import grouping_hint, listed, missing_inputs_hint
from streamcast.model.quoting import counted
from streamcast.sinks.text import printable

_HEADINGS = ("STREAM", "ASSET", "READINGS", "LAST VALUE", "CADENCE")
_MOST_LINES = 100
_UNITS = (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1))

_EXPLANATIONS = {
    "retained": "the broker's stored copy, of unknown age, which counts only for a run state, mode or input",
    "own output": "streamcast's own records",
    "no numeric field": "nothing in these is a number, and text is read only as a run state or a mode",
    "not a number": "text is read only as a run state or a mode",
    "spectrum or waveform": "publish its RMS, its peak or the levels of a few bands instead",
    "looks like a pack size": "if it names a product, give it `role: mode`",
    "label too long": "a state or a mode may have 100 characters",
    "left out by a preset or mapping": "these have numbers, but not where the preset or the mapping looks",
    "queue full": "messages came faster than they were read; narrow --topic",
    "historical": "sent after the fact, so not a live reading",
    "bad quality": "the sender marks these as bad or stale",
    "another unit": "not the unit that the stream began in, nor a multiple of it",
    "no Sparkplug birth": (
        "names and types come when a node connects; with sparkplug.rebirth, `streamcast run` asks for them"
    ),
    "Sparkplug control": "commands and host states hold no readings",
    "Sparkplug death": "the node or device went offline",
}


def describe_survey(survey: Survey) -> Iterator[str]:
    if survey.streams:
        yield from _stream_table(survey)
        yield ""
    assets = {tally.asset for tally in survey.streams.values()}
    yield (
        f"{counted(survey.readings - survey.unlisted_readings, 'reading')} of "
        f"{counted(len(survey.streams), 'stream')} in {counted(len(assets), 'asset')}"
    )
    if survey.unlisted_readings:
        yield f"and {counted(survey.unlisted_readings, 'reading')} of further streams, too many to list"
    yield from _skipped(survey)
    yield from _states(survey)
    if unmatched := survey.unmatched_patterns():
        yield ""
        yield "These settings have nothing to act on:"
        yield from (f"  {printable(each)}" for each in unmatched)
    missing = survey.missing_inputs()
    hints = missing_inputs_hint(missing) if missing else None, grouping_hint(survey.lone_topics())
    for hint in (*hints, *operand_hints(survey), *survey.sister_hints()):
        if hint:
            yield ""
            yield hint[0].upper() + hint[1:]
    for preset, count in survey.presets.most_common():
        yield ""
        yield f"The preset {preset} fits {counted(count, 'topic')}: add --preset {preset}"


def operand_hints(survey: Survey) -> list[str]:
    return [
        f"the formula of {listed([name])} names {listed([operand])}, which is no stream of {listed(assets)}"
        for (name, operand), assets in survey.unknown_operands().items()
    ]


def _states(survey: Survey) -> Iterator[str]:
    labels = {name: each for name, each in survey.streams.items() if each.settings.is_label}
    findings = {
        "This text looks like a state, and is not read; give it `running_when` or `role: mode`": {
            name: each for name, each in survey.unread_text().items() if looks_like_a_state(name, each)
        },
        "These run states showed no value of their `running_when`, so their machines count as stopped": {
            name: each
            for name, each in labels.items()
            if each.settings.running_when and not any(map(each.settings.means_running, each.states))
        },
        f"These have over {MOST_STATES} labels, too many for a state or a mode; a batch number is neither": {
            name: each for name, each in labels.items() if not each.has_few_states
        },
    }
    for heading, tallies in findings.items():
        if tallies:
            yield from ("", f"{heading}:")
            yield from (
                f"  {printable(name)}: {_seen(tallies[name])}" for name in sorted(tallies)[:_MOST_LINES]
            )
            if len(tallies) > _MOST_LINES:
                yield f"  and {len(tallies) - _MOST_LINES:,} more"


def _seen(tally: StreamTally) -> str:
    return listed([state_name(each) for each in tally.states]) if tally.has_few_states else "many values"


def _duration(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    unit, size = next((each for each in _UNITS if seconds >= 0.9995 * each[1]), ("ms", 0.001))
    return f"{seconds / size:.3g} {unit}"


def _stream_table(survey: Survey) -> Iterator[str]:
    tallies = sorted(survey.streams.items(), key=lambda item: (item[1].asset, item[0]))
    rows = [_HEADINGS] + [
        (
            printable(name),
            printable(tally.asset),
            f"{tally.readings:,}",
            printable(state_name(tally.last_value)),
            _duration(tally.cadence),
        )
        for name, tally in tallies
    ]
    notes = [printable(_description(tally.settings)) for _, tally in tallies]
    for line, note in zip(aligned(rows, names=2), ["DESCRIPTION" * any(notes), *notes], strict=True):
        yield f"{line}  {note}".rstrip()


def _description(settings: StreamSettings) -> str:
    """What the tag list or the config says of a stream."""
    role = "run state" if settings.is_run_state else settings.role if settings.role != "sensor" else None
    return ", ".join(filter(None, (settings.display_name, settings.unit, role)))


def _skipped(survey: Survey) -> Iterator[str]:
    for reason, count in survey.context.skips.counts.most_common():
        line, examples = survey.context.skips.first[reason][1], survey.examples.get(reason, [])
        explanation = f" ({_EXPLANATIONS[reason]})" if reason in _EXPLANATIONS else ""
        yield ""
        yield f"Skipped {count:,}: {reason}{explanation}" + (f", first on line {line}" if line else "")
        for where in examples[:MOST_EXAMPLES]:
            text = survey.texts.get(where) if reason == "not a number" else None
            yield f"  {printable(where)}" + (f": {_seen(text)}" if text else "")
        if len(examples) > MOST_EXAMPLES:
            yield "  and others"
