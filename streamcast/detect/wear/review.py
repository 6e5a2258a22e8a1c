"""Reviews a machine's last day for wear: a lasting departure from how it ran when it was younger."""

from collections.abc import Sequence

import numpy as np

from streamcast.detect.incidents import close_deserted, open_incident
from streamcast.detect.profile import DetectProfile
from streamcast.detect.state import INCIDENTS, NOBODY, Machine, Sensor
from streamcast.detect.sudden.episodes import PATIENCE
from streamcast.detect.sudden.learning import DAY
from streamcast.detect.sudden.ranges import DOWN, UP
from streamcast.detect.wear.history import History
from streamcast.detect.wear.intake import WEAR_DAYS
from streamcast.detect.wear.wear_evidence import CLEAR, Weighing
from streamcast.jit import Array, Table, in_python

# Reviews in a row that find wear before it is told, and that find none before it is over.
_TO_TELL = 3
_TO_CLEAR = 4
# It takes less to confirm a change in a machine that has been in alert within these days.
_TO_CONFIRM = 0.55
_SUSPECT_DAYS = 3


def _incident_for(sensors: Array[Sensor], slot: int, machine: Machine, worn: int) -> int:
    """Wear holds an incident that names the sensor already. A change in how the machine is run is one."""
    sensor = sensors[slot]
    held = sensor.episode.incidents
    leads = [sensors[machine.incidents[index].lead] for index in range(INCIDENTS) if held >> index & 1]
    is_misnamed = held and all(each.episode.by_relation and each.wear.evidence < CLEAR for each in leads)
    if sensor.wear.partner == NOBODY and not is_misnamed:
        held = held or worn
    else:
        held &= sum(1 << index for index in range(INCIDENTS) if machine.incidents[index].lead == slot)
    return held & -held or in_python(open_incident)(machine, slot)


def _take_the_blame(sensor: Sensor) -> None:
    """A broken relation may have been laid at another sensor's door. That alert is no longer this one's."""
    episode = sensor.episode
    if episode.incidents and episode.by_relation and not episode.incidents & sensor.wear.incidents:
        episode.incidents = sensor.wear.incidents


def _is_under_suspicion(sensor: Sensor, machine: Machine) -> bool:
    since = (machine.rounds - machine.spread_at) * sensor.seen.cadence
    return bool(machine.in_episodes or (machine.spread_at and since < _SUSPECT_DAYS * DAY))


def _doubt_days(sensor: Sensor, since: float) -> None:
    np.asarray(sensor.hourly.doubtful)[np.asarray(sensor.hourly.days) >= since // DAY] = 1


def _carry_on(sensor: Sensor, machine: Machine, profile: DetectProfile) -> None:
    wear = sensor.wear
    patience = profile.rebaseline_after * (PATIENCE if wear.per_day else 1)
    is_barred = sensor.taught.barred_offsets[UP if wear.observed > wear.normal else DOWN]
    accepted = 0 < patience < sensor.count - wear.count_at and not is_barred
    if accepted or wear.calm >= _TO_CLEAR:
        machine.incidents[int(wear.incidents).bit_length() - 1].accepted = accepted
        wear.incidents = wear.streak = machine.fit_due = 0
    if accepted:
        sensor.hourly.kept, wear.watched, wear.evidence = 0, False, 0.0
        wear.latest[:] = 0.0


def review(table: Table, slots: Sequence[int], profiles: Sequence[DetectProfile], machine: Machine) -> None:
    """`slots` are the machine's sensors and then its outside inputs; `profiles` are the sensors'."""
    own = list(slots[: machine.members])
    members, sensors, copies = machine.members, Sensor.view(table), table[list(slots)]
    now = int(copies["hourly"]["hour"][copies["hourly"]["unreviewed"][:members].argmax()])
    machine.review_due, table["hourly"]["unreviewed"][own] = False, 0
    history = History(copies, copies["is_input"] | (np.arange(len(slots)) >= members), now)
    work = Weighing(history, profiles, copies["taught"]["offsets"])
    usable = (copies["wear"]["incidents"] == 0) & ~copies["wear"]["excused"]
    usable[members:] = True
    watched = history.is_known[:members] & [bool(each.watched) for each in profiles]
    # A sensor that is younger than its machine has not yet shown enough weekends.
    watched &= copies["hourly"]["kept"][:members] >= WEAR_DAYS
    table["wear"]["watched"][own] = watched
    cases = {index: work.case(index, usable) for index in np.flatnonzero(watched).tolist()}
    work.blame(cases, usable)
    worn = int(np.bitwise_or.reduce(copies["wear"]["incidents"][:members]))
    for index, case in sorted(cases.items(), key=lambda each: -max(each[1].by_others, each[1].by_own_days)):
        sensor, found = sensors[slots[index]], max(case.by_others, case.by_own_days)
        wear = sensor.wear
        wear.excused = index in work.excused
        # A weekend says nothing of how the machine runs under load, so the last word on that stands.
        wear.latest[:] = np.where(case.is_silent, wear.latest, np.nan_to_num(case.evidence))
        wear.evidence = float(wear.latest.max())
        enough = (
            _TO_CONFIRM
            if _is_under_suspicion(sensor, machine) and case.by_own_days >= case.by_others
            else 1.0
        )
        wear.streak = wear.streak + (found >= enough) if wear.evidence >= enough else 0
        wear.calm = wear.calm + 1 if wear.evidence < CLEAR else 0
        if found >= enough:
            work.describe(index, sensor, case, slots)
        if wear.incidents:
            _carry_on(sensor, machine, profiles[index])
        elif found >= enough and wear.streak >= _TO_TELL:
            wear.incidents = _incident_for(sensors, slots[index], machine, worn)
            _take_the_blame(sensor)
            wear.count_at, machine.fit_due, worn = sensor.count, 0, worn | wear.incidents
            _doubt_days(sensor, wear.since)
        if wear.incidents or sensor.episode.incidents:
            _doubt_days(sensor, now * 3600.0)
    in_python(close_deserted)(sensors, machine)
