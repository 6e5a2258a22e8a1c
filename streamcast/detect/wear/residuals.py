"""Says how far a sensor's last day is from a model of it, against how far its healthy days were."""

from dataclasses import dataclass, replace

import numpy as np

from streamcast.detect.tuning import WANDER
from streamcast.detect.wear.day_models import Mask, zeroed
from streamcast.jit import Floats

_FEWEST_HOURS = 4
_FEWEST_DAYS = 5
# An error this many times the usual marks the days since a fault began.
_BEGUN = 2.0
_CLEAR_TREND = 3.0  # standard errors
# Of the variance of standardised values. Cutting a bell curve in two leaves 0.36.
_MOST_WITHIN_MODES = 0.25
HIGH, LOW, CONTRAST = range(3)


def _typical(values: Floats) -> Floats:
    """The mean of the middle half along the last axis, without what is missing; NaN if too few are left."""
    counts = np.count_nonzero(~np.isnan(values), axis=-1, keepdims=True)
    ranks = np.arange(values.shape[-1])
    middle = (ranks >= counts // 4) & (ranks < counts - counts // 4)
    totals = np.where(middle, np.sort(values), 0.0).sum(axis=-1)
    return np.asarray(totals / np.where(counts[..., 0] >= _FEWEST_HOURS, middle.sum(axis=-1), np.nan))


def _by_day(high_and_low: Floats) -> Floats:
    high, low = _typical(high_and_low)
    return np.array([high, low, high - low])


def _size_and_memory(errors: Floats) -> tuple[Floats, Floats]:
    """Each row's size, with an allowance for few days, and its correlation from one day to the next."""
    days, known = np.count_nonzero(~np.isnan(errors), axis=1), zeroed(errors)
    enough, power = np.where(days >= _FEWEST_DAYS, days, np.nan), np.maximum((known**2).sum(axis=1), 1e-300)
    memory = np.maximum((known[:, 1:] * known[:, :-1]).sum(axis=1) / power, 0.0)
    return np.sqrt(power / enough) * (1 + _FEWEST_DAYS / enough), memory


@dataclass(frozen=True)
class Residuals:
    """Rows are a day's error in its HIGH hours, in its LOW ones, and the CONTRAST between the two.

    Weather and seasons move all hours alike, while wear shows under load. So the contrast is steady
    where the other two wander, and shows wear long before they do.
    """

    daily: Floats
    usual: Floats
    # The last day's expected level in its HIGH and LOW hours.
    levels: Floats
    # Whether those are two ways of running, such as loaded and off.
    has_modes: bool

    @classmethod
    def of(cls, values: Floats, expected: Floats, reference: Mask, is_recall: bool) -> "Residuals":
        """A model that recalls similar days fits any wandering sensor, until it wanders somewhere new.

        So with `is_recall`, the usual error is at least how much the sensor's own level varies by the day.
        """
        past = np.sort(expected[reference], axis=None)
        past = past[~np.isnan(past)]
        high = expected > ((past[len(past) // 20] + past[-1 - len(past) // 20]) / 2 if len(past) else 0.0)
        hours = np.where([high, ~high], 0.0, np.nan)
        daily = _by_day(values - expected + hours)
        levels = _by_day((values + hours)[:, reference])
        variation, level_memory = _size_and_memory(levels - _typical(levels)[:, None])
        usual, memory = _size_and_memory(daily[:, reference])
        if is_recall:
            usual, memory = np.maximum(usual, variation), np.maximum(memory, level_memory)
        # Errors that carry over from day to day have not shown how far they can go, least of all
        # where the model explains little.
        usual *= 1 + WANDER * memory * np.sqrt(np.minimum(usual / variation, 1.0))
        healthy = (values + hours)[:, reference].reshape(2, -1)
        groups = [each[~np.isnan(each)] for each in healthy]
        within = sum(len(each) * each.var() for each in groups if len(each))
        has_modes = bool(within < _MOST_WITHIN_MODES * sum(map(len, groups)))
        return cls(daily, usual, _typical(expected[-1] + hours[:, -1]), has_modes)

    def widened(self, factor: float) -> "Residuals":
        return replace(self, usual=self.usual * factor)

    def at_least(self, error: float) -> "Residuals":
        return replace(self, usual=np.maximum(self.usual, error))

    @property
    def latest(self) -> Floats:
        """In usual errors, signed; NaN for what the last day did not show."""
        return np.asarray(self.daily[:, -1] / self.usual)

    def course(self, row: int, days: Floats) -> tuple[float, float]:
        """The day on which the departure began, and its growth in a day if that is clear."""
        known = ~np.isnan(self.daily[row])
        errors, days = self.daily[row, known], days[known]
        healthy = np.flatnonzero(errors[:-1] * np.sign(errors[-1]) < _BEGUN * self.usual[row])
        first = healthy[-1] + 1 if len(healthy) else 0
        # Two healthy days are included, since slow wear is under way before it stands out.
        since, errors = days[max(first - 2, 0) :], errors[max(first - 2, 0) :]
        if len(since) < 4 or np.ptp(since) == 0:
            return float(days[first]), 0.0
        slope, level = np.polyfit(since - since.mean(), errors, 1)
        sloped = np.sum((errors - level - slope * (since - since.mean())) ** 2)
        stepped = min(np.var(errors[:at]) * at + np.var(errors[at:]) * (len(errors) - at) for at in (1, 2, 3))
        doubt = np.sqrt(sloped / (len(since) - 2) / np.sum((since - since.mean()) ** 2))
        is_trend = slope * np.sign(errors[-1]) > _CLEAR_TREND * doubt and sloped < stepped
        return float(days[first]), float(slope) * bool(is_trend)
