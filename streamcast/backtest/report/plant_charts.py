"""Draws the whole plant: alerts against failures over time, and catches against false alerts."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import tzinfo
from statistics import fmean

from streamcast.alerts.silences import EVERYTHING
from streamcast.backtest import wording
from streamcast.backtest.figures import rate, scored_alerts
from streamcast.backtest.logbook import Failure
from streamcast.backtest.report.markup import Markup, tag
from streamcast.backtest.report.scales import Scale
from streamcast.backtest.runs import Results
from streamcast.backtest.score import MachineScore, RaisedAlert, Score

_ROW_HEIGHT, _PLOT_HEIGHT = 30, 190


def _bar(kind: str, times: Scale, start: float, end: float, title: str, y: int, height: int) -> Markup:
    width = f"{max(100 * (times.share(end) - times.share(start)), 0.25):.2f}%"
    return tag(f"rect.{kind}", tag("title", title), x=times.percent(start), width=width, y=y, height=height)


def _marks(
    score: MachineScore,
    silences: list[RaisedAlert],
    times: Scale,
    zone: tzinfo,
    anchors: Mapping[Failure, str],
) -> Iterator[Markup]:
    for start, end in score.machine.spans:
        yield _bar("recorded", times, start, end, "recorded", 19, 2)
    for each in silences:
        title = f"{wording.minute(each.start, zone)}: {each.alert.message}"
        yield _bar("silent", times, each.alert.onset.timestamp(), each.end, title, 18, 4)
    for each, kind in scored_alerts(score):
        title = f"{wording.minute(each.start, zone)}: {each.alert.message}"
        place = (26, 4) if each.is_limit else (14, 11)
        yield _bar(kind, times, each.start, each.end, title, *place)
    for outcome in score.outcomes:
        failure = outcome.failure
        title = tag("title", f"{wording.day(failure.time, zone)}: {failure.text or 'failure'}")
        mark = tag(f"path.{'caught' if outcome.warnings else 'missed'}", title, d="M-5.5,2h11L0,13z")
        yield tag("a", tag("svg.mark", mark, x=times.percent(failure.time)), href=f"#{anchors[failure]}")


def timeline(results: Results, anchors: Mapping[Failure, str]) -> Markup:
    zone, times = results.config.input.zone(), Scale(*results.span)
    dates, silences = list(times.round_times(12, zone)), defaultdict(list)
    for each in results.main.silences:
        silences[each.alert.asset].append(each)
    labels = (tag("text.date", label, x=times.percent(time), y=13) for time, label in dates)
    grid = [tag("line.grid", x1=times.percent(t), x2=times.percent(t), y2=_ROW_HEIGHT) for t, _ in dates]
    cells = [tag("span"), tag("svg.dates", labels, height=18), tag("small.rate", "false/month")]
    for score in results.main.machines:
        machine = score.machine
        marks = _marks(score, silences[machine.name] + silences[EVERYTHING], times, zone, anchors)
        cells += [
            tag("span.machine", machine.title, title=machine.name),
            tag("svg", grid, marks, height=_ROW_HEIGHT),
            tag("small.rate", rate(score.false_a_month)),
        ]
    return tag("div.timeline", cells)


def trade_off(scores: list[Score]) -> Markup:
    """A point for each sensitivity, and below it what chance would catch."""
    scores = sorted(scores, key=lambda each: each.sensitivity)
    across = Scale(0, 1.2 * max(each.false_a_month for each in scores) or 1.0)
    up = Scale(0, len(scores[0].outcomes))

    def y(caught: float) -> float:
        return 22 + (_PLOT_HEIGHT - 22) * (1 - up.share(caught))

    parts = []
    for value in up.round_values(5, least_step=1):
        parts.append(tag("line.grid", x2="100%", y1=y(value), y2=y(value)))
        parts.append(tag("text.value", f"{value:g}", x=-8, y=y(value) + 4))
    parts += [
        tag("text.date", f"{v:g}", x=across.percent(v), y=_PLOT_HEIGHT + 18) for v in across.round_values(5)
    ]
    parts.append(tag("text.date", "false alerts per machine and month", x="50%", y=_PLOT_HEIGHT + 36))
    parts.append(tag("text", f"failures caught, of {up.high:g}", x=-24, y=0))
    # Points that lie close together share a label.
    labelled: list[list[Score]] = []
    for score in scores:
        x = across.percent(score.false_a_month)
        parts.append(tag("line.gain", x1=x, x2=x, y1=y(score.caught), y2=y(score.by_chance)))
        parts.append(tag("circle.chance", cx=x, cy=y(score.by_chance), r=4))
        parts.append(tag("circle.run", cx=x, cy=y(score.caught), r=5))
        last = labelled[-1][-1] if labelled else None
        if (
            last
            and abs(y(last.caught) - y(score.caught)) < 12
            and across.share(abs(last.false_a_month - score.false_a_month)) < 0.1
        ):
            labelled[-1].append(score)
        else:
            labelled.append([score])
    for close in labelled:
        x, names = (
            across.percent(fmean(each.false_a_month for each in close)),
            (f"{s.sensitivity:g}" for s in close),
        )
        parts.append(tag("text.run", ", ".join(names), x=x, y=y(max(each.caught for each in close)) - 9))
    return tag("div.plot", tag("svg", parts, height=_PLOT_HEIGHT + 42))
