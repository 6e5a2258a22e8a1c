"""Estimates when wear will take a sensor to its limit. docs/limits.md gives the reasons.

It is worked out when somebody asks, for many streams at once. Arrays have a row for each limit, and
everything is signed so that the limit is above.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamcast.compiler.jit import Floats, Table
from streamcast.detect.state import FAST, MEDIUM, RELATION, SLOW, VALUE
from streamcast.detect.sudden.learning import DAY, WEEK
from streamcast.detect.tuning import APPRENTICESHIP
from streamcast.detect.wear.diary import find_days, read_hours
from streamcast.detect.wear.state import LEAD_IN
from streamcast.forecast.blend.cycle import SHARP_CYCLE
from streamcast.rules.trend import LENGTHS, POINTS

# The range, as shares of the estimate. Bearings fail suddenly, so it reaches further down than up.
EARLIEST, LATEST = 1 / 5, 3.0
# Without an alert, a trend must have lasted this share of the stream's life.
_LASTING = 0.25
# A rise that has slowed to this share of its pace is a machine warming up, or a step.
_SETTLING = 0.25
# However near the peaks have come, this share of the level's distance is taken to be left.
_LEAST_LEFT = 0.25
# Of the last seven days, the one with the second highest peak.
_USUAL_DAY = 1
# From there, a day's peak is still this far off on average.
_TO_THE_PEAK = DAY / 3
_OF_WEAR = ("incidents", "unlike_sisters", "watched", "observed", "normal", "per_day", "drift")
_HOUR = 3600
_HOURS = np.arange(-7 * 24, 0)
_SPANS = POINTS * np.cumprod(LENGTHS)


class Constants(NamedTuple):
    """Those that `python -m benchmarks.time_to_limit` chooses."""

    significance: float = 4.0  # a trend's slope, in standard errors
    least_wear: float = 0.05  # as a share of the way from the normal level to the limit
    straight: float = 0.5  # wear keeps its pace for this share of its age, and then speeds up


class Signs(NamedTuple):
    """What the machine model and the trend say of a sensor. Levels are less the trend's anchor."""

    limit: Floats
    normal: Floats
    level: Floats
    swing: Floats  # how far its level has ranged in health,
    edge: Floats  # up to here
    record: Floats  # its furthest healthy reading
    in_alert: NDArray[np.bool_]
    is_explained: NDArray[np.bool_]  # by other sensors, its cycle or its earlier days
    worn_by: Floats  # what the review found; 0 for nothing
    wear_rate: Floats
    readings: Floats
    week: Floats  # its hourly means up to the present hour
    # By tier and block.
    means: Floats
    highs: Floats
    lows: Floats
    times: Floats  # before the latest reading, so negative; NaN for a block that is still to come


class TimesLeft(NamedTuple):
    """NaN where there is no estimate."""

    limit: Floats
    seconds: Floats
    earliest: Floats
    latest: Floats


def _last_week(diaries: Table, slots: NDArray[np.intp]) -> Floats:
    now = diaries["hour"][slots, None]
    days = read_hours(diaries, slots, find_days(diaries, slots, now // 24 + np.arange(-7, 1)))
    return np.take_along_axis(days[..., LEAD_IN:].reshape(len(slots), -1), now % 24 + _HOURS + 7 * 24, axis=1)


def signs(states: Table, slots: NDArray[np.intp], side: int) -> Signs:
    sensors, trend, sign = states["sensor"], states["trend"][slots], 1 - 2 * side
    ranges, seen, diaries = sensors["ranges"][slots], sensors["seen"][slots], sensors["wear"]["diary"]
    wear = {name: sensors["wear"][name][slots] for name in _OF_WEAR}
    anchor, tiers, points = sign * trend["anchor"], trend["tiers"], trend["tiers"]["points"]
    times = (tiers["newest"] - trend["time"][:, None])[..., None] - points["age"]
    is_worn, related = (wear["incidents"] != 0) & ~wear["unlike_sisters"], ranges[:, RELATION]
    agrees = sensors["relation"]["known"][slots] & ~(sign * related["now"] > related["edge"][:, side])
    worn_by = np.maximum(sign * (wear["observed"] - wear["normal"]), 0.0) * is_worn
    # A sensor that has drifted since its first reading has no normal to leave, and so is in no alert.
    life = diaries["hour"][slots] / 24 - diaries["days"]["number"][slots, 0]
    per_day = sign * np.where(is_worn, wear["per_day"], wear["drift"])
    worn_by = np.where(is_worn, worn_by, np.maximum(per_day * life, 0.0))
    return Signs(
        limit=states["limits"]["breaches"]["level"][slots, side] - anchor,
        normal=sign * ranges["centre"][:, VALUE] - anchor,
        level=sign * ranges["now"][:, FAST] - anchor,
        swing=ranges["edge"][:, SLOW].sum(axis=1),
        edge=ranges["edge"][:, SLOW, side] - anchor,
        record=ranges["edge"][:, VALUE, side] - anchor,
        in_alert=is_worn | (sensors["episode"]["incidents"][slots] != 0),
        is_explained=wear["watched"] | agrees | (seen["dip"] < SHARP_CYCLE),
        worn_by=worn_by,
        wear_rate=per_day / DAY * (worn_by > 0),
        readings=trend["readings"].astype(float),
        week=sign * _last_week(diaries, slots),
        means=sign * points["mean"].astype(float),
        highs=sign * points[("high", "low")[side]].astype(float),
        lows=sign * points[("low", "high")[side]].astype(float),
        times=np.where(np.arange(POINTS) >= POINTS - tiers["kept"][..., None], times, np.nan),
    )


def approaching(states: Table, side: int) -> NDArray[np.intp]:
    """The streams that could be on their way to their limit on this side."""
    slots = np.flatnonzero(states["trend"]["readings"])
    breaches, ranges = states["limits"]["breaches"], states["sensor"]["ranges"]
    hard = breaches[slots, side]
    is_ahead = (hard["level"] < np.inf) & ~hard["active"] & ~hard["open"]
    is_armed = ranges["edge"][slots, MEDIUM, side] < np.inf
    # Once its days are reviewed, a change that raises no alert and is not lifelong is taken for the season.
    wear, episode = states["sensor"]["wear"], states["sensor"]["episode"]
    may_wear = ((wear["incidents"][slots] | episode["incidents"][slots]) != 0) | ~wear["watched"][slots]
    may_wear |= wear["drift"][slots] != 0
    return np.asarray(slots[is_ahead & is_armed & may_wear & ~states["trend"]["suspended"][slots]])


def _time(distance: Floats, worn_by: Floats, rate: Floats, constants: Constants) -> Floats:
    """In a straight line for a share of the time that the wear has taken so far, then exponentially."""
    straight = constants.straight * worn_by / rate
    ahead = distance / rate / straight
    return np.asarray(straight * np.where(ahead < 1, ahead, 1 + np.log(ahead)))


def _fit(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Of centred values on the last axis: the slope, and the same in standard errors."""
    spread = (x * x).sum(axis=-1)
    slope = (x * y).sum(axis=-1) / spread
    left = y - slope[..., None] * x
    scatter = np.maximum((left * left).sum(axis=-1), 1e-6 * (y * y).sum(axis=-1)) / (POINTS - 2)
    return slope, slope * np.sqrt(spread / scatter)


def _by_trend(found: Signs, constants: Constants) -> Floats:
    """The soonest that any tier gives, since the newest part of a rise is the steepest."""
    limit, normal, now = found.limit[:, None], found.normal[:, None], found.level[:, None]
    middle, mean = found.times.mean(axis=-1), found.means.mean(axis=-1)
    times = found.times - middle[..., None]
    rate, significance = _fit(times, found.means - mean[..., None])
    latest_rate = (found.means[..., -1] - found.means[..., -3]) / (times[..., -1] - times[..., -3])
    span = np.ptp(times, axis=-1) * POINTS / (POINTS - 1)
    level = np.maximum(mean - rate * middle, found.means[:, :1, -1])
    above, below = (np.abs(each - found.means).max(axis=-1) for each in (found.highs, found.lows))
    rising = (significance > constants.significance) & (latest_rate > _SETTLING * rate)
    rising &= (level - normal > constants.least_wear * (limit - normal)) & (limit > normal)
    # A level that has fallen back behind the trend, as after a repair, has left it.
    rising &= (now > mean - below) & (now < limit + above)
    life = found.readings[:, None]
    lasts = rising & ~found.is_explained[:, None] & (life > APPRENTICESHIP) & (_LASTING * life < _SPANS)
    # What a machine does every day, such as warming up, is no wear even while it is in alert.
    is_large = (rate * span > found.swing[:, None]) & (mean > found.edge[:, None])
    is_beyond, is_worn = mean > found.record[:, None], found.worn_by[:, None] > 0
    is_new = found.in_alert[:, None] & np.where(is_worn, is_large & is_beyond, is_large | is_beyond)
    is_wear = rising & (is_new | lasts.any(axis=1, keepdims=True))
    distance = np.maximum(limit - level - above, _LEAST_LEFT * (limit - np.minimum(level, now)))
    seconds = _time(distance, level - normal, rate, constants)
    return np.asarray(np.where(is_wear & (seconds > 0), seconds, np.inf).min(axis=1))


def _by_review(found: Signs, constants: Constants) -> Floats:
    """The last week stands for the usual load, with the wear that has come since each of its hours."""
    rate, lengths = found.wear_rate[:, None], np.diff(found.times[..., -2:], axis=-1)
    ends = np.minimum(found.times + lengths / 2, 0.0)
    peaks = found.highs - rate[..., None] * ends
    peak = peaks.max(axis=(1, 2), where=(ends > -WEEK) & (lengths < WEEK), initial=-np.inf)
    week = found.week - rate * _HOURS * _HOUR
    days = -np.sort(-np.fmax.reduce(week.reshape(-1, 7, 24), axis=-1))
    # Few days bring the week's highest load.
    peak -= np.nan_to_num(days[:, 0] - days[:, _USUAL_DAY])
    distance = np.maximum(found.limit - peak, 0.0)
    seconds = _time(distance, found.worn_by, found.wear_rate, constants)
    # The limit is not passed at night or at a weekend, but when the load is next on.
    is_loaded = week > (days[:, :1] + np.fmin.reduce(week, axis=1, keepdims=True)) / 2
    waits = np.where(is_loaded, (_HOURS - seconds[:, None] // _HOUR) % len(_HOURS), np.inf).min(axis=1)
    seconds += _HOUR * np.nan_to_num(waits, posinf=0.0) + _TO_THE_PEAK
    return np.where(found.wear_rate > 0, seconds, np.inf)


def seconds_left(found: Signs, constants: Constants) -> Floats:
    """Infinite without evidence of wear."""
    with np.errstate(all="ignore"):
        return np.asarray(np.fmin(_by_trend(found, constants), _by_review(found, constants)))


def times_left(states: Table) -> TimesLeft:
    """For each stream, to the limit that it will reach first."""
    limits, seconds = np.full((2, len(states)), np.nan)
    for side in range(2) if states["trend"]["readings"].any() else ():
        if len(slots := approaching(states, side)):
            left = seconds_left(signs(states, slots, side), Constants())
            sooner = left < np.nan_to_num(seconds[slots], nan=np.inf)
            slots = slots[sooner]
            seconds[slots] = left[sooner]
            limits[slots] = (1 - 2 * side) * states["limits"]["breaches"]["level"][slots, side] + 0.0
    return TimesLeft(limits, seconds, EARLIEST * seconds, LATEST * seconds)
