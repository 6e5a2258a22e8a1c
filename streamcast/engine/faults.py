"""Turns what the detector found into alert records."""

from collections.abc import Iterator

from streamcast.detect.channels import VALUE
from streamcast.detect.diagnosis import diagnose
from streamcast.engine import wording
from streamcast.engine.fleet import Asset, Fleet, Stream
from streamcast.engine.ledger import Ledger, alert_id
from streamcast.jit import Struct
from streamcast.records import Alert, TimeToLimit, moment

# Less than it takes to join an alert, since naming a sensor costs nothing.
_WORTH_NAMING = 0.25


def time_to_limit(state: Struct) -> TimeToLimit | None:
    outlook = state["outlook"]
    if not outlook["in_sight"] or state["limit"]["breached"]:
        return None
    return TimeToLimit(*(float(outlook[name]) for name in TimeToLimit.__struct_fields__))


def _identify(cause: str, stream: Stream, state: Struct) -> str:
    # Arrival times are not part of the data, so untimed readings are told apart by their number.
    clock = state["clock"]
    when = float(clock["time"] if clock["timed"] else clock["count"])
    return alert_id(cause, stream.name, when, float(state["model"]["latest"]["value"]))


def _fault(fleet: Fleet, streams: list[Stream], time: float) -> Alert:
    lead, state = streams[0], fleet.state(streams[0])
    diagnosis = diagnose(state)
    onset = max(min(float(state["clock"]["time"] - diagnosis.age * state["clock"]["cadence"]), time), 0.0)
    partner = fleet.by_slot[state["relation"]["partner"]].name if diagnosis.kind == "relation" else ""
    names = [*dict.fromkeys(filter(None, [*(each.name for each in streams), partner]))]
    per = "per second" if state["clock"]["timed"] else "per reading"
    clause = wording.fault(
        f"the rate of {lead.name} {per}" if state["model"]["total"]["active"] else lead.name,
        diagnosis,
        float(state["seen"]["value"]),
        float(state["watch"]["envelopes"]["deviation"][VALUE]),
        wording.clock_time(onset, time),
        partner,
    )
    outlook = time_to_limit(state)
    message = wording.sentence(clause, [name for name in names[1:] if name != partner], outlook)
    return Alert(
        lead.name,
        moment(time),
        _identify("fault", lead, state),
        "firing",
        lead.asset.name,
        diagnosis.kind,
        "warning",
        moment(onset),
        tuple(names),
        message,
        time_to_limit=outlook,
    )


def fault_alerts(fleet: Fleet, ledger: Ledger, asset: Asset, time: float, arrival: float) -> Iterator[Alert]:
    """Bring the ledger into line with the asset's state."""
    subject, state, watches = (
        ("fault", asset.name),
        fleet.asset_states.table[asset.slot],
        fleet.states.table["watch"],
    )
    evidence, involved = watches["verdict"]["evidence"], watches["episode"]["open"]
    if state["firing"] and subject in ledger.open:
        ledger.involve(subject, [each.name for each in asset.streams if involved[each.slot]])
    elif state["firing"]:
        named = [each for each in asset.streams if involved[each.slot] or evidence[each.slot] > _WORTH_NAMING]
        named.sort(key=lambda each: (not involved[each.slot], -evidence[each.slot]))
        yield ledger.fire(subject, _fault(fleet, named, time), arrival)
    elif alert := ledger.open.get(subject):
        lasted = wording.duration(time - alert.onset.timestamp())
        if state["rebaselined"]:
            message = (
                f"{alert.stream} has not come back after {lasted}; its present state now counts as normal."
            )
            yield ledger.resolve(subject, time, "rebaselined", message)
        else:
            yield ledger.resolve(
                subject, time, "recovered", f"{alert.stream} is back to normal after {lasted}."
            )


def limit_alerts(
    fleet: Fleet, ledger: Ledger, stream: Stream, time: float, arrival: float
) -> Iterator[Alert]:
    """Bring the ledger into line with the stream's limits."""
    subject, state = ("limit", stream.name), fleet.state(stream)
    if state["limit"]["breached"] and subject not in ledger.open:
        value, upper = float(state["model"]["latest"]["value"]), stream.settings.upper_limit
        side, limit = (
            ("above", upper)
            if upper is not None and value > upper
            else ("below", stream.settings.lower_limit)
        )
        message = f"{stream.name} is at {value:.6g}, {side} its limit of {limit:g}."
        identity, now = _identify("limit", stream, state), moment(time)
        alert = Alert(
            stream.name,
            now,
            identity,
            "firing",
            stream.asset.name,
            "limit",
            "critical",
            now,
            (stream.name,),
            message,
        )
        yield ledger.fire(subject, alert, arrival)
    elif subject in ledger.open and not state["limit"]["breached"]:
        yield ledger.resolve(subject, time, "recovered", f"{stream.name} is back within its limits.")


def orphaned_alerts(fleet: Fleet, ledger: Ledger) -> Iterator[Alert]:
    """End the fault and limit alerts whose streams are gone, muted or regrouped."""
    for (cause, name), alert in list(ledger.open.items()):
        if cause == "fault":
            stands = name in fleet.assets and fleet.asset_states.table["firing"][fleet.assets[name].slot]
        elif cause == "limit":
            stands = name in fleet.streams and fleet.state(fleet.streams[name])["limit"]["breached"]
        else:
            continue
        if not stands:
            time = max(float(fleet.states.table["clock"]["time"].max()), alert.time.timestamp())
            message = f"{alert.stream} is no longer watched as it was."
            yield ledger.resolve((cause, name), time, "rebaselined", message)
