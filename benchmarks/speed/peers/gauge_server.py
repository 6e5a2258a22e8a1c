"""Serves the series of a saved scrape from prometheus-client gauges, until its stdin closes."""

import sys
from pathlib import Path

from prometheus_client import CollectorRegistry, Gauge, start_http_server
from prometheus_client.parser import text_string_to_metric_families

registry = CollectorRegistry()
for family in text_string_to_metric_families(Path(sys.argv[1]).read_text()):
    gauges: dict[str, Gauge] = {}
    for name, labels, value, *_ in family.samples:
        if name not in gauges:
            gauges[name] = Gauge(name, family.documentation, labels, registry=registry)
        (gauges[name].labels(**labels) if labels else gauges[name]).set(value)
server, _ = start_http_server(0, "127.0.0.1", registry)
print(f"ready at http://127.0.0.1:{server.server_port}/", file=sys.stderr)
sys.stdin.read()
