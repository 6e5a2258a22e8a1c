"""Opens, carries on and ends the incidents that wear holds."""

from dataclasses import dataclass

import numpy as np

from streamcast.compiler.jit import Floats, Table, in_python
from streamcast.detect.incidents import close_deserted, mark_accepted, open_incident
from streamcast.detect.state import NOBODY, Machine, Sensor
from streamcast.detect.sudden.episodes import PATIENCE
from streamcast.detect.sudden.ranges import DOWN, UP
from streamcast.detect.tuning import FIRST_DAYS, WEAR
from streamcast.detect.wear.averages import zeroed
from streamcast.detect.wear.blame import wrong_driver
from streamcast.detect.wear.evidence import Evidence, course, departures
from streamcast.detect.wear.members import Members
from streamcast.detect.wear.model import driver_places, measure
from streamcast.detect.wear.neighbours import count_twins, healthy_errors, sharpening
from streamcast.detect.wear.sisters import Unlike
from streamcast.detect.wear.state import ALLOWED, IN_ALERT, start_anew

_DAY = 86_400
# A machine that has always been unlike its sisters is no emergency. Its alert ends after this many days.
_SISTER_DAYS = 7
# The level that an alert quotes is that of this many days.
_QUOTED_DAYS = 7
# It names the first driver if that moves the sensor by this share of its spread.
_NAMED_SLOPE = 0.1


@dataclass
class Telling:
    sensors: Table
    members: Members
    machine: Machine
    number: int  # of the day under review

    def _sensor(self, index: int) -> Sensor:
        return Sensor.view(self.sensors)[int(self.members.slots[index])]

    def _close_deserted(self) -> None:
        self.machine.fit_due = 0
        in_python(close_deserted)(Sensor.view(self.sensors), self.machine)

    def follow(self, indices: Table, places: Table, evidence: Evidence, weights: Floats) -> None:
        """`weights` are those of the day, which is at `places` in the diaries."""
        wear, slots, profiles = (
            self.sensors["wear"],
            self.members.slots[indices],
            self.members.profiles[indices],
        )
        offset, allowed = evidence.offset, self.sensors["taught"]["offsets"][slots]
        least = np.maximum(
            profiles["min_deviation"], profiles["min_share"] * np.abs(wear["model"]["centre"][slots])
        )
        gain = profiles["sensitivity"] * (offset * profiles["direction"] >= 0) * (np.abs(offset) >= least)
        is_allowed = (offset < allowed[:, UP]) & (-offset < allowed[:, DOWN])
        wear["excused"][slots] = is_excused = is_allowed & (np.abs(evidence.lately) * gain > WEAR.clear)
        tolerated = wear["tolerated"][slots]
        wear["tolerated"][slots] = tolerated * (evidence.lately * np.sign(tolerated) * gain > WEAR.clear)
        is_allowed |= (offset * tolerated > 0) & (np.abs(offset) < 1.5 * np.abs(tolerated))
        scores, lately = (each * gain * ~is_allowed for each in (evidence.score, evidence.lately))
        is_free, is_low = wear["incidents"][slots] == 0, np.abs(scores) <= WEAR.suspect
        for each in np.flatnonzero(is_free & ~is_low & (np.abs(scores) < 1)).tolist():
            scores[each] *= sharpening(*healthy_errors(wear["diary"], slots), offset, is_free & is_low, each)
        wear["evidence"][slots] = np.abs(scores)
        wear["drift"][slots] *= wear["drift"][slots] * offset > 0
        # A fault that stays under the bar must not become part of normal either.
        standing = np.where(
            np.abs(scores) > WEAR.suspect, IN_ALERT, ALLOWED * (is_excused | (tolerated != 0))
        )
        days = wear["diary"]["days"]
        days["standing"][slots, places] = np.maximum(days["standing"][slots, places], standing)
        held = np.flatnonzero(wear["incidents"][slots])
        for each in held.tolist():
            self._carry_on(
                int(indices[each]),
                float(scores[each]),
                float(lately[each]),
                float(weights[each]),
                float(offset[each]),
            )
        if len(held):
            self._let_drivers_go()
            self._close_deserted()
        is_new = (np.abs(scores) >= 1) & (wear["incidents"][slots] == 0) & (weights > 0)
        # One that has only just ended must be told of first.
        is_new[held] = False
        if is_new.any():
            self._announce(indices, evidence, np.abs(scores), is_new)

    def _carry_on(self, index: int, score: float, lately: float, weight: float, offset: float) -> None:
        """All but the index are about the latest days, and signed."""
        sensor, patience = self._sensor(index), self.members.profiles["rebaseline_after"][index]
        wear, gap = sensor.wear, sensor.wear.observed - sensor.wear.normal
        side, is_fault = np.sign(gap), sensor.taught.barred_offsets[UP if gap > 0 else DOWN]
        if wear.unlike_sisters:
            is_stale = (self.number - _SISTER_DAYS) * _DAY >= wear.since and not sensor.taught.bars
            if offset * side < -abs(gap) / 2:
                self._leave(sensor, accepted=False)
                in_python(start_anew)(wear)
            elif is_stale or abs(score) >= 1:
                self._leave(sensor, accepted=True)
        elif 0 < patience * (PATIENCE if wear.per_day else 1) < sensor.count - wear.count_at and not is_fault:
            self._leave(sensor, accepted=True)
            in_python(start_anew)(wear)
        elif not wear.by_others:
            # Scores shrink in unseen conditions, though the wear has not.
            size = offset * side / (WEAR.long_bar * wear.model.usual_error[UP if gap > 0 else DOWN])
            is_calm = lately * side < WEAR.clear and (size < 1 or offset * side < wear.extent / 2)
            wear.calm = wear.calm + weight if is_calm else 0.0
            wear.steady = wear.steady + (weight > 0) if size < WEAR.marginal else 0
            if offset * side > WEAR.growth * wear.extent:
                wear.extent, wear.steady = offset * side, 0
            # Wear that shows under load sets no new record on light days, but its course still rises.
            is_growing = abs(wear.per_day) * WEAR.steady_days > (WEAR.growth - 1) * wear.extent
            if wear.calm >= WEAR.calm_days or score * side <= -1:
                self._leave(sensor, accepted=False)
                wear.fit_in = 0
            elif wear.steady >= WEAR.steady_days and not (is_fault or patience or wear.calm or is_growing):
                self._tolerate(sensor, side * wear.extent)
            elif score * side >= 1 and weight > 0:
                self._describe(index, offset)

    def _tolerate(self, sensor: Sensor, offset: float) -> None:
        """A small change that has stopped growing is more often a season or a setting than wear."""
        self._leave(sensor, accepted=True)
        # Only the days to come are learned, so little is spoiled if it was wear after all.
        sensor.wear.tolerated = offset

    def _leave(self, sensor: Sensor, accepted: bool) -> None:
        wear = sensor.wear
        in_python(mark_accepted)(self.machine, wear.incidents * accepted)
        wear.incidents, wear.unlike_sisters = 0, False

    def _let_drivers_go(self) -> None:
        """A driver that reads wrongly is in alert for as long as its effects show it."""
        wear, slots = self.sensors["wear"], self.members.slots[self.members.profiles["watched"]]
        by_others = wear["by_others"][slots]
        wear["incidents"][slots[by_others]] &= np.bitwise_or.reduce(wear["incidents"][slots[~by_others]])

    def _describe(self, index: int, offset: float) -> None:
        sensor, members = self._sensor(index), self.members
        wear, models = sensor.wear, self.sensors["wear"]["model"][members.slots[index : index + 1]]
        days = np.asarray(wear.diary.days)[: wear.diary.kept][::-1]
        first, wear.per_day = course(
            days["number"], departures(days[None], models)[0], days["weight"] / 255, offset
        )
        wear.per_day *= wear.per_day * offset > 0
        drivers = driver_places(models, members.name_hashes)
        measured = measure(
            models, members.read(self.sensors, days["number"][:_QUOTED_DAYS])[1], np.array([index]), drivers
        )
        level = zeroed(measured.level[0]) @ measured.weight[0] / measured.weight[0].sum()
        wear.normal = level if np.isfinite(level) else wear.model.centre
        wear.observed, wear.since = wear.normal + offset, first * _DAY
        is_led = drivers.size and abs(zeroed(measured.slopes[0, 0]).mean()) > _NAMED_SLOPE * wear.model.scale
        wear.partner = members.slots[drivers[0, 0]] if is_led and drivers[0, 0] >= 0 else NOBODY
        if members.is_mode.any():
            wear.partner = members.slots[members.is_mode.argmax()]
        # Wear begins before it shows, and an old machine can spare those days.
        first -= WEAR.held_back * (wear.diary.kept > 3 * FIRST_DAYS)
        days["standing"][(days["number"] >= first) & (days["number"] <= self.number)] = IN_ALERT

    def _join(self, index: int, incident: int, by_others: bool = False) -> None:
        sensor = self._sensor(index)
        wear = sensor.wear
        wear.incidents, wear.calm, wear.count_at, wear.by_others = incident, 0.0, sensor.count, by_others
        wear.extent, wear.steady = abs(wear.observed - wear.normal), 0
        if wear.is_driver and not by_others:
            # Its effects need another driver, or its fault would show in them as a second one.
            self.sensors["wear"]["fit_in"][self.members.slots] = 0

    def _open(self, lead: int, involved: Table) -> int:
        """A sudden alert that one of these sensors leads is the same event."""
        slots, held = self.members.slots[involved], int(self._sensor(lead).episode.incidents)
        for place, incident in enumerate(self.machine.incidents):
            if held >> place & 1 and incident.lead in slots:
                return 1 << place
        return in_python(open_incident)(self.machine, self.members.slots[lead])

    def _announce(self, indices: Table, evidence: Evidence, sizes: Floats, is_new: Table) -> None:
        """Sensors whose days have gone the same way are one alert, as the windings of one generator are."""
        wear, slots = self.sensors["wear"], self.members.slots[indices]
        shapes = zeroed(evidence.daily / np.linalg.norm(evidence.daily, axis=1, keepdims=True))
        fresh = 0
        for each in np.flatnonzero(is_new)[np.argsort(-sizes[is_new], kind="stable")].tolist():
            if wear["incidents"][slots[each]]:
                continue
            self._describe(index := int(indices[each]), float(evidence.offset[each]))
            likeness = (
                np.abs(shapes @ shapes[each])
                * (wear["incidents"][slots] != 0)
                * ~wear["unlike_sisters"][slots]
            )
            if likeness.max() > WEAR.likeness:
                self._join(index, int(wear["incidents"][slots[likeness.argmax()]]))
            else:
                fresh = (
                    fresh
                    or self._blame_driver(index, indices, evidence, is_new)
                    or self._open(index, indices[sizes > WEAR.clear])
                )
                self._join(index, fresh)
        self._close_deserted()

    def _blame_driver(self, worst: int, indices: Table, evidence: Evidence, is_out: Table) -> int:
        """Returns the incident, if it is a driver that is wrong."""
        wear, members = self.sensors["wear"], self.members
        slots = members.slots[indices]
        is_free, models = wear["incidents"][slots] == 0, wear["model"][slots]
        if not (suspects := wear["is_driver"][slots] & is_free).any():
            return 0
        drivers = driver_places(models, members.name_hashes)
        days = members.read(self.sensors, self.number - np.arange(_QUOTED_DAYS))[1]
        measured = measure(models, days, indices, drivers)
        weights = measured.hourly_weight[:, None]
        slopes = (zeroed(measured.slopes) * weights).sum(axis=(2, 3)) / weights.sum(axis=(2, 3))
        slopes = zeroed(slopes / models["driver"]["scale"][:, : drivers.shape[1]])
        by_pair = np.einsum("sc,csd->ds", slopes, drivers.T[..., None] == indices)
        usual = np.where(is_free, models["usual_error"].mean(axis=1), np.inf)
        twins = count_twins(*healthy_errors(wear["diary"], slots))
        if not (found := wrong_driver(evidence.offset, usual, is_out, by_pair, suspects, twins)):
            return 0
        index, effect = int(indices[found.place]), self._sensor(worst).wear
        self._describe(index, found.offset)
        own = self._sensor(index).wear
        own.observed = own.normal + evidence.offset[found.place]
        own.normal, own.since, own.partner = own.observed - found.offset, effect.since, members.slots[worst]
        own.per_day = effect.per_day * found.offset / (effect.observed - effect.normal)
        self._join(index, self._open(index, np.array([index])), by_others=True)
        return int(own.incidents)

    def tell_unlike(self, unlike: Unlike) -> None:
        wear, self.machine.told_of_sisters = self._sensor(unlike.member).wear, True
        self._join(unlike.member, in_python(open_incident)(self.machine, self.members.slots[unlike.member]))
        wear.unlike_sisters, wear.partner, wear.per_day = True, NOBODY, 0.0
        wear.observed, wear.normal, wear.since = unlike.observed, unlike.normal, (self.number + 1) * _DAY
