"""Which machines need a look."""

from grafana_foundation_sdk.models.dashboard import Dashboard

from boards import parts
from boards.parts import ASSET_URL, ROW_ASSET, ROW_STREAM, with_asset

_OPEN = "max by (asset, kind) (streamcast_alert_firing)"


def build() -> Dashboard:
    panels = [*_figures(), *_alerts(), *_scores(), *_outlook()]
    return parts.board("fleet", "Every machine, worst first.", panels).build()


def _figures() -> list[parts.Panel]:
    return [
        parts.figure("Alerts open", "By asset and kind.", f"sum({_OPEN})")
        .thresholds(parts.steps("green", red=1))
        .no_value("None"),
        parts.figure("Assets", "Machines being watched.", "count(group by (asset) (streamcast_stream_info))"),
        parts.figure("Streams", "Sensors being watched.", "sum(streamcast_streams)"),
        parts.figure(
            "Armed",
            "The share of streams that have finished warming up, and so can alert.",
            "avg(streamcast_warmup_ratio >= bool 1)",
            "percentunit",
        ),
    ]


def _alerts() -> list[parts.Panel]:
    fired = "streamcast_last_alert_timestamp_seconds"
    latest = f"max by (asset, kind) (max_over_time({fired}[$__range]))"
    to_asset = parts.link("Open the asset", ASSET_URL + ROW_ASSET)
    return [
        parts.listing(
            "Open alerts",
            "The asset # stands for a lost broker, or for many assets that stopped together.",
            f"1000 * max by (asset, kind) ({fired} and streamcast_alert_firing == 1)",
            column="fired",
            unit="dateTimeFromNow",
        ).data_links(to_asset),
        parts.listing(
            "Recent alerts",
            "The latest of each kind in the time range, including those too short for a scrape to see open.",
            f"1000 * ({latest} > time() - $__range_s)",
            column="fired",
            unit="dateTimeAsIso",
        ).data_links(to_asset),
    ]


def _scores() -> list[parts.Panel]:
    by_asset = f"max by (asset) ({with_asset('streamcast_score')})"
    at_the_end = f"max by (asset) ({with_asset('streamcast_score @ end()', ' @ end()')})"
    return [
        parts.listing(
            "Most unusual streams",
            "The twenty highest scores now; 1 is the alert level.",
            f"topk(20, max by (asset, stream) ({with_asset('streamcast_score')}))",
            column="score",
            unit="none",
        )
        .decimals(2)
        .data_links(parts.link("Open the stream", ASSET_URL + ROW_STREAM)),
        parts.score_chart(
            "Most unusual assets",
            "The highest score among an asset's streams, for the ten that are highest now.",
            {"{{asset}}": f"{by_asset} and on (asset) topk(10, {at_the_end})"},
        ).data_links(
            parts.link("Open the asset", ASSET_URL + "&var-asset=${__field.labels.asset:percentencode}")
        ),
    ]


def _outlook() -> list[parts.Panel]:
    earliest = with_asset("streamcast_time_to_limit_earliest_seconds")
    seen = with_asset("streamcast_last_seen_timestamp_seconds")
    to_stream = parts.link("Open the stream", ASSET_URL + ROW_STREAM)
    return [
        parts.listing(
            "Nearest limits",
            "The earliest that wear could reach a limit. It needs upper_limit or lower_limit.",
            f"bottomk(20, min by (asset, stream) ({earliest}))",
            column="earliest",
            unit="s",
            descending=False,
        ).data_links(to_stream),
        parts.listing(
            "Longest without a reading",
            "The twenty streams whose latest reading is oldest.",
            f"topk(20, time() - max by (asset, stream) ({seen}))",
            column="quiet for",
            unit="s",
        ).data_links(to_stream),
    ]
