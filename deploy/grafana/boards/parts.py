"""The kinds of panel that the dashboards are made of."""

from grafana_foundation_sdk.builders import common, dashboard, prometheus, stat, table, timeseries, trend
from grafana_foundation_sdk.models import common as styles
from grafana_foundation_sdk.models import dashboard as models
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

SOURCE = models.DataSourceRef(type_val="prometheus", uid="${datasource}")
ASSET_URL = "/d/streamcast-asset?${__url_time_range}&${datasource:queryparam}"
ROW_ASSET = "&var-asset=${__data.fields.asset:percentencode}"
ROW_STREAM = ROW_ASSET + "&var-stream=${__data.fields.stream:percentencode}"

Panel = stat.Panel | table.Panel | timeseries.Panel | trend.Panel


def board(name: str, description: str, panels: list[Panel]) -> dashboard.Dashboard:
    others = dashboard.DashboardLink("Dashboards").type(models.DashboardLinkType.DASHBOARDS)
    built = (
        dashboard.Dashboard(f"streamcast {name}")
        .uid(f"streamcast-{name}")
        .description(description)
        .tags(["streamcast"])
        .time("now-30m", "now")
        .refresh("10s")
        .tooltip(models.DashboardCursorSync.CROSSHAIR)
        .link(others.tags(["streamcast"]).keep_time(True))
        .with_variable(dashboard.DatasourceVariable("datasource").label("Data source").type("prometheus"))
    )
    for number, panel in enumerate(panels, 1):
        built.with_panel(panel.id(number).datasource(SOURCE))
    return built


def with_asset(series: str, selector: str = "") -> str:
    """Gives a per-stream series its `asset` label, and keeps the streams that the selector chooses."""
    return f"{series} * on (job, instance, stream) group_left (asset) streamcast_stream_info{selector}"


def steps(base: str, **colour_from: float) -> dashboard.ThresholdsConfig:
    later = [models.Threshold(value, colour) for colour, value in colour_from.items()]
    config = dashboard.ThresholdsConfig().mode(models.ThresholdsMode.ABSOLUTE)
    return config.steps([models.Threshold(None, base), *later])


def link(title: str, url: str) -> list[dashboard.DashboardLink]:
    return [dashboard.DashboardLink(title).url(url)]


def figure(title: str, description: str, query: str, unit: str = "short") -> stat.Panel:
    return (
        stat.Panel()
        .title(title)
        .description(description)
        .with_target(prometheus.Dataquery().ref_id("A").expr(query).instant())
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .graph_mode(styles.BigValueGraphMode.NONE)
        .color_mode(styles.BigValueColorMode.VALUE)
        .thresholds(steps("text"))
        .unit(unit)
        .span(6)
        .height(4)
    )


def verdict(title: str, description: str, query: str) -> stat.Panel:
    """Yes if the query gives 1, and No if it gives 0."""
    words = {"0": models.ValueMappingResult("No", "red"), "1": models.ValueMappingResult("Yes", "green")}
    return figure(title, description, query).mappings([models.ValueMap(words)])


def listing(
    title: str, description: str, query: str, *, column: str, unit: str, descending: bool = True
) -> table.Panel:
    """A row for each series, with its labels, sorted by its value."""
    tidy = {"excludeByName": {"Time": True}, "renameByName": {"Value": column}}
    target = prometheus.Dataquery().ref_id("A").expr(query).instant().format(PromQueryFormat.TABLE)
    return (
        table.Panel()
        .title(title)
        .description(description)
        .with_target(target)
        .with_transformation(models.DataTransformerConfig("organize", options=tidy))
        .override_by_name(column, [models.DynamicConfigValue("unit", unit)])
        # Or a machine named 1000 would be shown, and linked to, as "1 K".
        .override_by_field_type("string", [models.DynamicConfigValue("unit", "string")])
        .sort_by([common.TableSortByFieldState().display_name(column).desc(descending)])
        .no_value("None")
        .span(12)
        .height(8)
    )


def _legend() -> common.VizLegendOptions:
    legend = common.VizLegendOptions().show_legend(True).display_mode(styles.LegendDisplayMode.LIST)
    return legend.placement(styles.LegendPlacement.BOTTOM)


def _tooltip() -> common.VizTooltipOptions:
    return common.VizTooltipOptions().mode(styles.TooltipDisplayMode.MULTI).sort(styles.SortOrder.NONE)


def chart(title: str, description: str, unit: str, lines: dict[str, str]) -> timeseries.Panel:
    """`lines` gives the query for each legend."""
    built = (
        timeseries.Panel()
        .title(title)
        .description(description)
        .unit(unit)
        .legend(_legend())
        .tooltip(_tooltip())
        .show_points(styles.VisibilityMode.NEVER)
        .span(12)
        .height(8)
    )
    for letter, (name, query) in zip("ABCDEF"[: len(lines)], lines.items(), strict=True):
        built.with_target(prometheus.Dataquery().ref_id(letter).expr(query).legend_format(name).range())
    return built


def curve(title: str, description: str, along: str, lines: dict[str, str]) -> trend.Panel:
    """The present values against a label that holds a number, since Prometheus has no future times."""
    built = trend.Panel().title(title).description(description).x_field(along).unit("none")
    letters = dict(zip("ABCDEF"[: len(lines)], lines, strict=True))
    for letter, name in letters.items():
        query = prometheus.Dataquery().ref_id(letter).expr(lines[name])
        built.with_target(query.instant().format(PromQueryFormat.TABLE))
    names = {f"Value #{letter}": name for letter, name in letters.items()}
    for kind, options in {
        "merge": {},
        "organize": {"excludeByName": {"Time": True}, "renameByName": names},
        "convertFieldType": {"conversions": [{"targetField": along, "destinationType": "number"}]},
        "sortBy": {"sort": [{"field": along}]},
    }.items():
        built.with_transformation(models.DataTransformerConfig(kind, options=options))
    return built.legend(_legend()).tooltip(_tooltip()).show_points(styles.VisibilityMode.NEVER)


def score_chart(title: str, description: str, lines: dict[str, str]) -> timeseries.Panel:
    dashed = common.GraphThresholdsStyleConfig().mode(styles.GraphThresholdsStyleMode.DASHED)
    built = chart(title, f"{description} The dashed line at 1 is the alert level.", "none", lines)
    return built.thresholds(steps("transparent", red=1)).thresholds_style(dashed).min(0).axis_soft_max(1.2)


def paint(panel: timeseries.Panel | trend.Panel, legend: str, colour: str, **custom: object) -> None:
    """Fixes a line's colour; `custom` takes Grafana's own option names."""
    properties = [models.DynamicConfigValue(f"custom.{key}", value) for key, value in custom.items()]
    fixed = models.DynamicConfigValue("color", {"mode": "fixed", "fixedColor": colour})
    panel.override_by_name(legend, [fixed, *properties])


def shade(panel: timeseries.Panel | trend.Panel, low: str, high: str, colour: str) -> None:
    """Draws two lines as the band between them."""
    paint(panel, high, colour, fillBelowTo=low, fillOpacity=20, lineWidth=0)
    paint(panel, low, colour, lineWidth=0)
