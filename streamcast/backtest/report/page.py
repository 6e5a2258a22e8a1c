"""Puts the report together."""

from collections.abc import Iterator, Mapping
from importlib.resources import files

from streamcast.alerts.names import lead_name
from streamcast.alerts.wording import duration
from streamcast.backtest import wording
from streamcast.backtest.figures import rate, runs_table, scored_alerts
from streamcast.backtest.logbook import Failure
from streamcast.backtest.report.markup import Markup, table, tag
from streamcast.backtest.report.plant_charts import timeline, trade_off
from streamcast.backtest.report.scales import Scale
from streamcast.backtest.report.sensor_charts import sensor_chart
from streamcast.backtest.runs import Results
from streamcast.backtest.score import MONTH, MachineScore, Outcome
from streamcast.model.quoting import counted
from streamcast.version import VERSION

_HEAD = (
    '<!doctype html><html lang="en"><meta charset="utf-8"><title>streamcast backtest</title>'
    '<meta name="viewport" content="width=device-width, initial-scale=1">'
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)
_FIRST_SENSORS, _MOST_SENSORS = 3, 30
_MOST_ALERTS = 1000


def _key(*entries: tuple[str, str]) -> Markup:
    return tag("p.key", (tag("span", tag(f"i.{kind}"), text) for kind, text in entries))


def _tiles(results: Results) -> Iterator[Markup]:
    score = results.main
    tiles = []
    if outcomes := score.outcomes:
        tiles.append(
            (
                f"{score.caught} of {len(outcomes)}",
                f"failures caught; chance would catch {score.by_chance:.1f}",
            )
        )
    if lead := score.usual_lead:
        tiles.append((duration(lead), "ahead" + ", as the median" * (score.caught > 1)))
    kind = "false alerts" if outcomes else "alerts"
    tiles.append((rate(score.false_a_month), f"{kind} per machine and month; {len(score.false):,} in all"))
    tiles.append((f"{score.time_in_alert:.1%}", "of a machine's time in alert"))
    return (tag("div.card", tag("b", figure), tag("span", text)) for figure, text in tiles)


def _timeline(results: Results, anchors: Mapping[Failure, str]) -> Markup:
    key = [
        ("caught", "failure, caught"),
        ("missed", "failure, missed"),
        ("warning", "alert that warned"),
    ] * bool(anchors)
    key += [("false", "false alert" if anchors else "alert")] + [
        ("unscored", "alert after a failure")
    ] * bool(anchors)
    key += [("silent", "silence")] * bool(results.main.silences)
    has_limits = any(alert.is_limit for each in results.main.machines for alert, _ in scored_alerts(each))
    key += [("limit", "thin and below: one of your limits")] * has_limits
    title = "Alerts against failures" if anchors else "Alerts"
    return tag("section.card", tag("h2", title), timeline(results, anchors), _key(*key))


def _sensitivities(results: Results) -> Markup:
    key = _key(("run", "caught, at this sensitivity"), ("chance", "what chance would catch"))
    plot = tag("div", trade_off(results.scores), key) if results.main.outcomes else None
    advice = tag("p", wording.sensitivity_advice(results), " ", wording.CAUTION)
    title = "Catches against false alerts" if plot else "Sensitivity"
    return tag(
        "section.card",
        tag("h2", title),
        tag("div.beside", plot, tag("div", table(runs_table(results)), advice)),
    )


def _noisy(results: Results) -> Markup | None:
    rows = []
    for each in results.noisy:
        lines = {
            "Tag list": each.remedy.tag_line(results.config.tags),
            "Config, under streams": each.remedy.config_line(),
        }
        where = [
            tag("div", tag("small", f"{name}: "), tag("code", line)) for name, line in lines.items() if line
        ]
        rows.append(
            tag(
                "li", tag("b", each.title), f", {each.false_alerts} false alerts. {each.remedy.reason}", where
            )
        )
    if not rows:
        return None
    share = sum(each.false_alerts for each in results.noisy) / len(results.main.false)
    note = (
        f"These led {share:.0%} of the false alerts. The remedies are untried: run the backtest again to see."
    )
    return tag("section.card", tag("h2", "The noisiest sensors"), tag("p", note), tag("ul", rows))


def _failure_list(results: Results, anchors: Mapping[Failure, str]) -> Markup:
    zone, titles = (
        results.config.input.zone(),
        {s.machine.name: s.machine.title for s in results.main.machines},
    )
    others = [each for each in results.scores if each is not results.main]
    rows = [["date", "machine", "failure", "result", *(f"at {each.sensitivity:g}" for each in others)]]
    for outcome, *elsewhere in zip(results.main.outcomes, *(each.outcomes for each in others), strict=True):
        failure, kind = outcome.failure, "span.good" if outcome.warnings else "span.bad"
        sensor = [tag("div.faint", lead_name(each.alert)) for each in outcome.warnings[:1]]
        rows.append(
            [
                tag("a", wording.day(failure.time, zone), href=f"#{anchors[failure]}"),
                titles[failure.machine],
                failure.text,
                tag("span", tag(kind, wording.headline(outcome, results.lead_ups[failure])), sensor),
                *(
                    duration(failure.time - each.warnings[0].start) if each.warnings else "missed"
                    for each in elsewhere
                ),
            ]
        )
    return tag("section.card", tag("h2", "The failures"), table(rows, "list.failures"))


def _failure(results: Results, score: MachineScore, outcome: Outcome, anchor: str) -> Markup:
    zone, failure = results.config.input.zone(), outcome.failure
    lead_ups, warned = (
        results.lead_ups[failure],
        [name for each in outcome.warnings for name in each.alert.streams],
    )
    sensors = sorted(
        lead_ups, key=lambda each: warned.index(each.stream) if each.stream in warned else len(warned)
    )
    times = Scale(max(failure.time - results.horizon, results.span[0]), failure.time)
    alerts = [alert for alert, _ in scored_alerts(score)]
    charts = [sensor_chart(each, times, alerts, zone) for each in sensors[:_MOST_SENSORS]]
    when = f"Failed {wording.minute(failure.time, zone)}"
    when += f", repaired by {wording.minute(failure.repaired, zone)}" if failure.repaired else ""
    first = outcome.warnings[0] if outcome.warnings else None
    others = counted(len(charts) - _FIRST_SENSORS, "other sensor")
    others += f", of {len(sensors) - _FIRST_SENSORS}: the furthest from normal" * (len(sensors) > len(charts))
    return tag(
        "section.card.failure",
        tag(
            "h3",
            f"{score.machine.title}: {failure.text or 'failure'} ",
            tag("span.good" if first else "span.bad", wording.headline(outcome, lead_ups)),
        ),
        tag("p.faint", when),
        first
        and tag("blockquote", tag("small", wording.minute(first.start, zone)), " ", first.alert.message),
        tag("p", wording.explanation(outcome, lead_ups, zone)),
        tag("div.charts", charts[:_FIRST_SENSORS]),
        tag("details", tag("summary", others), tag("div.charts", charts[_FIRST_SENSORS:]))
        if charts[_FIRST_SENSORS:]
        else None,
        id=anchor,
    )


def _failures(results: Results, anchors: Mapping[Failure, str]) -> Iterator[Markup]:
    yield tag("h2", "The weeks before each failure")
    yield tag(
        "p.faint",
        "Charts end at the failure. Sensors that warned, or were furthest from normal, come first.",
    )
    yield _key(
        ("reading", "reading"), ("normal", "normal"), ("out", "a day outside normal"), ("open", "in alert")
    )
    by_failure = {
        outcome.failure: (score, outcome) for score in results.main.machines for outcome in score.outcomes
    }
    for failure, anchor in anchors.items():
        yield _failure(results, *by_failure[failure], anchor)


def _details(results: Results) -> Markup:
    zone, machines = results.config.input.zone(), results.main.machines
    figures = [["machine", "months", "failures", "caught", "false alerts", "per month", "time in alert"]]
    for each in machines:
        counts = (
            len(each.outcomes),
            sum(bool(outcome.warnings) for outcome in each.outcomes),
            len(each.false),
        )
        months, share = each.machine.seconds / MONTH, each.seconds_in_alert / (each.machine.seconds or 1)
        figures.append(
            [each.machine.title, f"{months:.1f}", *map(str, counts), rate(each.false_a_month), f"{share:.1%}"]
        )
    alerts = sorted(
        (pair for each in machines for pair in scored_alerts(each)), key=lambda pair: pair[0].start
    )
    rows = [["began", "lasted", "score", "alert"]]
    for alert, score in alerts[:_MOST_ALERTS]:
        lasted = duration(alert.end - alert.start) if alert.end < float("inf") else "to the end"
        rows.append([wording.minute(alert.start, zone), lasted, score, alert.alert.message])
    title = f"The first {_MOST_ALERTS:,} alerts (--json has all)" if alerts[_MOST_ALERTS:] else "Every alert"
    return tag(
        "section.card",
        tag("h2", "How it was scored"),
        tag(
            "p",
            "The alerts are the daemon's, raised from earlier readings alone. A repair acts as Relearn.",
        ),
        tag("p", wording.rule(results.horizon)),
        tag("p", "By chance is how many failures the same alerts would catch at random times."),
        tag("details", tag("summary", "Each machine's figures"), table(figures)),
        tag("details", tag("summary", title), table(rows, "list")),
    )


def render_report(results: Results) -> bytes:
    score, zone = results.main, results.config.input.zone()
    anchors = {each.failure: f"failure-{number}" for number, each in enumerate(score.outcomes, 1)}
    first, last = (wording.day(each, zone) for each in results.span)
    facts = f"{counted(len(score.machines), 'machine')}, {first} to {last}"
    remarks = results.logbook.remarks if results.logbook else []
    body = tag(
        "main",
        tag("h1", "What streamcast would have told you"),
        tag("p.faint", f"{facts}, at sensitivity {score.sensitivity:g}. Times are in {zone}."),
        tag("div.tiles", _tiles(results)),
        tag("ul.findings", (tag("li", each) for each in wording.conclusions(results))),
        _timeline(results, anchors),
        _failure_list(results, anchors) if anchors else None,
        tag(
            "section.card",
            tag("h2", "Rows of the events table to look at"),
            tag("ul", (tag("li", each) for each in remarks)),
        )
        if remarks
        else None,
        _sensitivities(results),
        _noisy(results),
        _failures(results, anchors) if anchors else None,
        _details(results),
        tag("p.faint", f"streamcast {VERSION}"),
    )
    style = (files(__package__) / "report.css").read_text(encoding="utf-8")
    return f"{_HEAD}<style>{style}</style>{body}</html>".encode(errors="replace")
