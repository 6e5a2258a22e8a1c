"""Writes the dashboards: python deploy/grafana/generate.py [FOLDER]."""

import sys
from pathlib import Path

from grafana_foundation_sdk.builders import dashboard, prometheus, timeseries
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models.dashboard import DataSourceRef, VariableRefresh

SOURCE = DataSourceRef(type_val="prometheus", uid="streamcast")
# Raw strings, so that quotes and backslashes in a name stay text.
ASSET = "{asset=~`${asset:regex}`}"
STREAM = "{stream=~`${stream:regex}`}"


def panel(title: str, unit: str, by: str, *queries: str) -> timeseries.Panel:
    built = timeseries.Panel().title(title).unit(unit).datasource(SOURCE).span(12).height(8)
    for letter, query in zip("ABCDEF", queries, strict=False):
        built.with_target(prometheus.Dataquery().ref_id(letter).expr(query).legend_format(by))
    return built


def of_stream(title: str, unit: str, *metrics: str) -> timeseries.Panel:
    return panel(title, unit, "{{__name__}}", *(f"streamcast_{name}{STREAM}" for name in metrics))


def board(name: str, *panels: timeseries.Panel) -> dashboard.Dashboard:
    built = dashboard.Dashboard(f"streamcast {name}").uid(f"streamcast-{name}").refresh("10s")
    for each in panels:
        built.with_panel(each)
    return built.time("now-15m", "now")


def variable(name: str, selector: str) -> dashboard.QueryVariable:
    query = f"label_values(streamcast_stream_info{selector}, {name})"
    built = dashboard.QueryVariable(name).datasource(SOURCE).query(query)
    return built.refresh(VariableRefresh.ON_TIME_RANGE_CHANGED)


def dashboards() -> dict[str, dashboard.Dashboard]:
    joined = "streamcast_score * on (instance, stream) group_left (asset) streamcast_stream_info"
    fleet = board(
        "fleet",
        panel("Most unusual assets", "none", "{{asset}}", f"topk(10, max by (asset) ({joined}))"),
        panel("Open alerts", "none", "{{asset}} {{kind}}", "streamcast_alert_firing > 0"),
        panel("Nearest limits", "s", "{{stream}}", "bottomk(10, streamcast_time_to_limit_seconds)"),
        panel("Warm-up", "percentunit", "mean", "avg(streamcast_warmup_ratio)"),
    )
    error = f"abs(streamcast_value{STREAM} - streamcast_expected{STREAM})"
    named_error = f'label_replace({error}, "__name__", "error", "", "")'
    limits = (f"time_to_limit{end}_seconds" for end in ("", "_earliest", "_latest"))
    asset = board(
        "asset",
        of_stream("Value in its band", "none", "value", "expected", "lower", "upper"),
        panel("Error against δ", "none", "{{__name__}}", named_error, f"streamcast_delta{STREAM}"),
        of_stream("H-rank and degree", "none", "hankel_rank", "bernstein_degree"),
        of_stream("Time to limit", "s", *limits),
    )
    fired = f"time() - streamcast_last_alert_timestamp_seconds{ASSET} < 60"
    marks = dashboard.AnnotationQuery().name("Alerts").datasource(SOURCE).enable(True).icon_color("red")
    asset.annotation(marks.expr(fired))
    asset.with_variable(variable("asset", "")).with_variable(variable("stream", ASSET))
    health = board(
        "health",
        panel("Readings", "ops", "{{instance}}", "rate(streamcast_readings_total[1m])"),
        panel("Connected", "none", "{{instance}}", "streamcast_source_connected"),
        panel("Queue", "none", "{{instance}}", "streamcast_queue_length"),
        panel("Skipped", "ops", "{{reason}}", "rate(streamcast_skipped_total[1m]) or vector(0)"),
        panel("Memory", "bytes", "{{instance}}", 'process_resident_memory_bytes{job="streamcast"}'),
    )
    return {"fleet": fleet, "asset": asset, "health": health}


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "dashboards"
    encoder = JSONEncoder(sort_keys=True, indent=2)
    for name, each in dashboards().items():
        (folder / f"{name}.json").write_text(encoder.encode(each.build()) + "\n")
