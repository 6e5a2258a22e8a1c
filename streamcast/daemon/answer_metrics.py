"""What people have done about alerts, as metrics."""

from collections.abc import Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from streamcast.engine.engine import Engine
from streamcast.model.actions import ACTION_NAMES


def answer_metrics(engine: Engine, now: float) -> Iterator[Metric]:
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
