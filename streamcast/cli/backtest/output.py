"""A backtest's results, for the terminal."""

import textwrap
from collections.abc import Iterator

from streamcast.backtest import wording
from streamcast.backtest.figures import runs_table
from streamcast.backtest.runs import Results
from streamcast.cli.columns import aligned
from streamcast.model.quoting import counted
from streamcast.sinks.text import printable

_WIDTH = 110
_MOST_FAILURES = 40


def _wrapped(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text), _WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )


def summary(results: Results) -> Iterator[str]:
    zone, score = results.config.input.zone(), results.main
    first, last = (wording.day(each, zone) for each in results.span)
    yield f"{counted(len(score.machines), 'machine')}, {first} to {last}"
    headings, *rows = runs_table(results)
    yield from ("", *aligned([[each.upper() for each in headings], *rows], names=1), "")
    if len(results.scores) > 1:
        yield f"At sensitivity {score.sensitivity:g}:"
    yield from _failures(results)
    for finding in wording.conclusions(results):
        yield from _wrapped(finding)
    yield from _noisy(results)
    yield ""
    yield from _wrapped(f"{wording.sensitivity_advice(results)} {wording.CAUTION}")
    if score.outcomes:
        yield from _wrapped(wording.rule(results.horizon))


def _failures(results: Results) -> Iterator[str]:
    zone, outcomes = results.config.input.zone(), results.main.outcomes
    titles = {each.machine.name: each.machine.title for each in results.main.machines}
    rows = [
        (
            wording.day(each.failure.time, zone),
            printable(titles[each.failure.machine]),
            printable(textwrap.shorten(each.failure.text, 40, placeholder="...")),
            wording.headline(each, results.lead_ups[each.failure]),
        )
        for each in outcomes[:_MOST_FAILURES]
    ]
    for outcome, line in zip(outcomes, aligned(rows, names=4), strict=False):
        yield line.rstrip()
        if outcome.warnings:
            yield from _wrapped(outcome.warnings[0].alert.message, " " * 12)
    if more := len(outcomes[_MOST_FAILURES:]):
        yield f"and {more:,} more, which --report and --json list"
    if outcomes:
        yield ""


def _noisy(results: Results) -> Iterator[str]:
    tags = results.config.tags
    if results.noisy:
        yield from (
            "",
            "The noisiest sensors, and what to try in the tag list or under `streams` in the config:",
        )
    for each in results.noisy:
        yield from _wrapped(f"{each.title}, {each.false_alerts} false alerts. {each.remedy.reason}", "  ")
        yield f"      {printable(each.remedy.tag_line(tags) or each.remedy.config_line())}"
