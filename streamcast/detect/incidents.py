"""Judges a machine's sensors together, against its own record of surprises. One event is one incident."""

import math

from streamcast.detect.state import INCIDENTS, NOBODY, RELATION, Machine, Sensor
from streamcast.detect.sudden.episodes import UNFOLDING, join
from streamcast.detect.sudden.learning import longest_block, pace_of
from streamcast.detect.sudden.ranges import BLOCKS
from streamcast.detect.tuning import (
    DISTINCT,
    LARGER,
    LONE_BAR,
    MOST_RESTLESS,
    POWER,
    RECORD_MEMORY,
    SPREADING,
    Tuning,
)
from streamcast.jit import Array, kernel

# A sensor with this share of the leader's surprise is part of the incident.
_INVOLVED = 0.25
# One more reading tells a spike from a shift, and lets the other sensors report. It is worth this long.
_LONGEST_WAIT = 3600.0
# A sensor's surprise lapses when it has missed this many readings.
_STALE = 5.0


@kernel
def set_surprise(sensor: Sensor, machine: Machine, surprise: float) -> None:
    before, sensor.verdict.surprise = sensor.verdict.surprise, surprise
    if before != surprise:
        moved = surprise > 0 and not sensor.verdict.relation_only
        machine.moved, sensor.verdict.moved = machine.moved + moved - sensor.verdict.moved, moved
        machine.surprised += (surprise > 0) - (before > 0)
        change = surprise**POWER - before**POWER
        machine.surprise = max(machine.surprise + change, 0.0) if machine.surprised else 0.0


@kernel
def joint_surprise(machine: Machine, tuning: Tuning) -> float:
    """Many sensors that leave their ranges at once suggest a new way of running more than a fault."""
    if not machine.surprised:
        return 0.0
    together = 1 + tuning.together * max(machine.moved - 1, 0) / machine.members
    return float(machine.surprise ** (1 / POWER) / together)


@kernel
def set_bar(machine: Machine, tuning: Tuning) -> None:
    """More sensors mean more chances of a fluke, and a restless past means that more is to be expected."""
    calm = 1 + tuning.crowding * math.log(machine.members)
    machine.bar = calm + tuning.restlessness * machine.record if machine.members > 1 else LONE_BAR


@kernel
def age_record(machine: Machine, reporter: Sensor, tuning: Tuning) -> None:
    calm = 1 + tuning.crowding * math.log(machine.members)
    kept = math.exp(-1 / (BLOCKS * RECORD_MEMORY))
    machine.record = max(kept * machine.record, min(machine.held_peak, MOST_RESTLESS * calm**1.5))
    machine.held_peak, machine.peak = machine.peak, 0.0
    machine.record_due = machine.rounds + int(min(max(machine.rounds / BLOCKS, 16), longest_block(reporter)))
    set_bar(machine, tuning)


@kernel
def drop_stale(sensors: Array[Sensor], machine: Machine, now: float) -> None:
    slot = machine.first_member
    while slot != NOBODY:
        sensor = sensors[slot]
        if sensor.verdict.surprise > 0 and now - sensor.latest.time > _STALE * pace_of(sensor):
            set_surprise(sensor, machine, 0.0)
        slot = sensor.sibling


@kernel
def close_deserted(sensors: Array[Sensor], machine: Machine) -> None:
    """An incident is open for as long as any sensor holds it."""
    held, slot, machine.in_episodes = 0, machine.first_member, 0
    while slot != NOBODY:
        machine.in_episodes += sensors[slot].episode.incidents != 0
        held |= sensors[slot].episode.incidents | sensors[slot].wear.incidents
        slot = sensors[slot].sibling
    for index in range(INCIDENTS):
        machine.incidents[index].open = held >> index & 1 == 1


@kernel
def open_incident(machine: Machine, lead: int) -> int:
    """Returns its bit. With no room for another, that of the last."""
    for index in range(INCIDENTS):
        incident = machine.incidents[index]
        if not incident.open:
            incident.open, incident.accepted, incident.lead = True, False, lead
            machine.announced_at = machine.rounds
            return 1 << index
    return 1 << INCIDENTS - 1


@kernel
def _most_surprised(sensors: Array[Sensor], machine: Machine) -> int:
    lead = slot = machine.first_member
    while slot != NOBODY:
        if sensors[slot].verdict.surprise > sensors[lead].verdict.surprise:
            lead = slot
        slot = sensors[slot].sibling
    return lead


@kernel
def _culprit(sensors: Array[Sensor], lead: int) -> int:
    """A broken relation shows in every sensor in it, and by most scatters in the one that is wrong."""
    relation, culprit = sensors[lead].relation, lead
    if sensors[lead].verdict.source == RELATION:
        fit = relation.fits[relation.mode]
        for index in range(fit.partners):
            other = sensors[fit.terms[index].slot]
            further = abs(other.ranges[RELATION].now) > abs(sensors[culprit].ranges[RELATION].now)
            if other.verdict.surprise > 0 and further:
                culprit = fit.terms[index].slot
    return culprit


@kernel
def _incident_for(sensors: Array[Sensor], machine: Machine, lead: int) -> int:
    """A new one for a distinct or much larger event, and otherwise the one that is spreading."""
    leader, known, youngest, spreading, slot = sensors[lead], 0.0, math.inf, 0, machine.first_member
    while slot != NOBODY:
        episode = sensors[slot].episode
        if episode.incidents:
            known = max(known, episode.known)
            if episode.length < youngest:
                youngest, spreading = episode.length, episode.flare or episode.incidents & -episode.incidents
        slot = sensors[slot].sibling
    if leader.wear.incidents and leader.verdict.surprise < LARGER * machine.bar:
        return leader.wear.incidents
    larger = leader.verdict.surprise > LARGER * known
    is_news = larger and machine.rounds - machine.announced_at > UNFOLDING
    if spreading and machine.rounds - machine.spread_at <= SPREADING and not is_news:
        return spreading
    return open_incident(machine, lead)


@kernel
def _announce(sensors: Array[Sensor], machine: Machine) -> None:
    strongest = _most_surprised(sensors, machine)
    lead, least = (
        _culprit(sensors, strongest),
        min(_INVOLVED * sensors[strongest].verdict.surprise, machine.bar),
    )
    incident, slot = _incident_for(sensors, machine, lead), machine.first_member
    while slot != NOBODY:
        sensor = sensors[slot]
        if sensor.verdict.surprise >= least or slot == lead:
            join(sensor, incident, machine.bar)
            set_surprise(sensor, machine, 0.0)
        slot = sensor.sibling
    machine.spread_at = machine.rounds
    close_deserted(sensors, machine)


@kernel
def decide(sensors: Array[Sensor], machine: Machine, tuning: Tuning, can_wait: bool) -> bool:
    """Returns whether an incident began or spread."""
    surprise = joint_surprise(machine, tuning)
    machine.peak = max(machine.peak, surprise)
    bar = machine.bar
    is_spreading = machine.in_episodes and machine.rounds - machine.spread_at <= SPREADING
    if not is_spreading and (machine.in_episodes or machine.rounds < machine.aftermath_until):
        bar *= DISTINCT
    if not machine.waiting:
        if surprise < bar:
            return False
        machine.waiting, machine.waiting_since = True, machine.rounds
        machine.witness = _most_surprised(sensors, machine)
        machine.witness_count = sensors[machine.witness].count
    witness = sensors[machine.witness]
    heard = witness.count != machine.witness_count or machine.rounds > machine.waiting_since + 2
    if can_wait and not heard and witness.seen.cadence <= _LONGEST_WAIT:
        return False
    machine.waiting = False
    if surprise < bar:
        return False
    _announce(sensors, machine)
    return True
