"""Whether the daemons keep up."""

from grafana_foundation_sdk.models.dashboard import Dashboard

from boards import parts

_JOB = '{job=~"streamcast.*"}'


def build() -> Dashboard:
    panels = [*_verdicts(), *_intake(), *_output(), *_resources()]
    return parts.board("health", "Whether every daemon is running and keeping up.", panels).build()


def _rate(counter: str) -> str:
    return f"rate({counter}[$__rate_interval])"


def _each_daemon(title: str, description: str, unit: str, query: str) -> parts.Panel:
    return parts.chart(title, description, unit, {"{{instance}}": query}).min(0)


def _verdicts() -> list[parts.Panel]:
    return [
        parts.verdict("Reachable", "Whether Prometheus reaches every daemon.", f"min(up{_JOB})"),
        parts.verdict("Connected", "Whether each has its broker.", "min(streamcast_source_connected)"),
        parts.verdict("Config accepted", "No after a rejected reload.", "min(streamcast_config_ok)"),
        parts.verdict("Saving", "Whether state reaches the disk.", "min(streamcast_state_ok)").no_value(
            "No state folder"
        ),
    ]


def _intake() -> list[parts.Panel]:
    connected = f"streamcast_source_connected or on (job, instance) up{_JOB} == 0"
    return [
        _each_daemon("Readings", "Readings accepted each second.", "cps", _rate("streamcast_readings_total")),
        _each_daemon(
            "Watching",
            "Yes while a daemon is reachable and has its broker.",
            "bool_yes_no",
            f"min by (instance) ({connected})",
        ),
        _each_daemon(
            "Queue",
            "Messages waiting for the engine. If it keeps growing, the daemon is falling behind.",
            "short",
            "streamcast_queue_length",
        ),
        parts.chart(
            "Skipped",
            "Messages and readings not used. `streamcast check` shows their topics.",
            "cps",
            {"{{reason}}": f"sum by (reason) ({_rate('streamcast_skipped_total')})"},
        ).no_value("Nothing skipped"),
    ]


def _output() -> list[parts.Panel]:
    return [
        parts.chart(
            "Deliveries",
            "Records sent to the broker and the webhook. Dropped and rejected ones are lost.",
            "cps",
            {"{{sink}} {{outcome}}": f"sum by (sink, outcome) ({_rate('streamcast_deliveries_total')})"},
        ).no_value("No sink"),
        parts.chart(
            "Outboxes",
            "Records not yet delivered.",
            "short",
            {"{{instance}} {{sink}}": "streamcast_outbox_length"},
        ).no_value("No sink"),
    ]


def _resources() -> list[parts.Panel]:
    return [
        _each_daemon("CPU", "100% is one core.", "percentunit", _rate(f"process_cpu_seconds_total{_JOB}")),
        _each_daemon("Memory", "Resident memory.", "bytes", f"process_resident_memory_bytes{_JOB}"),
        _each_daemon("Streams", "Streams that each daemon watches.", "short", "streamcast_streams"),
        _each_daemon(
            "Scrape time",
            "If it nears the scrape interval, export fewer series with the `metrics` setting.",
            "s",
            f"scrape_duration_seconds{_JOB}",
        ),
    ]
