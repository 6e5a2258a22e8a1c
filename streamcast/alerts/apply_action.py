"""What a person's action does to the alerts and to the detector."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import assert_never

from streamcast.alerts.cases import Case
from streamcast.alerts.faults import CAUSES, end_alert, fault_alerts, note_traits
from streamcast.alerts.ledger import Ledger, Subject
from streamcast.alerts.lifecycle import Finding
from streamcast.alerts.limit_alerts import LIMIT_CAUSES, dismiss_limit, forget_breaches, recall_limit
from streamcast.alerts.maintenance import MaintenanceBook
from streamcast.detect.findings import is_relearning
from streamcast.detect.teaching import blank_trait, release, teach, unfold, unlearn
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Asset, Stream
from streamcast.model import actions
from streamcast.model.actions import Action, ConflictError, Maintenance, Relearn, UnknownSubjectError, Verdict
from streamcast.model.records import Alert


def act(fleet: Fleet, ledger: Ledger, maintenance: MaintenanceBook, action: Action) -> list[Alert]:
    """Returns the alerts that ended. Raises RefusedActionError, and then has changed nothing."""
    ended: list[Alert] = []
    match action:
        case actions.Acknowledge() | actions.Note() | actions.Assign():
            case = _case(ledger, action.alert)
            case.answer = case.answer.after(action)
        case Verdict():
            ended += _give_verdict(fleet, ledger, _case(ledger, action.alert), action)
        case Maintenance():
            maintenance.begin_or_end(asset := _asset(fleet, action.asset), action)
            if streams := _relearned_after(fleet, asset, action):
                _ask_to_relearn(fleet, ledger, asset, streams)
        case Relearn():
            ended += _relearn(fleet, ledger, _asset(fleet, action.asset), action)
        case actions.DeclineRelearn():
            _decline_relearn(fleet, _asset(fleet, action.asset))
        case actions.Plan():
            maintenance.calendar.add(action)
        case actions.CancelPlan():
            maintenance.calendar.cancel(action)
        case _:
            assert_never(action)
    ledger.log(action)
    return ended


def _case(ledger: Ledger, identity: str) -> Case:
    if not ledger.find(identity):
        raise UnknownSubjectError("no alert that can still be answered has this id")
    return ledger.cases.edit(identity)


def _asset(fleet: Fleet, name: str) -> Asset:
    if name not in fleet.assets or fleet.assets[name].streams[0].is_copy:
        raise UnknownSubjectError("no machine has this name; give it in full, such as plant/pump1")
    return fleet.assets[name]


def _refuse_to_overrule(case: Case, action: Verdict) -> None:
    present, who = case.answer.verdict, case.answer.verdict_by or "Somebody"
    if action.replaces and present not in (None, action.replaces, action.verdict):
        raise ConflictError(
            f"{who} has meanwhile called this {'a fault' if present == 'fault' else 'normal'}"
        )


def _latest_time(fleet: Fleet, streams: Sequence[Stream]) -> float:
    return float(fleet.states.table["clock"]["time"][[each.slot for each in streams]].max(initial=0.0))


def _give_verdict(fleet: Fleet, ledger: Ledger, case: Case, action: Verdict) -> Iterator[Alert]:
    _refuse_to_overrule(case, action)
    case.answer, alert = case.answer.after(action), case.alert
    subject = next((subject for subject, each in ledger.open.items() if each.id == alert.id), None)
    if alert.kind == "silence":
        _note_silence(fleet, case, action.time if subject else alert.time.timestamp())
    elif subject and subject[0] in CAUSES:
        note_traits(fleet, ledger, fleet.assets[alert.asset], CAUSES.index(subject[0]), peaks=True)
    if asset := fleet.assets.get(alert.asset):
        # An alert with a verdict must not count as the machine's usual peak, which would raise its threshold.
        fleet.machine(asset).peak = fleet.machine(asset).held_peak = 0.0
    if subject and action.verdict == "normal":
        yield _close(fleet, ledger, subject, case, action.time)
    elif action.verdict != "normal":
        recall_limit(fleet, ledger, alert.id)
        ledger.dismissed = {key: each for key, each in ledger.dismissed.items() if each != alert.id}
    for stream in filter(None, map(fleet.streams.get, case.traits)):
        if action.verdict == "fault" and alert.reason == "rebaselined" and alert.kind != "silence":
            unlearn(fleet.states.table["sensor"], stream.slot, case.traits[stream.name])
        cases = [each for each in ledger.cases.by_id.values() if stream.name in each.traits]
        normal, faulty = (
            [each.traits[stream.name] for each in cases if each.answer.verdict == verdict]
            for verdict in ("normal", "fault")
        )
        teach(fleet.sensor(stream), normal, faulty)


def _note_silence(fleet: Fleet, case: Case, end: float) -> None:
    for stream in filter(None, map(fleet.streams.get, case.alert.streams)):
        trait = case.traits.setdefault(stream.name, blank_trait(fleet.states.table["sensor"], stream.slot))
        trait.silent_for = max(trait.silent_for, end - case.alert.onset.timestamp())


def _close(fleet: Fleet, ledger: Ledger, subject: Subject, case: Case, now: float) -> Alert:
    alert, asset = case.alert, fleet.assets.get(case.alert.asset)
    if asset and subject[0] in CAUSES:
        for stream in filter(None, map(fleet.streams.get, case.traits)):
            unfold(case.traits[stream.name], fleet.sensor(stream), alert.kind)
        _release(fleet, asset, asset.streams, 1 << CAUSES.index(subject[0]))
    elif subject[0] in LIMIT_CAUSES:
        dismiss_limit(fleet, ledger, subject)
    elif subject[0] == "outage":
        # There is nothing to learn from an outage, so it is only silent while it lasts.
        ledger.dismissed[subject] = alert.id
    time = _latest_time(fleet, asset.streams) if asset and alert.kind != "silence" else now
    return end_alert(ledger, subject, Finding.CALLED_NORMAL, max(time, alert.time.timestamp()))


def _release(fleet: Fleet, asset: Asset, streams: Sequence[Stream], incidents: int) -> None:
    for stream in streams:
        release(fleet.sensor(stream), incidents)
    fleet.relink(asset)


def _relearned_after(fleet: Fleet, asset: Asset, action: Maintenance) -> Sequence[Stream]:
    """The streams to relearn when it ends: all if asked, else those that had not finished relearning."""
    if action.relearn or action.until <= action.time:
        return asset.streams if action.relearn else ()
    sensors = fleet.states.table["sensor"][[each.slot for each in asset.streams]]
    return list(compress(asset.streams, is_relearning(sensors)))


def _ask_to_relearn(fleet: Fleet, ledger: Ledger, asset: Asset, streams: Sequence[Stream]) -> None:
    """The detector does it at each sensor's next reading that it judges."""
    sensors, slots = fleet.states.table["sensor"], [each.slot for each in streams]
    sensors["repair"]["due"][slots] = True
    # A silent sensor has no next reading, so this cannot wait for one.
    sensors["taught"]["silence"][slots] = 0.0
    names = {each.name for each in streams}
    for identity, case in ledger.cases.by_id.items():
        for name in names & case.traits.keys() if case.alert.kind == "silence" else ():
            ledger.cases.edit(identity).traits[name].silent_for = 0.0
    for stream in streams:
        forget_breaches(fleet, stream)
    machine = fleet.machine(asset)
    machine.relearned, machine.resample = True, machine.resample or len(streams) == len(asset.streams)


def _decline_relearn(fleet: Fleet, asset: Asset) -> None:
    fleet.states.table["sensor"]["repair"]["due"][[each.slot for each in asset.streams]] = False
    machine = fleet.machine(asset)
    machine.relearned, machine.resample = True, False


def _relearn(fleet: Fleet, ledger: Ledger, asset: Asset, action: Relearn) -> Iterator[Alert]:
    streams = [each for each in asset.streams if action.stream in (None, each.name)]
    if not streams:
        raise UnknownSubjectError(
            "this machine has no sensor of that name; give it in full, such as plant/pump1/temp"
        )
    _ask_to_relearn(fleet, ledger, asset, streams)
    # The forecaster's cycle still holds the old level.
    fleet.note_pause(streams)
    names, machine = {each.name for each in streams}, fleet.machine(asset)
    # The other sensors of an alert only looked wrong beside the one that led it.
    for index, cause in enumerate(CAUSES):
        if (alert := ledger.open.get((cause, asset.name))) and alert.stream in names:
            _release(fleet, asset, asset.streams, 1 << index)
    _release(fleet, asset, streams, (1 << len(CAUSES)) - 1)
    machine.waiting = False
    time = _latest_time(fleet, asset.streams)
    yield from fault_alerts(fleet, ledger, asset, time, action.time, Finding.RELEARNED)
