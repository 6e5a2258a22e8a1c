"""Alerts on configured limits, and the time left to them."""

from collections.abc import Iterator

from streamcast.alerts.ledger import Ledger, reading_id
from streamcast.alerts.subjects import Fleet, Stream
from streamcast.jit import Struct
from streamcast.records import Alert, TimeToLimit, moment


def time_to_limit(state: Struct) -> TimeToLimit | None:
    outlook = state["outlook"]
    if not outlook["in_sight"] or state["limit"]["breached"]:
        return None
    return TimeToLimit(*(float(outlook[name]) for name in TimeToLimit.__struct_fields__))


def _breach(stream: Stream, state: Struct, time: float) -> Alert:
    value, upper = float(state["model"]["latest"]["value"]), stream.settings.upper_limit
    is_above = upper is not None and value > upper
    side, limit = ("above", upper) if is_above else ("below", stream.settings.lower_limit)
    return Alert(
        stream.name,
        moment(time),
        reading_id("limit", stream.name, state),
        "firing",
        stream.asset.name,
        "limit",
        "critical",
        moment(time),
        (stream.name,),
        f"{stream.name} is at {value:.6g}, {side} its limit of {limit:g}.",
        observed=value,
    )


def limit_alerts(
    fleet: Fleet, ledger: Ledger, stream: Stream, time: float, arrival: float
) -> Iterator[Alert]:
    """Bring the ledger into line with the stream's limits."""
    subject, state = ("limit", stream.name), fleet.state(stream)
    if state["limit"]["breached"] and subject not in ledger.open:
        yield ledger.fire(subject, _breach(stream, state, time), arrival)
    elif subject in ledger.open and not state["limit"]["breached"]:
        yield ledger.resolve(subject, time, "recovered", f"{stream.name} is back within its limits.")
