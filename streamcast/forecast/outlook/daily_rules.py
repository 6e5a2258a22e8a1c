"""Plain rules for the next 24 hours of an hourly series.

A rule is a profile of the day, such as yesterday's, and a way in which today's departure from it fades.
"""

from collections.abc import Callable

import numpy as np

from streamcast.compiler.jit import Floats, Table

HOURS = 24
AHEAD = np.arange(1, HOURS + 1)

_DAYS = 21
_WEEK = 7 * 24
_OF_LATE = 4
# For each way of fading, what is left at each horizon of the departure now, of late, and over the last day.
_FAST, _SLOW, _ALL, _NONE = 0.6**AHEAD, 0.95**AHEAD, np.ones(HOURS), np.zeros(HOURS)
_FADES = np.array(
    [
        (_NONE, _NONE, _NONE),
        (_ALL, _NONE, _NONE),
        (_NONE, _ALL, _NONE),
        (_NONE, _NONE, _ALL),
        (_FAST, _NONE, _NONE),
        (_SLOW, _NONE, _NONE),
        (_FAST, _NONE, 1 - _FAST),
    ]
)


def _median(table: Floats) -> Floats:
    """Along the last axis, without NaN, which sorts last."""
    ordered = np.sort(table).ravel()
    counts = (table == table).sum(axis=-1)
    firsts = np.arange(0, table.size, table.shape[-1]).reshape(table.shape[:-1])
    return np.asarray((ordered[firsts + np.maximum(counts - 1, 0) // 2] + ordered[firsts + counts // 2]) / 2)


def _mean(table: Floats) -> Floats:
    known = table == table
    return np.asarray(np.where(known, table, 0).sum(axis=-1) / known.sum(axis=-1))


def _or_else(first: Floats, second: Floats | float) -> Floats:
    return np.where(first == first, first, second)


def _at(series: Floats, hours: Table) -> Floats:
    """Hours count from the present, which is the series' last. NaN before its first."""
    return np.concatenate([[np.nan], series]).take(hours + len(series), mode="clip")


class Rules:
    """What the rules say now, and would have said at `origins`, which lie in the last `kept` hours.

    Hours count from the present, 0. A total comes as its rise in each hour, and the rules add that up.
    """

    def __init__(self, values: Floats, hour: int, kept: int, origins: Table, is_total: bool) -> None:
        self._values, self._is_total, self._now = values, is_total, kept - 1
        # Rises add up, so their median would lose whatever comes in bursts.
        self._middle: Callable[[Floats], Floats] = _mean if is_total else _median
        self._day_means = _mean(_at(values, np.arange(1 - len(values), 1)[:, None] - np.arange(24)))
        self._profiles, self.unrest = self._read_profiles(np.arange(1 - kept, HOURS + 1), hour)
        self._origins = np.append(origins, 0)
        self._levels = self._read_levels(self._origins)
        last_day = self._origins[:, None] - np.arange(24)
        departures = _at(values, last_day) - self._profiles[:, self._now + last_day]
        starts = departures[..., 0], self._middle(departures[..., :_OF_LATE]), self._middle(departures)
        self._starts = np.stack(starts, axis=1) - self._levels[:, None]

    def _read_profiles(self, hours: Table, present: int) -> tuple[Floats, Floats]:
        """Also how much like days differ at each of these hours."""
        values, middle, back = self._values, self._middle, np.arange(1, _DAYS + 1)
        days_before = hours[:, None] - 24 * back
        earlier = _at(values, days_before)
        # Day 0 was a Thursday.
        weekday, is_weekend = ((present + hours) // 24 + 3) % 7, np.arange(7) >= 5
        is_alike = is_weekend[(np.arange(7)[:, None] - back) % 7] == is_weekend[:, None]
        like_days = np.where(is_alike[weekday], earlier, np.nan)
        week = _or_else(middle(earlier[:, :7]), middle(values[-_WEEK:]).item())
        alike = _or_else(middle(like_days), week)
        same_weekday = _or_else(middle(earlier[:, 6::7]), alike)
        # What follows an hour of yesterday may not have been known a day before.
        neighbours = [_at(values, days_before[:, :14] - 1), _at(values, days_before[:, 1:14] + 1)]
        smooth = _or_else(middle(np.hstack([earlier[:, :14], *neighbours])), week)
        shape = _or_else(middle(earlier[:, 1:] - _at(self._day_means, days_before[:, 1:] + 12)), 0.0)
        profiles = np.array(
            [_or_else(earlier[:, 0], week), week, alike, same_weekday, smooth, shape, 0 * week]
        )
        unrest = _mean(np.abs(like_days - alike[:, None]))
        usual = np.nan_to_num(_mean(unrest)) + 1e-9
        return profiles, np.ones(len(hours)) if self._is_total else _or_else(unrest, usual) + usual

    def _read_levels(self, origins: Table) -> Floats:
        """The last two profiles have no level of their own, and take the last week's."""
        levels, week = np.zeros((len(self._profiles), len(origins))), origins[:, None] - np.arange(_WEEK)
        levels[-2] = self._middle(_at(self._day_means, week[:, ::24]))
        levels[-1] = self._middle(_at(self._values, week))
        return levels

    def _later(self, series: Floats, origins: Table, ahead: Table) -> Floats:
        """For each horizon and origin, the series' value then; for a total, its rise until then."""
        places = self._now + origins
        if not self._is_total:
            return series[..., places + ahead[:, None]]
        sums = np.nancumsum(series, axis=-1)
        return np.asarray(sums[..., places + ahead[:, None]] - sums[..., None, places])

    def _said(self, ahead: Table, chosen: slice) -> Floats:
        fades = (_FADES.cumsum(axis=-1) if self._is_total else _FADES)[..., ahead - 1]
        courses = self._later(self._profiles, self._origins[chosen], ahead)
        courses += self._levels[:, None, chosen] * (ahead[:, None] if self._is_total else 1)
        said = fades.transpose(2, 0, 1)[:, None] @ self._starts[..., chosen]
        said += courses.transpose(1, 0, 2)[:, :, None]
        return np.asarray(said.reshape(len(ahead), -1, said.shape[-1]))

    def now(self) -> Floats:
        """For each horizon and rule."""
        return self._said(AHEAD, slice(-1, None))[..., 0]

    def then(self, ahead: Table) -> Floats:
        """For each horizon, rule and origin."""
        return self._said(ahead, slice(-1))

    def outcomes(self, ahead: Table) -> Floats:
        """For each horizon and origin; NaN where it is not known."""
        series, origins = (
            np.append(self._values[-self._now - 1 :], np.full(HOURS, np.nan)),
            self._origins[:-1],
        )
        is_known = ~np.isnan(series[self._now + origins + ahead[:, None]])
        return np.where(is_known, self._later(series, origins, ahead), np.nan)
