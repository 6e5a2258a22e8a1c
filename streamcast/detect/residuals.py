"""Says how far a sensor's last day is from a model of it, against how far its healthy days were."""

from dataclasses import dataclass

import numpy as np

from streamcast.detect.day_models import Mask
from streamcast.jit import Floats

_FEWEST_HOURS = 4
_FEWEST_DAYS = 5
# An error this many times the usual marks the days since a fault began.
_BEGUN = 2.0
_CLEAR_TREND = 3.0  # standard errors
HIGH, LOW, CONTRAST = range(3)


def _medians(values: Floats) -> Floats:
    """Along the hours, without the missing ones; NaN where too few are left."""
    counts = np.count_nonzero(~np.isnan(values), axis=-1, keepdims=True)
    middle = np.take_along_axis(np.sort(values), np.concatenate([(counts - 1) // 2, counts // 2], -1), -1)
    return np.where(counts[..., 0] >= _FEWEST_HOURS, middle.mean(axis=-1), np.nan)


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

    @classmethod
    def of(
        cls, values: Floats, expected: Floats, reference: Mask, least: float, wander: float
    ) -> "Residuals":
        past = np.sort(expected[reference & ~np.isnan(expected).all(axis=1)], axis=None)
        past = past[~np.isnan(past)]
        high = expected > ((past[len(past) // 20] + past[-1 - len(past) // 20]) / 2 if len(past) else 0.0)
        hours = np.where([high, ~high], 0.0, np.nan)
        daily = _medians(values - expected + hours)
        daily = np.vstack([daily, daily[HIGH] - daily[LOW]])
        healthy = np.nan_to_num(daily[:, reference])
        days = np.count_nonzero(~np.isnan(daily[:, reference]), axis=1)
        days = np.where(days >= _FEWEST_DAYS, days, np.nan)
        power = np.maximum((healthy**2).sum(axis=1), 1e-300)
        # Errors that carry over from day to day have not yet shown how far they can go.
        carried = np.maximum((healthy[:, 1:] * healthy[:, :-1]).sum(axis=1) / power, 0.0)
        usual = np.sqrt(power / days) * (1 + wander * carried) * (1 + _FEWEST_DAYS / days)
        return cls(daily, np.maximum(usual, least), _medians(expected[-1] + hours[:, -1]))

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
