"""The daemon's own series in /metrics, collected at scrape time."""

import platform
from collections.abc import Callable, Iterator

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from streamcast.daemon.pipeline import Pipeline
from streamcast.sources.source import Source
from streamcast.version import VERSION
from streamcast.web.server import Response
from streamcast.web.stream_metrics import StreamMetrics

_CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


class Metrics:
    def __init__(self, pipeline: Pipeline, source: Source, config_accepted: Callable[[], bool]) -> None:
        self._config_accepted = config_accepted
        self._pipeline = pipeline
        self._source = source
        self._streams = StreamMetrics(lambda: pipeline.engine.fleet, pipeline.lock)
        self._registry = CollectorRegistry(auto_describe=False)
        self._registry.register(self)
        ProcessCollector(registry=self._registry)

    def scrape(self, _query: object) -> Response:
        return Response(b"".join([generate_latest(self._registry), *self._streams.render()]), _CONTENT_TYPE)

    def collect(self) -> Iterator[Metric]:
        pipeline, source = self._pipeline, self._source
        build = GaugeMetricFamily(
            "streamcast_build_info", "The running version.", labels=["version", "python"]
        )
        build.add_metric([VERSION, platform.python_version()], 1)
        yield build
        yield CounterMetricFamily("streamcast_messages", "Messages or rows taken in.", pipeline.messages)
        yield CounterMetricFamily("streamcast_readings", "Readings accepted.", pipeline.engine.readings)
        yield GaugeMetricFamily(
            "streamcast_streams", "Streams being watched.", len(pipeline.engine.fleet.streams)
        )
        yield GaugeMetricFamily(
            "streamcast_source_connected", "1 while the source is connected.", source.connected
        )
        yield GaugeMetricFamily(
            "streamcast_queue_length", "Messages waiting for the engine.", source.inbox.length
        )
        skipped = CounterMetricFamily(
            "streamcast_skipped", "Messages and readings not used.", labels=["reason"]
        )
        for reason, count in sorted(dict(pipeline.skips.counts).items()):
            skipped.add_metric([reason], count)
        yield skipped
        fallbacks = CounterMetricFamily(
            "streamcast_fallbacks", "Forecasts replaced by the last value.", labels=["method", "reason"]
        )
        for labels, count in sorted(dict(pipeline.engine.host.fallbacks.counts).items()):
            fallbacks.add_metric(labels, count)
        yield fallbacks
        yield CounterMetricFamily(
            "streamcast_evictions", "Idle streams forgotten.", pipeline.engine.evictions
        )
        yield GaugeMetricFamily("streamcast_config_ok", "0 after a rejected reload.", self._config_accepted())
        yield from self._state_metrics()
        yield from self._alert_metrics()
        yield from self._delivery_metrics()

    def _state_metrics(self) -> Iterator[Metric]:
        if (keeper := self._pipeline.keeper) and (writer := keeper.writer):
            yield GaugeMetricFamily(
                "streamcast_state_ok", "0 while state cannot be saved.", not writer.problem
            )
            yield GaugeMetricFamily("streamcast_state_backlog_bytes", "Waiting for the disk.", writer.backlog)
            yield GaugeMetricFamily(
                "streamcast_state_set_aside", "1 if a corrupt store was set aside at start.", keeper.set_aside
            )

    def _alert_metrics(self) -> Iterator[Metric]:
        ledger, labels = self._pipeline.engine.ledger, ["asset", "kind"]
        with self._pipeline.lock:
            totals, last_fired = dict(ledger.totals), dict(ledger.last_fired)
            open_now = {(alert.asset, alert.kind) for alert in ledger.open.values()}
        firing = GaugeMetricFamily("streamcast_alert_firing", "1 while an alert is open.", labels=labels)
        fired = CounterMetricFamily("streamcast_alerts", "Alerts that have fired.", labels=labels)
        latest = GaugeMetricFamily(
            "streamcast_last_alert_timestamp_seconds", "When an alert last fired.", labels=labels
        )
        for key, count in totals.items():
            firing.add_metric(key, key in open_now)
            fired.add_metric(key, count)
            latest.add_metric(key, last_fired[key])
        yield from (firing, fired, latest)

    def _delivery_metrics(self) -> Iterator[Metric]:
        outcomes = CounterMetricFamily(
            "streamcast_deliveries", "Records by their fate, and failed attempts.", labels=["sink", "outcome"]
        )
        lengths = GaugeMetricFamily("streamcast_outbox_length", "Records not yet delivered.", labels=["sink"])
        for outbox in self._pipeline.deliveries.outboxes:
            lengths.add_metric([outbox.name], outbox.length)
            for outcome, count in outbox.counts.items():
                outcomes.add_metric([outbox.name, outcome], count)
        yield outcomes
        yield lengths
