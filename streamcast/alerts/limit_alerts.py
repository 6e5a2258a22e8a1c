"""Alerts on configured limits, and the time left to them."""

from collections.abc import Iterator

import numpy as np

from streamcast.alerts import wording
from streamcast.alerts.ledger import Ledger, Subject, reading_id
from streamcast.alerts.names import display_fields, full_name
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Stream
from streamcast.model.records import Alert, TimeToLimit, moment
from streamcast.rules.limits import (
    HARD,
    SURGE,
    WARNING,
    Breach,
    LimitProfile,
    Limits,
    forget_recurrence,
    stop_delaying,
)
from streamcast.rules.silence import WAITED_CADENCES
from streamcast.rules.time_left import times_left

# The ledger's name for each of a stream's levels.
LIMIT_CAUSES = ("limit", "lower limit", "upper warning", "lower warning", "upper surge", "lower surge")


def time_to_limit(fleet: Fleet, stream: Stream) -> TimeToLimit | None:
    if (stream.settings.lower_limit, stream.settings.upper_limit) == (None, None):
        return None
    left = times_left(fleet.states.table[stream.slot : stream.slot + 1])
    return None if np.isnan(left.seconds[0]) else TimeToLimit(*(float(each[0]) for each in left))


def _limits(fleet: Fleet, stream: Stream) -> Limits:
    return Limits.view(fleet.states.table["limits"])[stream.slot]


def _breach_of(fleet: Fleet, subject: Subject) -> Breach | None:
    stream = fleet.streams.get(subject[1]) if subject[0] in LIMIT_CAUSES else None
    return _limits(fleet, stream).breaches[LIMIT_CAUSES.index(subject[0])] if stream else None


def _alert(fleet: Fleet, stream: Stream, place: int, time: float) -> Alert:
    state, limits = fleet.state(stream), _limits(fleet, stream)
    breach, (tier, side) = limits.breaches[place], divmod(place, 2)
    sign, onset = (-1) ** side, min(float(breach.since), time)
    value, level = sign * float(breach.value), sign * limits.breaches[side if tier == SURGE else place].level
    figures = wording.beside(value, level), f"{level + 0.0:.6g}"
    reading, bound = (wording.amount(each, fleet.unit(stream)) for each in figures)
    message = f"{full_name(stream)} is at {reading}, {('above', 'below')[side]} its "
    message += f"{'warning level' if tier == WARNING else 'limit'} of {bound}"
    if tier == SURGE:
        message += ", and much further than before"
    elif stream.settings.limit_delay:
        message += f", and has been for {wording.duration(time - onset)}"
    return Alert(
        stream.name,
        moment(time),
        reading_id("limit" if tier == HARD else LIMIT_CAUSES[place], stream.name, state),
        "firing",
        stream.asset.name,
        "limit",
        "warning" if tier == WARNING else "critical",
        moment(onset),
        (stream.name,),
        f"{message}.",
        time_to_limit=time_to_limit(fleet, stream) if tier == WARNING else None,
        observed=value,
        **display_fields(fleet, stream),
    )


def limit_alerts(
    fleet: Fleet, ledger: Ledger, stream: Stream, time: float, arrival: float
) -> Iterator[Alert]:
    """Bring the ledger into line with the stream's limits."""
    breaches = fleet.states.table["limits"]["breaches"][stream.slot][["open", "dismissed"]].tolist()
    for place, (is_open, is_dismissed) in enumerate(breaches):
        subject = (LIMIT_CAUSES[place], stream.name)
        if not is_dismissed:
            ledger.end_dismissal(subject)
        if is_open and subject not in ledger.open:
            yield ledger.fire(subject, _alert(fleet, stream, place, time), arrival)
        elif subject in ledger.open and not is_open:
            ending = "is no longer that far out" if place // 2 == SURGE else "is back within its limits"
            yield ledger.resolve(subject, time, "recovered", f"{full_name(stream)} {ending}.")


def delayed_alerts(fleet: Fleet, ledger: Ledger, now: float) -> Iterator[Alert]:
    """A sensor that reports on change may pass a limit and then say no more."""
    states, machines = fleet.states.table, fleet.asset_states.table
    for slot in np.flatnonzero(states["limits"]["delaying"][: fleet.states.size]).tolist():
        stream, state = fleet.by_slot[slot], states[slot]
        machine, arrival = machines[stream.asset.slot], float(state["rhythm"]["arrival"])
        if now - max(arrival, machine["paused_at"]) > max(WAITED_CADENCES * state["clock"]["cadence"], 1.0):
            time = float(state["clock"]["time"]) + now - arrival
            is_running = not machine["stopped"] and state["start"] == machine["starts"]
            profile = LimitProfile.view(fleet.profiles.table["limits"])[state["profile"]]
            stop_delaying(_limits(fleet, stream), time, is_running, profile)
            yield from limit_alerts(fleet, ledger, stream, time, now)


def limit_stands(fleet: Fleet, subject: Subject) -> bool:
    """Whether anything is behind an open alert. Time can end a delay, and the journal does not hold that."""
    breach = _breach_of(fleet, subject)
    if breach is not None and breach.beyond and not breach.active:
        breach.open = breach.active = True
    return breach is not None and bool(breach.open)


def dismiss_limit(fleet: Fleet, ledger: Ledger, subject: Subject) -> None:
    """There is nothing to learn from a limit, so it is only silent while this breach lasts."""
    if (breach := _breach_of(fleet, subject)) is not None:
        breach.open, breach.dismissed = False, breach.active
        forget_recurrence(breach)
        if breach.dismissed:
            ledger.dismissed[subject] = ledger.open[subject].id


def recall_limit(fleet: Fleet, ledger: Ledger, identity: str) -> None:
    """Take a dismissal back, so that the next reading beyond the level alerts."""
    for subject, each in ledger.dismissed.items():
        if each == identity and (breach := _breach_of(fleet, subject)) is not None:
            breach.dismissed = False


def forget_breaches(fleet: Fleet, stream: Stream) -> None:
    """After a repair, an alert that only waits for its breach to come back ends at the next reading."""
    for breach in _limits(fleet, stream).breaches:
        forget_recurrence(breach)
