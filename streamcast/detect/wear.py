"""Reviews a machine's last day for wear: a lasting departure from how it ran when it was younger."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from streamcast.detect.day_models import Mask
from streamcast.detect.episodes import PATIENCE
from streamcast.detect.history import History
from streamcast.detect.learning import DAY
from streamcast.detect.profile import DetectProfile
from streamcast.detect.ranges import DOWN, UP
from streamcast.detect.residuals import CONTRAST, HIGH, LOW, Residuals
from streamcast.detect.state import INCIDENTS, NOBODY, Machine, Sensor
from streamcast.detect.tuning import DAY_BAR, WEAR_BAR
from streamcast.jit import Floats, Table

# Reviews in a row that find wear before it is told, and that find none before it is over.
_TO_TELL = 3
_TO_CLEAR = 4
_CLEAR = 0.4
# It takes less to confirm a change in a machine that has been in alert within these days.
_TO_CONFIRM = 0.55
_SUSPECT_DAYS = 3
_MOST_SUSPECTS = 4
_AGREED = 0.2


@dataclass
class _Case:
    """The evidence against one sensor: three figures from the other sensors, then three from its own days."""

    evidence: Floats = field(default_factory=lambda: np.full(6, np.nan))
    residuals: list[Residuals | None] = field(default_factory=lambda: [None, None])
    partners: list[int] = field(default_factory=list)

    @property
    def is_silent(self) -> Mask:
        """The figures that say nothing, because the machine was not in that mode or did not report."""
        unknown = np.isnan(self.evidence).reshape(2, 3)
        has_modes = np.array([each is not None and each.has_modes for each in self.residuals])
        return np.asarray(unknown & (has_modes | unknown.all(axis=1))[:, None]).ravel()

    @property
    def by_others(self) -> float:
        return float(np.fmax.reduce(self.evidence[:3], initial=0.0))

    @property
    def by_own_days(self) -> float:
        return float(np.fmax.reduce(self.evidence[3:], initial=0.0))


class _Review:
    def __init__(self, history: History, profiles: Sequence[DetectProfile], approved: Floats) -> None:
        self.history, self._profiles, self._approved = history, profiles, approved
        # The sensors that are out, but no further than was called normal.
        self.excused: set[int] = set()
        # More sensors mean more chances of a fluke.
        crowd = np.sqrt(1 + np.log(max(sum(each.watched for each in profiles) / 4, 1)))
        self._bars = crowd * WEAR_BAR, crowd * DAY_BAR

    def _evidence(self, sensor: int, residuals: Residuals | None, bar: float) -> Floats:
        if residuals is None:
            return np.full(3, np.nan)
        profile, history = self._profiles[sensor], self.history
        offsets = residuals.daily[:, -1] * history.scales[sensor]
        offsets[CONTRAST] = offsets[self.worse_hours(residuals, CONTRAST)]
        least = max(profile.min_deviation, profile.min_share * abs(history.centres[sensor]))
        harmless = (offsets * profile.direction < 0) | (np.abs(offsets) < least)
        evidence = np.abs(residuals.latest) * ~harmless * profile.sensitivity / bar
        approved = (offsets < self._approved[sensor, UP]) & (-offsets < self._approved[sensor, DOWN])
        if (evidence[approved] > _CLEAR).any():
            self.excused.add(sensor)
        return np.asarray(evidence * ~approved)

    @staticmethod
    def worse_hours(residuals: Residuals, row: int) -> int:
        if row != CONTRAST:
            return row
        return LOW if abs(residuals.daily[LOW, -1]) > abs(residuals.daily[HIGH, -1]) else HIGH

    def without(self, sensor: int, case: _Case, usable: Mask) -> _Case:
        """The case again, with only these sensors to explain it."""
        residuals, partners = self.history.against_others(sensor, usable)
        evidence = np.append(self._evidence(sensor, residuals, self._bars[0]), case.evidence[3:])
        return _Case(evidence, [residuals, case.residuals[1]], partners)

    def case(self, sensor: int, usable: Mask) -> _Case:
        own = self.history.against_own_days(sensor)
        evidence = np.append(np.full(3, np.nan), self._evidence(sensor, own, self._bars[1]))
        return self.without(sensor, _Case(evidence, [None, own]), usable)

    def blame(self, cases: dict[int, _Case], usable: Mask) -> None:
        """One wrong sensor makes others look wrong. It is the one without which the rest agree."""
        flagged = sorted((each for each in cases if usable[each]), key=lambda each: -cases[each].by_others)
        flagged = [each for each in flagged if cases[each].by_others > _CLEAR]
        if not flagged or cases[flagged[0]].by_others < 1:
            return
        trials: dict[int, dict[int, _Case]] = {}
        for suspect in flagged[:_MOST_SUSPECTS]:
            others = usable & (np.arange(len(usable)) != suspect)
            trials[suspect] = {
                each: self.without(each, cases[each], others)
                if suspect in cases[each].partners
                else cases[each]
                for each in flagged
                if each != suspect
            }

        def unexplained(suspect: int) -> tuple[float, float]:
            left = max([_AGREED, *(each.by_others for each in trials[suspect].values())])
            return left, -cases[suspect].by_others - cases[suspect].by_own_days

        cases.update(trials[min(trials, key=unexplained)])

    def describe(self, index: int, sensor: Sensor, case: _Case, slots: Sequence[int]) -> None:
        # Other sensors say more about the cause than similar days do.
        by_own_days, row = divmod(int(np.nanargmax(case.evidence[: 3 if case.by_others >= 1 else 6])), 3)
        residuals, wear, history = case.residuals[by_own_days], sensor.wear, self.history
        assert residuals is not None
        hours, scale = self.worse_hours(residuals, row), history.scales[index]
        began, per_day = residuals.course(row, history.days)
        wear.observed = history.centres[index] + scale * (
            residuals.levels[hours] + residuals.daily[hours, -1]
        )
        wear.normal = history.centres[index] + scale * residuals.levels[hours]
        wear.since, wear.per_day = began * DAY, np.copysign(per_day * scale, wear.observed - wear.normal)
        wear.partner = NOBODY if by_own_days else slots[case.partners[0]]


def _incident_for(sensor: Sensor, slot: int, machine: Machine, worn: int) -> int:
    """Wear holds an incident that names the sensor already. A change in how the machine is run is one."""
    held = sensor.episode.incidents
    if sensor.wear.partner == NOBODY:
        held = held or worn
    else:
        held &= sum(1 << index for index in range(INCIDENTS) if machine.incidents[index].lead == slot)
    if held:
        return held & -held
    index = next((index for index in range(INCIDENTS) if not machine.incidents[index].open), INCIDENTS - 1)
    if not (incident := machine.incidents[index]).open:
        incident.open, incident.accepted, incident.lead = True, False, slot
    return 1 << index


def _is_under_suspicion(sensor: Sensor, machine: Machine) -> bool:
    since = (machine.rounds - machine.spread_at) * sensor.seen.cadence
    return bool(machine.in_episodes or (machine.spread_at and since < _SUSPECT_DAYS * DAY))


def _doubt_days(sensor: Sensor, since: float) -> None:
    np.asarray(sensor.hourly.doubtful)[np.asarray(sensor.hourly.days) >= since // DAY] = 1


def _carry_on(sensor: Sensor, machine: Machine, profile: DetectProfile) -> None:
    wear = sensor.wear
    patience = profile.rebaseline_after * (PATIENCE if wear.per_day else 1)
    is_condemned = sensor.lessons.barred_offsets[UP if wear.observed > wear.normal else DOWN]
    accepted = 0 < patience < sensor.count - wear.count_at and not is_condemned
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
    work = _Review(history, profiles, copies["lessons"]["offsets"])
    usable = (copies["wear"]["incidents"] == 0) & ~copies["wear"]["excused"]
    usable[members:] = True
    watched = history.is_known[:members] & [bool(each.watched) for each in profiles]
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
        wear.calm = wear.calm + 1 if wear.evidence < _CLEAR else 0
        if found >= enough:
            work.describe(index, sensor, case, slots)
        if wear.incidents:
            _carry_on(sensor, machine, profiles[index])
        elif found >= enough and wear.streak >= _TO_TELL:
            wear.incidents = _incident_for(sensor, slots[index], machine, worn)
            wear.count_at, machine.fit_due, worn = sensor.count, 0, worn | wear.incidents
            _doubt_days(sensor, wear.since)
        if wear.incidents or sensor.episode.incidents:
            _doubt_days(sensor, now * 3600.0)
    held = int(np.bitwise_or.reduce((table["wear"]["incidents"] | table["episode"]["incidents"])[own]))
    for index in range(INCIDENTS):
        machine.incidents[index].open = bool(held >> index & 1)
