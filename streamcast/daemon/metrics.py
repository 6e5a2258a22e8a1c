"""The daemon's own series in /metrics, collected at scrape time."""

from collections.abc import Callable, Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from streamcast.daemon.alert_metrics import alert_metrics
from streamcast.daemon.exposition import Exposition, Input, broker_metrics, delivery_metrics, intake_metrics
from streamcast.daemon.pipeline import Pipeline
from streamcast.detect.findings import CHECKS, checks_in_force
from streamcast.host.clock import CLOCK
from streamcast.web.stream_metrics import StreamMetrics


class Metrics:
    def __init__(self, pipeline: Pipeline, source: Input, config_accepted: Callable[[], bool]) -> None:
        self._config_accepted = config_accepted
        self._pipeline = pipeline
        self._source = source
        self._streams = StreamMetrics(lambda: pipeline.engine.fleet, pipeline.lock)
        self.scrape = Exposition(self._collect, self._streams.render).scrape

    def _collect(self) -> Iterator[Metric]:
        pipeline = self._pipeline
        yield from intake_metrics(self._source, pipeline.messages, pipeline.skips)
        yield CounterMetricFamily("streamcast_readings", "Readings accepted.", pipeline.engine.readings)
        yield GaugeMetricFamily(
            "streamcast_streams", "Streams being watched.", pipeline.engine.fleet.stream_count
        )
        fallbacks = CounterMetricFamily(
            "streamcast_fallbacks", "Forecasts replaced by the last value.", labels=["method", "reason"]
        )
        for labels, count in sorted(dict(pipeline.engine.runner.fallbacks.counts).items()):
            fallbacks.add_metric(labels, count)
        yield fallbacks
        yield CounterMetricFamily(
            "streamcast_evictions", "Idle streams forgotten.", pipeline.engine.evictions
        )
        yield GaugeMetricFamily("streamcast_config_ok", "0 after a rejected reload.", self._config_accepted())
        yield GaugeMetricFamily(
            "streamcast_config_unmatched_patterns",
            "They have nothing to act on.",
            len(pipeline.adviser.unmatched),
        )
        yield self._checks()
        yield from self._state_metrics()
        yield from self._history_metrics()
        yield from alert_metrics(pipeline, CLOCK.now())
        yield from delivery_metrics(pipeline.deliveries)
        yield from broker_metrics(self._source)

    def _checks(self) -> Metric:
        with self._pipeline.lock:
            fleet = self._pipeline.engine.fleet
            states = fleet.states.table[: fleet.states.size]
            watched = fleet.profiles.table["detect"]["watched"][states["profile"]]
            counts = checks_in_force(states["sensor"])[watched].sum(axis=0).tolist()
        family = GaugeMetricFamily(
            "streamcast_streams_checked", "Streams that have learned enough for a check.", labels=["check"]
        )
        for check, count in zip(CHECKS, counts, strict=True):
            family.add_metric([check], count)
        return family

    def _state_metrics(self) -> Iterator[Metric]:
        if (saver := self._pipeline.saver) and (writer := saver.writer):
            yield GaugeMetricFamily(
                "streamcast_state_ok", "0 while state cannot be saved.", not writer.problem
            )
            yield GaugeMetricFamily("streamcast_state_backlog_bytes", "Waiting for the disk.", writer.backlog)
            yield GaugeMetricFamily(
                "streamcast_state_set_aside", "1 if a corrupt store has been set aside.", saver.set_aside
            )

    def _history_metrics(self) -> Iterator[Metric]:
        if self._pipeline.saver:
            archive = self._pipeline.archive
            yield GaugeMetricFamily(
                "streamcast_history_ok",
                "0 if history is damaged or cannot be saved.",
                not archive.problem,
            )
            yield CounterMetricFamily(
                "streamcast_history_dropped", "Readings left out of the history.", archive.readings.dropped
            )
