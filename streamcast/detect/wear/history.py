"""A machine's hourly means as one table, and each sensor's residuals from the models of it."""

import numpy as np

from streamcast.detect.wear.day_models import Mask, best_partners, explaining_terms, implied, like_days
from streamcast.detect.wear.hourly import LEAD_IN
from streamcast.detect.wear.residuals import CONTRAST, Residuals
from streamcast.jit import Floats, Table

# The reference is the older part of a machine's life, so it grows, but wear cannot drag it along.
_REFERENCE_SHARE = 2 / 3
REFERENCE_DAYS = 14
_FEWEST_DAYS = 10
# Inputs must leave no more than this share of the squared error.
_WORTH_HAVING = 0.7
_FEWEST_HOURS = 4
# A partner must have reported in this share of the reference's hours, and of the last day's.
_PRESENT = 0.7
# No error under this share of a sensor's own deviation counts, however steady it has been.
_LEAST_ERROR = 0.01
# Nor one under this share of its level, since no plant sensor holds its calibration better.
_ACCURACY = 5e-4
# A sensor whose least error is this share of its deviation is too blurred to explain another.
_BLURRED = 0.2


class History:
    """Rows are the days that any sensor has kept, and then the last 24 hours in order of the hour of day."""

    def __init__(self, sensors: Table, is_input: Mask, now: int) -> None:
        """`now` is the present hour, which is not yet complete."""
        hourly, today, self._hour = sensors["hourly"], now // 24, now % 24
        self._is_input = is_input
        kept = (np.arange(hourly["days"].shape[1]) < hourly["kept"][:, None]) & (hourly["days"] <= today)
        days = np.union1d(hourly["days"][kept], [today - 1, today])
        places = np.nonzero(kept)[0], np.searchsorted(days, hourly["days"][kept])
        means = np.full((len(sensors), len(days), LEAD_IN + 24), np.nan)
        means[places] = hourly["means"][kept]
        # A sensor that has yet to report in this hour has not closed the last.
        for late in np.flatnonzero((hourly["hour"] == now - 1) & (hourly["readings"] > 0)):
            mean = hourly["total"][late] / hourly["readings"][late]
            means[late, -1 if self._hour else -2, LEAD_IN + (now - 1) % 24] = mean
        trusted = np.zeros(means.shape[:2], bool)
        trusted[places] = hourly["doubtful"][kept] == 0
        trusted &= np.count_nonzero(~np.isnan(means[..., LEAD_IN:]), axis=-1) >= _FEWEST_HOURS
        first = days[trusted.argmax(axis=1)][:, None]
        old = days < first + np.maximum(REFERENCE_DAYS, _REFERENCE_SHARE * (today - first))
        reference = trusted & old & (days < today - 1)
        standard = self._standardise(means, reference)
        terms = explaining_terms(standard)
        last_day = np.concatenate([terms[:, -1:, : self._hour], terms[:, -2:-1, self._hour :]], axis=2)
        self._terms = np.concatenate([terms[:, :-1], last_day], axis=1)
        self._trusted, self._reference = trusted, reference
        self._present = ~np.isnan(self._terms[..., 0])
        self._healthy = (self._present & trusted[..., None]).reshape(len(sensors), -1).astype(np.float32)
        self.days: Floats = np.append(days[:-1], now / 24 - 1)
        self.centres += hourly["anchor"]
        self.is_known = (reference.sum(axis=1) >= _FEWEST_DAYS) & (self.scales > 0)
        least = np.maximum(sensors["steps"]["resolution"] / 4, _ACCURACY * np.abs(self.centres))
        self._least = np.maximum(least / np.where(self.scales, self.scales, 1), _LEAST_ERROR)
        past = np.nan_to_num(standard[..., LEAD_IN:] * reference[..., None]).reshape(len(sensors), -1)
        past /= np.maximum(np.linalg.norm(past, axis=1, keepdims=True), 1e-300)
        self._correlations = past @ past.T

    def _standardise(self, means: Floats, reference: Mask) -> Floats:
        counted = reference[..., None] & ~np.isnan(means[..., LEAD_IN:])
        counts, past = np.maximum(counted.sum(axis=(1, 2)), 1), means[..., LEAD_IN:]
        self.centres: Floats = past.sum(axis=(1, 2), where=counted) / counts
        offsets = past - self.centres[:, None, None]
        self.scales: Floats = np.sqrt((offsets**2).sum(axis=(1, 2), where=counted) / counts)
        divisors = np.where(self.scales, self.scales, 1)
        return np.asarray((means - self.centres[:, None, None]) / divisors[:, None, None])

    def _covering(self, sensor: int) -> Mask:
        """The sensors that were there, and healthy, when this one was."""
        present = self._present
        past, now = present[sensor] & self._reference[sensor, :, None], present[sensor, -1]
        then = self._healthy @ past.ravel() >= _PRESENT * past.sum()
        lately = present[:, -1, now].sum(axis=1) >= _PRESENT * now.sum()
        return np.asarray(then & lately & (self.scales > 0) & (self._least < _BLURRED))

    def _residuals(self, sensor: int, expected: Floats, reference: Mask, is_recall: bool) -> Residuals:
        values = self._terms[sensor, ..., 0]
        return Residuals.of(values, expected, reference, is_recall).at_least(self._least[sensor])

    def _reference_with(self, sensor: int, partners: list[int]) -> Mask:
        return np.asarray(self._reference[sensor] & self._trusted[partners].all(axis=0))

    def against_others(self, sensor: int, usable: Mask) -> tuple[Residuals | None, list[int]]:
        """The residuals from what other sensors and inputs imply, and which those are."""
        usable = usable & self._covering(sensor)
        partners = best_partners(self._correlations, sensor, usable)
        partners += [each for each in self._inputs_of(sensor, usable) if each not in partners]
        if not partners:
            return None, []
        reference = self._reference_with(sensor, partners)
        fit = implied(self._terms[sensor, ..., 0], self._terms[partners], reference)
        return self._residuals(sensor, fit.expected, reference, is_recall=False).widened(fit.doubt), partners

    def against_own_days(self, sensor: int) -> Residuals:
        """The residuals from the sensor's most similar days, after what inputs account for if that helps."""
        values, inputs = self._terms[sensor, ..., 0], self._inputs_of(sensor)
        reference = self._reference_with(sensor, inputs)
        options = [np.zeros_like(values)]
        if inputs:
            options.append(implied(values, self._terms[inputs], reference).by_sensors)
        expected = [each + like_days(values - each, self.days, reference, self._hour) for each in options]
        found = [self._residuals(sensor, each, reference, is_recall=True) for each in expected]
        errors = [np.nansum(each.daily[:CONTRAST, reference] ** 2) for each in found]
        return found[-1] if errors[-1] < _WORTH_HAVING * errors[0] else found[0]

    def _inputs_of(self, sensor: int, usable: Mask | None = None) -> list[int]:
        if not self._is_input.any():
            return []
        usable = self._covering(sensor) if usable is None else usable
        return best_partners(self._correlations, sensor, usable & self._is_input)
