"""Judges a machine's sensors together, against its own record of surprises. One event is one incident.

Only this module writes the table of incidents.
"""

import math

from streamcast.compiler.jit import Array, Table, kernel
from streamcast.detect import tuning as tuned
from streamcast.detect.state import FAST, INCIDENTS, NOBODY, RELATION, SLOW, Machine, Sensor
from streamcast.detect.sudden.episodes import direction_of, join
from streamcast.detect.sudden.learning import longest_block, pace_of
from streamcast.detect.sudden.ranges import BLOCKS, is_out


@kernel
def set_surprise(sensor: Sensor, machine: Machine, surprise: float) -> None:
    before, sensor.departure.surprise = sensor.departure.surprise, surprise
    if before != surprise:
        moved = surprise > 0 and not sensor.departure.relation_only
        machine.moved, sensor.departure.moved = machine.moved + moved - sensor.departure.moved, moved
        machine.surprised += (surprise > 0) - (before > 0)
        change = surprise**tuned.POWER - before**tuned.POWER
        machine.surprise = max(machine.surprise + change, 0.0) if machine.surprised else 0.0


@kernel
def joint_surprise(machine: Machine, tuning: tuned.Tuning) -> float:
    """Many sensors that leave their ranges at once suggest a new way of running more than a fault."""
    if not machine.surprised:
        return 0.0
    together = 1 + tuning.together * max(machine.moved - 1, 0) / machine.members
    return float(machine.surprise ** (1 / tuned.POWER) / together)


@kernel
def set_bar(machine: Machine, tuning: tuned.Tuning) -> None:
    """More sensors mean more chances of a fluke, and a restless past means that more is to be expected."""
    calm = 1 + tuning.crowding * math.log(machine.members)
    machine.bar = calm + tuning.restlessness * machine.record if machine.members > 1 else tuned.LONE_BAR


@kernel
def age_record(machine: Machine, reporter: Sensor, tuning: tuned.Tuning) -> None:
    calm = 1 + tuning.crowding * math.log(machine.members)
    kept = math.exp(-1 / (BLOCKS * tuned.RECORD_MEMORY))
    most = tuned.MOST_RESTLESS * calm**tuned.RESTLESS_POWER
    machine.record = max(kept * machine.record, min(machine.held_peak, most))
    machine.held_peak, machine.peak = machine.peak, 0.0
    machine.record_due = machine.rounds + int(min(max(machine.rounds / BLOCKS, 16), longest_block(reporter)))
    set_bar(machine, tuning)


@kernel
def drop_stale(sensors: Array[Sensor], machine: Machine, now: float) -> None:
    slot = machine.first_member
    while slot != NOBODY:
        sensor = sensors[slot]
        if sensor.departure.surprise > 0 and now - sensor.latest.time > tuned.STALE * pace_of(sensor):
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


def mend_incidents(sensors: Table, members: list[int], machine: Machine) -> None:
    """The same from Python, when a machine's members may have changed."""
    machine.in_episodes = int((sensors["episode"]["incidents"][members] != 0).sum())
    held = (sensors["episode"]["incidents"][members] | sensors["wear"]["incidents"][members]).tolist()
    for index, incident in enumerate(machine.incidents):
        holders = [slot for slot, bits in zip(members, held, strict=True) if bits >> index & 1]
        incident.open = bool(holders)
        if holders and incident.lead not in members:
            incident.lead = holders[0]


@kernel
def mark_accepted(machine: Machine, incidents: int) -> None:
    for index in range(INCIDENTS):
        machine.incidents[index].accepted |= incidents >> index & 1 == 1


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
        if sensors[slot].departure.surprise > sensors[lead].departure.surprise:
            lead = slot
        slot = sensors[slot].sibling
    return lead


@kernel
def _suspicion(sensor: Sensor) -> tuple[bool, bool, float]:
    """A sensor that is wrong by another check, or else the one that is most scatters out."""
    off = abs(sensor.ranges[RELATION].now)
    scatters = off if sensor.departure.surprise > 0 and off > 0 else 0.0
    return sensor.wear.evidence >= tuned.SUSPECTED, is_out(sensor.ranges[FAST]), scatters


@kernel
def _culprit(sensors: Array[Sensor], lead: int) -> int:
    """A broken relation shows in every sensor in it, and most in a healthy one if two others go wrong."""
    relation, culprit = sensors[lead].relation, lead
    if sensors[lead].departure.source == RELATION:
        fit = relation.fits[relation.mode]
        for index in range(fit.partners):
            other = sensors[fit.terms[index].slot]
            is_suspect = other.departure.surprise > 0 or other.wear.evidence >= tuned.SUSPECTED
            if is_suspect and _suspicion(other) > _suspicion(sensors[culprit]):
                culprit = fit.terms[index].slot
    return culprit


@kernel
def _incident_for(sensors: Array[Sensor], machine: Machine, lead: int) -> int:
    """A new one for a distinct or much larger event, and otherwise the one that is spreading."""
    leader, known, youngest, spreading, slot = sensors[lead], 0.0, math.inf, 0, machine.first_member
    is_growing = False
    while slot != NOBODY:
        episode = sensors[slot].episode
        if episode.incidents:
            known = max(known, episode.known)
            if episode.length < youngest:
                youngest, spreading = episode.length, episode.incidents & -episode.incidents
                is_growing = episode.side != 0 and episode.steady < episode.length / 3
        slot = sensors[slot].sibling
    is_opposite = direction_of(leader) * (leader.wear.observed - leader.wear.normal) < 0
    if leader.wear.incidents and leader.departure.surprise < tuned.LARGER * machine.bar and not is_opposite:
        return leader.wear.incidents
    larger = leader.departure.surprise > tuned.LARGER * known
    is_news = larger and machine.rounds - machine.announced_at > tuned.UNFOLDING
    # A fault that still grows goes on drawing the levels of other sensors out.
    is_drawn_along = is_growing and FAST <= leader.departure.source <= SLOW
    if (
        spreading
        and (machine.rounds - machine.spread_at <= tuned.SPREADING or is_drawn_along)
        and not is_news
    ):
        return spreading
    return open_incident(machine, lead)


@kernel
def _announce(sensors: Array[Sensor], machine: Machine) -> None:
    strongest = _most_surprised(sensors, machine)
    lead = _culprit(sensors, strongest)
    least = min(tuned.INVOLVED * sensors[strongest].departure.surprise, machine.bar)
    incident, slot = _incident_for(sensors, machine, lead), machine.first_member
    while slot != NOBODY:
        sensor = sensors[slot]
        if sensor.departure.surprise >= least or slot == lead:
            join(sensor, incident, machine.bar)
            set_surprise(sensor, machine, 0.0)
        slot = sensor.sibling
    machine.spread_at = machine.rounds
    close_deserted(sensors, machine)


@kernel
def decide(sensors: Array[Sensor], machine: Machine, tuning: tuned.Tuning, can_wait: bool) -> bool:
    """Returns whether an incident began or spread."""
    surprise = joint_surprise(machine, tuning)
    bar = machine.bar * (tuned.DISTINCT if machine.rounds < machine.aftermath_until else 1.0)
    if not machine.waiting:
        if surprise < bar:
            machine.peak = max(machine.peak, surprise)
            return False
        machine.waiting, machine.waiting_since = True, machine.rounds
        machine.awaited = _most_surprised(sensors, machine)
        machine.awaited_count = sensors[machine.awaited].count
    awaited = sensors[machine.awaited]
    heard = awaited.count != machine.awaited_count or machine.rounds > machine.waiting_since + 2
    if can_wait and not heard and awaited.seen.cadence <= tuned.LONGEST_WAIT:
        return False
    machine.waiting, machine.peak = False, max(machine.peak, surprise)
    if surprise < bar:
        return False
    _announce(sensors, machine)
    return True
