"""Weighs a machine's last day against the models of it, and works out which sensor is to blame."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from streamcast.detect.profile import DetectProfile
from streamcast.detect.state import NOBODY, Sensor
from streamcast.detect.sudden.learning import DAY
from streamcast.detect.sudden.ranges import DOWN, UP
from streamcast.detect.tuning import DAY_BAR, WEAR_BAR
from streamcast.detect.wear.day_models import Mask
from streamcast.detect.wear.history import History
from streamcast.detect.wear.residuals import CONTRAST, HIGH, LOW, Residuals
from streamcast.jit import Floats

# Evidence under this is no sign of wear.
CLEAR = 0.4
_MOST_SUSPECTS = 4
_AGREED = 0.2


@dataclass
class Case:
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


class Weighing:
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
        if (evidence[approved] > CLEAR).any():
            self.excused.add(sensor)
        return np.asarray(evidence * ~approved)

    @staticmethod
    def worse_hours(residuals: Residuals, row: int) -> int:
        if row != CONTRAST:
            return row
        return LOW if abs(residuals.daily[LOW, -1]) > abs(residuals.daily[HIGH, -1]) else HIGH

    def without(self, sensor: int, case: Case, usable: Mask) -> Case:
        """The case again, with only these sensors to explain it."""
        residuals, partners = self.history.against_others(sensor, usable)
        evidence = np.append(self._evidence(sensor, residuals, self._bars[0]), case.evidence[3:])
        return Case(evidence, [residuals, case.residuals[1]], partners)

    def case(self, sensor: int, usable: Mask) -> Case:
        own = self.history.against_own_days(sensor)
        evidence = np.append(np.full(3, np.nan), self._evidence(sensor, own, self._bars[1]))
        return self.without(sensor, Case(evidence, [None, own]), usable)

    def blame(self, cases: dict[int, Case], usable: Mask) -> None:
        """One wrong sensor makes others look wrong. It is the one without which the rest agree."""
        flagged = sorted((each for each in cases if usable[each]), key=lambda each: -cases[each].by_others)
        flagged = [each for each in flagged if cases[each].by_others > CLEAR]
        if not flagged or cases[flagged[0]].by_others < 1:
            return
        trials: dict[int, dict[int, Case]] = {}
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

    def describe(self, index: int, sensor: Sensor, case: Case, slots: Sequence[int]) -> None:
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
