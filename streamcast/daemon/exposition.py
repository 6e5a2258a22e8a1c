"""The /metrics route, and the series of any process that takes messages in."""

import platform
from collections.abc import Callable, Iterator
from typing import Protocol

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from streamcast.model.skips import Skips
from streamcast.sinks.deliveries import Deliveries
from streamcast.sources.mqtt.subscriber import MqttSource
from streamcast.version import VERSION
from streamcast.web.responses import Response

_CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


class Input(Protocol):
    @property
    def connected(self) -> bool: ...

    @property
    def waiting(self) -> int: ...


class Exposition:
    def __init__(
        self, metrics: Callable[[], Iterator[Metric]], more_text: Callable[[], list[bytes]] = list
    ) -> None:
        self._metrics = metrics
        self._more_text = more_text
        self._registry = CollectorRegistry(auto_describe=False)
        self._registry.register(self)
        ProcessCollector(registry=self._registry)

    def collect(self) -> Iterator[Metric]:
        return self._metrics()

    def scrape(self, _query: object) -> Response:
        return Response(b"".join([generate_latest(self._registry), *self._more_text()]), _CONTENT_TYPE)


def intake_metrics(source: Input, messages: int, skips: Skips) -> Iterator[Metric]:
    build = GaugeMetricFamily("streamcast_build_info", "The running version.", labels=["version", "python"])
    build.add_metric([VERSION, platform.python_version()], 1)
    yield build
    yield CounterMetricFamily("streamcast_messages", "Messages or rows taken in.", messages)
    yield GaugeMetricFamily(
        "streamcast_source_connected", "1 while the source is connected.", source.connected
    )
    yield GaugeMetricFamily("streamcast_queue_length", "Messages waiting for the engine.", source.waiting)
    skipped = CounterMetricFamily("streamcast_skipped", "Messages and readings not used.", labels=["reason"])
    for reason, count in sorted(dict(skips.counts).items()):
        skipped.add_metric([reason], count)
    yield skipped


def delivery_metrics(deliveries: Deliveries) -> Iterator[Metric]:
    outcomes = CounterMetricFamily(
        "streamcast_deliveries", "Records by their fate, and failed attempts.", labels=["sink", "outcome"]
    )
    lengths = GaugeMetricFamily("streamcast_outbox_length", "Records not yet delivered.", labels=["sink"])
    working = GaugeMetricFamily(
        "streamcast_sink_ok", "0 while the latest attempt has failed.", labels=["sink"]
    )
    for outbox in deliveries.outboxes:
        working.add_metric([outbox.name], not outbox.problem)
        lengths.add_metric([outbox.name], outbox.length)
        for outcome, count in outbox.counts.items():
            outcomes.add_metric([outbox.name, outcome], count)
    yield outcomes
    yield lengths
    yield working


def broker_metrics(source: Input) -> Iterator[Metric]:
    if not isinstance(source, MqttSource):
        return
    yield GaugeMetricFamily(
        "streamcast_subscriptions_refused", "Topic filters that the broker refuses.", len(source.refused)
    )
    if kept := source.kept:
        problems = CounterMetricFamily(
            "streamcast_session_problems", "Connections with a lost or shortened session.", labels=["reason"]
        )
        for reason, count in kept.problems.items():
            problems.add_metric([reason], count)
        yield problems
        yield GaugeMetricFamily(
            "streamcast_session_lost_timestamp_seconds", "When the session was last found lost.", kept.lost_at
        )
