"""Turns a machine's incidents into alert records."""

from collections.abc import Iterator

from msgspec.structs import replace

from streamcast.alerts import wording
from streamcast.alerts.ledger import Ledger, Subject, alert_id
from streamcast.alerts.lifecycle import TRANSITIONS, Finding, Transition
from streamcast.alerts.limit_alerts import LIMIT_CAUSES, limit_stands, time_to_limit
from streamcast.alerts.names import display_fields, full_name, lead_name, other_name, short_name
from streamcast.detect.findings import INCIDENTS
from streamcast.detect.teaching import add_offset, add_peaks, blank_trait, has_peaks, is_in_incident
from streamcast.fleet.facts import evidence_of, facts_of, partner_of
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Asset, Stream
from streamcast.model.actions import Answer
from streamcast.model.records import Alert, moment

# The ledger's name for each of a machine's incidents.
CAUSES = ("fault", *(f"fault {index + 1}" for index in range(1, INCIDENTS)))
_OF_THE_LEVEL = ("shift", "drift", "relation")


def _shares(lead: Stream, evidence: dict[Stream, float]) -> dict[str, float]:
    """The sensor at fault makes others look wrong, so none is given more than it has."""
    if len(evidence) == 1 and lead in evidence:
        return {lead.name: 1.0}
    most = max(*evidence.values(), 1e-9)
    ranked = {lead: most} | {
        each: min(evidence[each], evidence.get(lead, most))
        for each in sorted(evidence, key=lambda each: -evidence[each])
        if each is not lead
    }
    whole = sum(ranked.values())
    return {each.name: round(part / whole, 3) for each, part in ranked.items()}


def _fault(fleet: Fleet, asset: Asset, index: int, time: float) -> Alert:
    found = facts_of(fleet, asset, index)
    lead = fleet.by_slot[found.slot]
    shares = _shares(lead, evidence_of(fleet, asset, index))
    if lead.settings.kind == "angle":
        turns = 360 * round((found.observed - found.value) / 360)
        found = found._replace(observed=found.observed - turns, normal=found.normal - turns)
    onset = max(min(found.onset, time), 0.0)
    partner = partner_of(fleet, found)
    per = "per second" if found.is_timed else "per reading"
    name, unit = full_name(lead), fleet.unit(lead)
    clause = wording.fault(
        f"the rate of {name} {per}" if found.is_total else name,
        unit,
        found,
        wording.clock_time(onset, time, fleet.zone),
        short_name(partner, lead) if partner else "",
    )
    time_left, names = time_to_limit(fleet, lead), list(shares)
    others = [other_name(fleet.streams[each], lead) for each in names[1:]]
    if partner and partner.asset is asset and found.kind == "relation" and partner.name not in shares:
        names.append(partner.name)
    return Alert(
        lead.name,
        moment(time),
        alert_id(CAUSES[index], lead.name, found.when, found.value),
        "firing",
        asset.name,
        found.kind,
        "warning",
        moment(onset),
        tuple(names),
        wording.sentence(clause, others, time_left, unit),
        time_to_limit=time_left,
        observed=found.observed,
        normal=found.normal,
        shares=shares,
        **display_fields(fleet, lead),
    )


def end_alert(ledger: Ledger, subject: Subject, finding: Finding, time: float) -> Alert:
    alert, transition = ledger.open[subject], TRANSITIONS[True, finding]
    lasted = wording.duration(time - alert.onset.timestamp())
    message = transition.message.format(stream=lead_name(alert), lasted=lasted)
    return ledger.resolve(subject, time, transition.reason, message)


def note_traits(fleet: Fleet, ledger: Ledger, asset: Asset, index: int, *, peaks: bool = False) -> None:
    """Note in an open alert's case what those sensors did that have just left it, or with `peaks` all."""
    alert, sensors = ledger.open[CAUSES[index], asset.name], fleet.states.table["sensor"]
    traits = ledger.cases.edit(alert.id).traits
    for stream in filter(None, map(fleet.streams.get, alert.streams)):
        slot, trait, sensor = stream.slot, traits.get(stream.name), fleet.sensor(stream)
        if trait is None:
            if not is_in_incident(sensor, index):
                continue
            trait = traits[stream.name] = blank_trait(sensors, slot)
            if stream.name == alert.stream and alert.kind in _OF_THE_LEVEL and alert.normal is not None:
                add_offset(trait, (alert.observed or 0.0) - alert.normal)
        if has_peaks(sensor, so_far=peaks):
            add_peaks(trait, sensors, slot)


def fault_alerts(
    fleet: Fleet, ledger: Ledger, asset: Asset, time: float, arrival: float, ending: Finding | None = None
) -> Iterator[Alert]:
    """Bring the ledger into line with the asset's incidents. `ending` says why any have closed."""
    for index, (is_open, accepted, _) in enumerate(
        fleet.asset_states.table["incidents"][asset.slot].tolist()
    ):
        subject = (CAUSES[index], asset.name)
        if not (is_open or subject in ledger.open):
            continue
        finding = Finding.PRESENT if is_open else ending or (Finding.ACCEPTED if accepted else Finding.GONE)
        match TRANSITIONS.get((subject in ledger.open, finding)):
            case Transition("fire"):
                alert = ledger.fire(subject, _fault(fleet, asset, index, time), arrival)
                note_traits(fleet, ledger, asset, index)
                yield alert
            case Transition("extend"):
                ledger.involve(subject, [each.name for each in evidence_of(fleet, asset, index)])
                note_traits(fleet, ledger, asset, index)
            case Transition("resolve"):
                note_traits(fleet, ledger, asset, index, peaks=True)
                yield end_alert(ledger, subject, finding, time)


def _follow_lead(fleet: Fleet, ledger: Ledger, subject: Subject) -> bool:
    """An answered alert moves with its sensor to another machine, or it would fire there unanswered."""
    alert = ledger.open[subject]
    lead = fleet.streams.get(alert.stream)
    if (
        not lead
        or ledger.answer(alert.id) == Answer()
        or (moved := (subject[0], lead.asset.name)) in ledger.open
    ):
        return False
    if not fleet.machine(lead.asset).incidents[CAUSES.index(subject[0])].open:
        return False
    ledger.open[moved] = replace(
        ledger.open.pop(subject), asset=lead.asset.name, **display_fields(fleet, lead)
    )
    ledger.involve(moved, [])
    return True


def orphaned_alerts(fleet: Fleet, ledger: Ledger) -> Iterator[Alert]:
    """End the fault and limit alerts whose streams are gone, muted or regrouped."""
    for (cause, name), alert in list(ledger.open.items()):
        if cause in CAUSES:
            machine = fleet.machine(fleet.assets[name]) if name in fleet.assets else None
            # Time can end a wait, and the journal does not hold that.
            stands = machine is not None and (machine.incidents[CAUSES.index(cause)].open or machine.waiting)
            stands = stands or _follow_lead(fleet, ledger, (cause, name))
        elif cause in LIMIT_CAUSES:
            stands = limit_stands(fleet, (cause, name))
        else:
            continue
        if not stands:
            time = max(float(fleet.states.table["clock"]["time"].max()), alert.time.timestamp())
            yield end_alert(ledger, (cause, name), Finding.UNWATCHED, time)
