"""Turns the kernel's numbers into forecast and reselect records."""

from collections.abc import Iterator, Mapping

from streamcast.compiler.jit import Table, in_python
from streamcast.fleet.members import Stream
from streamcast.fleet.state import StreamState
from streamcast.model.records import Forecast, Reselect, moment
from streamcast.prepare.angles import as_written

_REPORTED = ["slot", "refusal", "time", "outcome", "score"]


def forecast_records(rows: Table, streams: Mapping[int, Stream]) -> Iterator[Forecast]:
    seconds, time = None, moment(0)
    for slot, refusal, when, outcome, score in rows[_REPORTED].tolist():
        value, expected, width, delta, upcoming, apis, abppms = outcome
        if refusal or (stream := streams[slot]).is_copy:
            continue
        if when != seconds:
            seconds, time = when, moment(when)
        # A number equals itself unless it is NaN; this is the fastest test there is.
        known, banded = expected == expected, expected + width == expected + width
        error = value - expected
        if abs(error) > 180 and stream.settings.kind == "angle":
            error = in_python(as_written)(error, True)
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
    stream: Stream, state: StreamState, method: str, before: dict[str, int], after: dict[str, int]
) -> Reselect:
    breach = state.model.breach
    time = moment(float(state.clock.time))
    error, delta = float(breach.error), float(breach.delta)
    trigger = stream.settings.trigger if breach.drifted else "delta"
    return Reselect(stream.name, time, method, error, delta, before, after, trigger)


def kernel_reselections(stream: Stream, state: StreamState) -> Iterator[Reselect]:
    """One record for each of APIS and ABPPMS that the stream runs."""
    choices = state.model.breach.before, state.model.choice
    if stream.settings.method in ("auto", "apis"):
        yield reselect_record(stream, state, "apis", *({"rank": int(each.rank)} for each in choices))
    if stream.settings.method in ("auto", "abppms"):
        before, after = ({"degree": int(each.degree), "window": int(each.smoothing)} for each in choices)
        yield reselect_record(stream, state, "abppms", before, after)
