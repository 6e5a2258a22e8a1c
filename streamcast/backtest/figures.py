"""The figures, as JSON and as the cells of a table."""

from typing import Any

from streamcast.alerts.wording import duration
from streamcast.backtest.runs import Results
from streamcast.backtest.score import MachineScore, Outcome, RaisedAlert, Score
from streamcast.backtest.spool import DAY
from streamcast.model.records import moment


def _failure(outcome: Outcome) -> dict[str, Any]:
    failure, first = outcome.failure, outcome.warnings[0].alert if outcome.warnings else None
    return {
        "machine": failure.machine,
        "time": moment(failure.time),
        "text": failure.text,
        "caught": first is not None,
        "days_ahead": outcome.days_ahead and float(f"{outcome.days_ahead:.5g}"),
        "stream": first and first.stream,
        "kind": first and first.kind,
        "message": first and first.message,
    }


def _alert(raised: RaisedAlert, score: str) -> dict[str, Any]:
    fields = {
        name: getattr(raised.alert, name) for name in ("id", "asset", "stream", "kind", "time", "message")
    }
    return fields | {"ended": moment(raised.end) if raised.end < float("inf") else None, "score": score}


def scored_alerts(machine: MachineScore) -> list[tuple[RaisedAlert, str]]:
    found = [(each, "warning") for outcome in machine.outcomes for each in outcome.warnings]
    return (
        [(each, "false") for each in machine.false] + [(each, "unscored") for each in machine.during] + found
    )


def _run(score: Score) -> dict[str, Any]:
    alerts = [each for machine in score.machines for each in scored_alerts(machine)]
    alerts += [(each, "unscored") for each in score.silences]
    return {
        "sensitivity": score.sensitivity,
        "caught": score.caught,
        "false_alerts": len(score.false),
        "machine_months": float(f"{score.machine_months:.5g}"),
        "caught_by_chance": round(score.by_chance, 2),
        "caught_by_limits_alone": score.caught - sum(each.is_learned for each in score.outcomes),
        "false_limit_alerts": sum(each.is_limit for each in score.false),
        "time_in_alert": round(score.time_in_alert, 5),
        "failures": [_failure(each) for each in score.outcomes],
        "alerts": [
            _alert(*each) for each in sorted(alerts, key=lambda each: (each[0].start, each[0].alert.id))
        ],
    }


def document(results: Results) -> dict[str, Any]:
    return {
        "runs": [_run(each) for each in results.scores],
        "noisiest": [
            {"stream": each.stream, "false_alerts": each.false_alerts, "try": each.remedy.config_line()}
            for each in results.noisy
        ],
        "horizon_days": results.horizon / DAY,
        "remarks": results.logbook.remarks if results.logbook else [],
    }


def rate(number: float) -> str:
    return f"{number:.2f}" if number < 10 else f"{number:,.0f}"


def runs_table(results: Results) -> list[list[str]]:
    """The first row has the headings. A column that could only hold zeros is left out."""
    scores = results.scores
    has_failures = bool(results.main.outcomes)
    has_limits = any(alert.is_limit for s in scores for m in s.machines for alert, _ in scored_alerts(m))
    columns = {"sensitivity": [f"{s.sensitivity:g}" for s in scores]}
    if has_failures:
        columns["caught"] = [f"{s.caught} of {len(s.outcomes)}" for s in scores]
        if has_limits:
            columns["learned"] = [str(sum(each.is_learned for each in s.outcomes)) for s in scores]
        columns["median ahead"] = [duration(s.usual_lead) if s.usual_lead else "-" for s in scores]
        columns["by chance"] = [f"{s.by_chance:.1f}" for s in scores]
    columns["false alerts" if has_failures else "alerts"] = [f"{len(s.false):,}" for s in scores]
    if has_limits:
        columns["from limits"] = [f"{sum(each.is_limit for each in s.false):,}" for s in scores]
    columns["per machine-month"] = [rate(s.false_a_month) for s in scores]
    columns["in alert"] = [f"{s.time_in_alert:.1%}" for s in scores]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]
