"""Gives Prometheus each alert's sentence, for its rules to quote."""

from collections.abc import Iterable, Mapping

from prometheus_client.core import GaugeMetricFamily, Metric

from streamcast.model.records import Alert

# Longer than the shipped rules look back for an alert that ended between two scrapes.
_SHOWN_SECONDS = 180


def sentence_metric(
    still_open: Iterable[Alert], recent: Iterable[Alert], fired: Mapping[tuple[str, str], float], now: float
) -> Metric:
    """Each open alert, and the latest of an asset and kind that fired a moment ago."""
    latest = {(each.asset, each.kind): each for each in recent if each.state == "firing"}
    fresh = [alert for key, alert in latest.items() if now - fired.get(key, 0) < _SHOWN_SECONDS]
    family = GaugeMetricFamily(
        "streamcast_alert_info", "What an alert says.", labels=["asset", "kind", "id", "severity", "message"]
    )
    for alert in {each.id: each for each in (*fresh, *still_open)}.values():
        family.add_metric([alert.asset, alert.kind, alert.id, alert.severity, alert.message], 1)
    return family
