"""Turns the kernel's numbers into forecast and reselect records."""

from collections.abc import Iterator, Mapping

from streamcast.engine.fleet import Stream
from streamcast.forecast.blend.auto import MEMBER_NAMES
from streamcast.jit import Struct, Table
from streamcast.records import Forecast, Reselect, moment


def forecast_records(rows: Table, streams: Mapping[int, Stream]) -> Iterator[Forecast]:
    seconds, time = None, moment(0)
    for slot, refusal, _, when, (
        value,
        expected,
        width,
        delta,
        upcoming,
        apis,
        abppms,
    ), score, _, _ in rows.tolist():
        if refusal or (stream := streams[slot]).is_copy:
            continue
        if when != seconds:
            seconds, time = when, moment(when)
        # A number equals itself unless it is NaN; this is the fastest test there is.
        known, banded = expected == expected, expected + width == expected + width
        error = value - expected
        if abs(error) > 180 and stream.settings.kind == "angle":
            error = (error + 180) % 360 - 180
        yield Forecast(
            stream.name,
            time,
            value,
            expected if known else None,
            expected - width if banded else None,
            expected + width if banded else None,
            error if known else None,
            delta if delta == delta else None,
            upcoming if upcoming == upcoming else None,
            stream.method,
            apis if apis == apis else None,
            abppms if abppms == abppms else None,
            score,
        )


def reselect_record(
    stream: Stream, state: Struct, method: str, before: dict[str, int], after: dict[str, int]
) -> Reselect:
    breach = state["model"]["breach"]
    time = moment(float(state["clock"]["time"]))
    error, delta = float(breach["error"]), float(breach["delta"])
    trigger = stream.settings.trigger if breach["drifted"] else "delta"
    return Reselect(stream.name, time, method, error, delta, before, after, trigger)


def kernel_reselections(stream: Stream, state: Struct) -> Iterator[Reselect]:
    """One record for each of APIS and ABPPMS that the stream runs."""
    old_rank, old_degree, old_window = state["model"]["breach"]["before"].item()
    rank, degree, window = state["model"]["choice"].item()
    if stream.settings.method in ("auto", "apis"):
        yield reselect_record(stream, state, "apis", {"rank": old_rank}, {"rank": rank})
    if stream.settings.method in ("auto", "abppms"):
        before, after = {"degree": old_degree, "window": old_window}, {"degree": degree, "window": window}
        yield reselect_record(stream, state, "abppms", before, after)


def member_weights(state: Struct) -> dict[str, float]:
    """Heaviest first; empty unless the stream blends."""
    weights = dict(zip(MEMBER_NAMES, state["model"]["blend"]["panel"]["weights"].tolist(), strict=True))
    return dict(sorted(weights.items(), key=lambda each: -each[1])) if any(weights.values()) else {}
