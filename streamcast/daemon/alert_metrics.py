"""The metrics of alerts, and of what people have done about them."""

from collections.abc import Iterable, Iterator, Mapping

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from streamcast.daemon.pipeline import Pipeline
from streamcast.engine.engine import Engine
from streamcast.model.actions import ACTION_NAMES
from streamcast.model.records import Alert

# Longer than the shipped rules look back for an alert that ended between two scrapes.
_SHOWN_SECONDS = 180


def _answer_metrics(engine: Engine, now: float) -> Iterator[Metric]:
    """Call under the engine's lock."""
    ledger = engine.ledger
    actions = CounterMetricFamily("streamcast_actions", "What people have done.", labels=["action"])
    for name in ACTION_NAMES:
        actions.add_metric([name], ledger.action_counts[name])
    verdicts = GaugeMetricFamily("streamcast_verdicts", "Alerts by people's verdict.", labels=["verdict"])
    counts = ledger.verdicts
    for verdict in ("fault", "normal"):
        verdicts.add_metric([verdict], counts[verdict])
    waiting = sum(case.answer.acknowledged is None for case in ledger.cases.by_id.values())
    maintained = GaugeMetricFamily(
        "streamcast_maintenance_end_timestamp_seconds", "For a machine in maintenance.", labels=["asset"]
    )
    if slots := set(engine.maintenance.slots(now).tolist()):
        for name, asset in engine.fleet.assets.items():
            if asset.slot in slots and (until := engine.maintenance.until(name, now)):
                maintained.add_metric([name], until)
    yield from (actions, verdicts, maintained)
    yield GaugeMetricFamily("streamcast_alerts_unacknowledged", "Open or ended.", waiting)


def sentence_metric(
    still_open: Iterable[Alert], recent: Iterable[Alert], fired: Mapping[tuple[str, str], float], now: float
) -> Metric:
    """For Prometheus's rules to quote: each open alert, and each asset and kind's latest, if just fired."""
    latest = {(each.asset, each.kind): each for each in recent if each.state == "firing"}
    fresh = [alert for key, alert in latest.items() if now - fired.get(key, 0) < _SHOWN_SECONDS]
    family = GaugeMetricFamily(
        "streamcast_alert_info", "What an alert says.", labels=["asset", "kind", "id", "severity", "message"]
    )
    for alert in {each.id: each for each in (*fresh, *still_open)}.values():
        family.add_metric([alert.asset, alert.kind, alert.id, alert.severity, alert.message], 1)
    return family


def alert_metrics(pipeline: Pipeline, now: float) -> Iterator[Metric]:
    ledger, labels = pipeline.engine.ledger, ["asset", "kind"]
    with pipeline.lock:
        totals, last_fired = dict(ledger.totals), dict(ledger.last_fired)
        open_now = {(alert.asset, alert.kind) for alert in ledger.open.values()}
        still_open, recent = list(ledger.open.values()), list(ledger.recent)
        answers = list(_answer_metrics(pipeline.engine, now))
    firing = GaugeMetricFamily("streamcast_alert_firing", "1 while an alert is open.", labels=labels)
    fired = CounterMetricFamily("streamcast_alerts", "Alerts that have fired.", labels=labels)
    latest = GaugeMetricFamily(
        "streamcast_last_alert_timestamp_seconds", "When an alert last fired.", labels=labels
    )
    for key, count in totals.items():
        firing.add_metric(key, key in open_now)
        fired.add_metric(key, count)
        latest.add_metric(key, last_fired[key])
    yield from (firing, fired, latest, sentence_metric(still_open, recent, last_fired, now), *answers)
