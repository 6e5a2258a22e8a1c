"""Words the weekly report as a message."""

from collections.abc import Sequence
from datetime import tzinfo

from streamcast.alerts.wording import duration, listed
from streamcast.history.unwatched import Unwatched
from streamcast.history.weekly import ListedAlert, NoisySensor, Tally, WeeklyReport
from streamcast.model.records import moment
from streamcast.sinks.notify.notices import Notice, counted, local_time, time_text

_MOST_LISTED = 10


def weekly_notice(report: WeeklyReport, zone: tzinfo | None, remarks: Sequence[str]) -> Notice:
    """The figures come first, since a short message loses its last lines."""
    start, end = moment(report.start), moment(report.end)
    worse, unwatched = len(report.worse), sum(each.count for each in report.unwatched)
    other_faults = [each for each in report.faults if each not in report.worse]
    lines = [
        f"{worse:,} of {counted(report.machines, 'machine')} got worse.",
        f"{_alerts(report)}.",
        *_answers(report.alerts),
        f"{unwatched:,} of {counted(report.sensors, 'sensor')} {'is' if unwatched == 1 else 'are'} "
        "not fully watched.",
        *remarks,
        *report.caveats,
        f"From {time_text(start, zone)} to {time_text(end, zone)}.",
        *_section("Got worse", [*map(_alert_line, report.worse)]),
        *_section("Other confirmed faults", [*map(_alert_line, other_faults)]),
        *_section("Noisiest sensors", [*map(_noisy_line, report.noisiest)]),
        *_section("Not fully watched", [*map(_unwatched_line, report.unwatched)]),
    ]
    title = f"Weekly report, {local_time(start, zone):%Y-%m-%d} to {local_time(end, zone):%Y-%m-%d}"
    return Notice(event="report", title=title, lines=lines, view=f"week&to={report.end:.0f}")


def _alerts(report: WeeklyReport) -> str:
    tally = report.alerts
    notes = [f"{tally.critical:,} critical"] if tally.critical else []
    notes += [f"{report.previous.fired:,} the week before"] if report.previous else []
    return counted(tally.fired, "new alert") + (f" ({'; '.join(notes)})" if notes else "")


def _answers(tally: Tally) -> list[str]:
    if not tally.fired:
        return []
    answered = f"{tally.answered:,} answered"
    if tally.median_seconds is not None and tally.slowest_seconds is not None:
        answered += f", after {_wait(tally.median_seconds)}"
        if tally.answered > 1:
            answered += f" at the median and {_wait(tally.slowest_seconds)} at most"
    verdicts = "None has a verdict yet."
    if tally.real_share is not None:
        judged = tally.real + tally.normal
        verdicts = f"Called real: {tally.real:,} of the {judged:,} with a verdict ({tally.real_share:.0%})."
    return [f"{answered}; {tally.unanswered:,} not answered.", verdicts]


def _wait(seconds: float) -> str:
    return "less than a minute" if seconds < 60 else duration(seconds)


def _section(heading: str, lines: Sequence[str]) -> list[str]:
    shown = [f"• {each}" for each in lines[:_MOST_LISTED]]
    more = [f"• And {len(lines) - len(shown):,} more."] if len(lines) > len(shown) else []
    return ["", f"{heading}:", *shown, *more] if lines else []


def _alert_line(alert: ListedAlert) -> str:
    sentences = [
        f"{alert.machine} ({alert.severity}): {alert.message}",
        alert.outcome,
        "Confirmed as a fault." if alert.verdict == "fault" else None,
        alert.assignee and f"Given to {alert.assignee}.",
        alert.work_order and f"Work order {alert.work_order}.",
    ]
    return " ".join(filter(None, sentences))


def _noisy_line(noisy: NoisySensor) -> str:
    harmless = f", {noisy.normal:,} called normal" if noisy.normal else ""
    return f"{noisy.full_name}: {counted(noisy.alerts, 'alert')}{harmless}."


def _unwatched_line(group: Unwatched) -> str:
    names = [each.full_name for each in group.sensors]
    # The list has only the first few names, and the others are counted.
    return f"{group.count:,} {group.reason}: {listed(names + [''] * (group.count - len(names)))}."
