"""One machine, and one of its streams in detail."""

from grafana_foundation_sdk.builders import dashboard
from grafana_foundation_sdk.models import dashboard as models
from grafana_foundation_sdk.models.common import LineInterpolation

from boards import parts
from boards.parts import SOURCE

# Grafana's default escaping leaves a double quote bare. A regex in a raw string takes all but a backtick.
_ASSET = "{asset=~`${asset:regex}`}"
_STREAM = "{stream=~`${stream:regex}`}"


class _Marks(models.AnnotationQuery):
    """Adds the Prometheus data source's own options, which the SDK lacks."""

    def __init__(self, name: str, colour: str, query: str, **options: object) -> None:
        super().__init__(name, SOURCE, icon_color=colour, expr=query)
        self._options = {"titleFormat": name, "textFormat": "{{kind}}", "step": "5s", **options}

    def to_json(self) -> dict[str, object]:
        return super().to_json() | self._options


def build() -> models.Dashboard:
    built = (
        parts.board("asset", "One machine, and one of its streams in detail.", [*_overview(), *_detail()])
        .with_variable(_variable("asset", ""))
        .with_variable(_variable("stream", _ASSET))
        .build()
    )
    fired = f"1000 * max by (kind) (streamcast_last_alert_timestamp_seconds{_ASSET})"
    built.annotations = models.AnnotationContainer(
        [
            # Placed by its value, so it marks even an alert that no scrape saw open.
            _Marks("Alert fired", "red", fired, useValueForTime=True),
            _Marks("Alert open", "orange", f"max by (kind) (streamcast_alert_firing{_ASSET}) == 1"),
        ]
    )
    return built


def _variable(label: str, selector: str) -> dashboard.QueryVariable:
    return (
        dashboard.QueryVariable(label)
        .label(label.capitalize())
        .datasource(SOURCE)
        .query(f"label_values(streamcast_stream_info{selector}, {label})")
        .refresh(models.VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(models.VariableSort.NATURAL_ASC)
    )


def _of_stream(metric: str) -> str:
    return f"max(streamcast_{metric}{_STREAM})"


def _overview() -> list[parts.Panel]:
    scores = f"max by (asset, stream) ({parts.with_asset('streamcast_score', _ASSET)})"
    return [
        parts.listing(
            "Streams", "Most unusual first. Click one to see it below.", scores, column="score", unit="none"
        )
        .decimals(2)
        .data_links(parts.link("Show the stream", parts.ASSET_URL + parts.ROW_STREAM)),
        parts.score_chart("Scores", "How unusual each stream is.", {"{{stream}}": scores}),
    ]


def _detail() -> list[parts.Panel]:
    return [_band(), _error(), _choices(), _time_to_limit(), _reselections(), _outlook()]


def _band() -> parts.Panel:
    panel = parts.chart(
        "${stream} in its band",
        "The latest reading at each scrape, in the sensor's units, and the forecast made before it arrived.",
        "none",
        {name: _of_stream(name) for name in ("upper", "lower", "expected", "value")},
    )
    parts.shade(panel, "lower", "upper", "blue")
    parts.paint(panel, "expected", "blue", lineStyle={"fill": "dash", "dash": [6, 4]})
    parts.paint(panel, "value", "text", lineWidth=2)
    return panel.span(24).height(10)


def _error() -> parts.Panel:
    panel = parts.chart(
        "Error against δ",
        "An error above δ has the rank and degree chosen again. That alone is no alert.",
        "none",
        {
            "error": f"max(abs(streamcast_value{_STREAM} - streamcast_expected{_STREAM}))",
            "δ": _of_stream("delta"),
        },
    )
    parts.paint(panel, "error", "blue", fillOpacity=15)
    parts.paint(panel, "δ", "orange", lineWidth=2)
    return panel.min(0)


def _choices() -> parts.Panel:
    panel = parts.chart(
        "H-rank and degree",
        "The H-rank that APIS is using, and the Bernstein degree that ABPPMS is using.",
        "none",
        {"H-rank": _of_stream("hankel_rank"), "degree": _of_stream("bernstein_degree")},
    )
    return panel.line_interpolation(LineInterpolation.STEP_AFTER).decimals(0).min(0)


def _time_to_limit() -> parts.Panel:
    panel = parts.chart(
        "Time to limit",
        "When wear would take the stream to its limit. Wear speeds up, so plan by the earliest figure.",
        "s",
        {
            "latest": _of_stream("time_to_limit_latest_seconds"),
            "earliest": _of_stream("time_to_limit_earliest_seconds"),
            "estimate": _of_stream("time_to_limit_seconds"),
        },
    )
    parts.shade(panel, "earliest", "latest", "orange")
    parts.paint(panel, "estimate", "orange", lineWidth=2)
    return panel.min(0).no_value("No wear towards a limit")


def _outlook() -> parts.Panel:
    panel = parts.curve(
        "The next 24 hours",
        "What is expected, by hours ahead, and its 90% band. It needs `metrics: full` and three days.",
        "hours_ahead",
        {
            name: f"max by (hours_ahead) (streamcast_outlook_{name}{_STREAM})"
            for name in ("upper", "lower", "expected")
        },
    )
    parts.shade(panel, "lower", "upper", "blue")
    parts.paint(panel, "expected", "blue", lineWidth=2)
    return panel.span(24).height(8).no_value("No outlook: it needs metrics: full, and three days of readings")


def _reselections() -> parts.Panel:
    return parts.chart(
        "Reselections",
        "How often an error above δ set off a new choice. A rise means the signal has changed its ways.",
        "opm",
        {"reselections": f"60 * sum(rate(streamcast_reselections_total{_STREAM}[$__rate_interval]))"},
    ).min(0)
