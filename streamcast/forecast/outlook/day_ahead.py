"""The next 24 hours of an hourly series.

A rule is a profile of the day, such as yesterday's, and a way in which today's departure from it fades.
Every rule is tried from past hours, the better ones get more weight, and their blend's errors give the band.
"""

import numpy as np

from streamcast.forecast.outlook.ranges import Course, plausible, quantiles
from streamcast.jit import Floats, Table

HOURS = 24
COVERAGE = 0.9
FEWEST_HOURS = 72

_DAYS = 21
_TRIED_HOURS = 14 * 24
_MOST_TRIALS = 72
_FEWEST_TRIALS = 4
# Trials lie closer together towards the present, so that it counts for more.
_CROWDING = 1.3
# A rule with 5% more error than another gets half its weight.
_SHARPNESS = 15
_ROUNDS = 3
_LEARNING_RATE = 3.0
# The blend has seen the errors that its band is drawn from, which flatters it most while they are few.
_EARLY_HOURS = 30
# One upset must not decide the weights: it counts as this many times an error that is merely large.
_UPSET = 3.0
_MARGIN = 0.5

_AHEAD = np.arange(1, HOURS + 1)
# Rules are tried at these horizons only, and each horizon borrows from those near it.
_TRIED = np.array([1, 2, 3, 5, 8, 12, 17, 24])
_DISTANCE = np.abs(np.log(_TRIED[:, None] / _AHEAD))
_POOLING = np.exp(-2 * _DISTANCE[:, _TRIED - 1])
_SPREADING = np.exp(-4 * _DISTANCE) / np.exp(-4 * _DISTANCE).sum(axis=0)
# For each way of fading, what is left of the present departure and of the last day's, at each horizon.
_FAST, _SLOW, _NONE = 0.7**_AHEAD, 0.93**_AHEAD, 0.0 * _AHEAD
_FADES = np.array(
    [
        (_NONE, _NONE),
        (1 + _NONE, _NONE),
        (_NONE, 1 + _NONE),
        (_FAST, _NONE),
        (_SLOW, _NONE),
        (_FAST, 1 - _FAST),
    ]
)


def _median(table: Floats) -> Floats:
    return np.asarray(quantiles(table, 0.5)[0])


def _mean(table: Floats) -> Floats:
    known = table == table
    return np.asarray(np.where(known, table, 0).sum(axis=-1) / known.sum(axis=-1))


def _or_else(first: Floats, second: Floats | float) -> Floats:
    return np.where(first == first, first, second)


def _profiles(values: Floats, hour: int, kept: int, is_total: bool) -> tuple[Floats, Floats]:
    """For the last `kept` hours and the next 24, from earlier days alone; and how much like days differ."""
    # Rises add up, so their median would lose whatever comes in bursts.
    middle = _mean if is_total else _median
    hours, back = np.arange(1 - kept, HOURS + 1)[:, None], np.arange(1, _DAYS + 1)
    padded = np.concatenate([np.full(24 * _DAYS, np.nan), values])
    earlier = padded[hours - 24 * back - 1]
    # Day 0 was a Thursday.
    weekday = ((hour + hours[:, 0]) // 24 + 3) % 7
    is_weekend = np.arange(7) >= 5
    is_alike = is_weekend[(np.arange(7)[:, None] - back) % 7] == is_weekend[:, None]
    like_days = np.where(is_alike[weekday], earlier, np.nan)
    flat = np.full(len(hours), middle(values[-7 * 24 :]))
    week = _or_else(middle(earlier[:, :7]), flat)
    alike = _or_else(middle(like_days), week)
    same_weekday = _or_else(middle(earlier[:, 6::7]), alike)
    profiles = np.array([_or_else(earlier[:, 0], week), week, alike, same_weekday, flat])
    unrest = _mean(np.abs(like_days - alike[:, None]))
    usual = _or_else(_mean(unrest), 0.0) + 1e-9
    return profiles, np.ones(len(hours)) if is_total else _or_else(unrest, usual) + usual


def _origins(measured: Table) -> Table:
    """The hours to try the rules from, latest first."""
    found = np.flatnonzero(measured[HOURS:-1])[::-1] + HOURS
    if len(found) <= _MOST_TRIALS:
        return found
    extra = np.linspace(0, 1, _MOST_TRIALS) ** _CROWDING * (len(found) - _MOST_TRIALS)
    return np.asarray(found[np.arange(_MOST_TRIALS) + extra.astype(int)])


def _later(series: Floats, origins: Table, ahead: Table, is_total: bool) -> Floats:
    """For each horizon and origin, the series' value then; for a total, its rise until then."""
    if not is_total:
        return series[..., origins + ahead[:, None]]
    sums = np.nancumsum(series, axis=-1)
    return np.asarray(sums[..., origins + ahead[:, None]] - sums[..., None, origins])


def _rules(profiles: Floats, values: Floats, origins: Table, ahead: Table, is_total: bool) -> Floats:
    """What each rule says, for each horizon and origin."""
    departures = values - profiles[:, : len(values)]
    last_day = (_mean if is_total else _median)(departures[:, origins[:, None] - np.arange(24)])
    fades = (_FADES.cumsum(axis=-1) if is_total else _FADES)[..., ahead - 1].transpose(0, 2, 1)
    said = fades.reshape(-1, 2) @ np.stack([departures[:, origins], last_day], axis=1)
    said = said.reshape(len(profiles), len(fades), len(ahead), -1)
    said += _later(profiles, origins, ahead, is_total)[:, None]
    return np.asarray(said.reshape(-1, len(ahead), len(origins)))


def _blended(weights: Floats, rules: Floats) -> Floats:
    return np.asarray(np.einsum("rh,rho->ho", weights, rules))


def _weights(errors: Floats) -> Floats:
    """For each rule and horizon: first by its own error, then by what it adds to the others."""
    sizes = np.abs(errors).mean(axis=0)
    most = _UPSET * quantiles(sizes, 0.85).T
    errors = errors * np.where((sizes > most) & (most > 0), most / (sizes + 1e-12), 1)
    own = np.abs(errors).sum(axis=-1) @ _POOLING + 1e-12
    weights = (own.min(axis=0) / own) ** _SHARPNESS
    weights /= weights.sum(axis=0)
    for _ in range(_ROUNDS):
        left = _blended(weights, errors)
        harm = np.einsum("rho,ho->rh", errors, np.sign(left)) @ _POOLING
        harm /= np.abs(left).sum(axis=-1) @ _POOLING + 1e-12
        weights *= np.exp(np.clip(_LEARNING_RATE * (1 - harm), -5, 5))
        weights /= weights.sum(axis=0)
    return np.asarray(weights)


def _course(values: Floats, measured: Table, hour: int, is_total: bool) -> Course | None:
    kept = min(len(values) - 24, _TRIED_HOURS + 24)
    profiles, unrest = _profiles(values, hour, kept, is_total)
    values, origins = values[-kept:], _origins(measured[-kept:])
    future = np.append(values, np.full(HOURS, np.nan))
    known = ~np.isnan(future[origins + _TRIED[:, None]])
    if known[0].sum() < _FEWEST_TRIALS or not known.any(axis=1).all():
        return None
    errors = _rules(profiles, values, origins, _TRIED, is_total)
    errors -= _or_else(_later(future, origins, _TRIED, is_total), 0.0)
    errors *= known
    weights = _weights(errors)
    now = _rules(profiles, values, np.array([kept - 1]), _AHEAD, is_total)
    expected = _blended(weights @ _SPREADING, now)[:, 0]
    misses = np.where(known, -_blended(weights, errors) / unrest[origins + _TRIED[:, None]], np.nan)
    below, above = quantiles(misses, (1 - COVERAGE) / 2, (1 + COVERAGE) / 2) @ _SPREADING
    scale = unrest[-HOURS:] * (1 + (_EARLY_HOURS / (origins[0] - origins[-1])) ** 1.5)
    return Course(expected, expected + scale * np.minimum(below, 0), expected + scale * np.maximum(above, 0))


def day_ahead(values: Floats, measured: Table, hour: int, is_total: bool = False) -> Course | None:
    """None while there is too little past. The last value is that of `hour`, counted in local time from 1970.

    NaN marks a gap, and a value that is not `measured` lies between two readings.
    A total comes as its rise in each hour, and the answer is its rise from now.
    """
    if len(values) <= FEWEST_HOURS:
        return None
    low, high = plausible(values, _MARGIN)
    origin, unit = float(values[-1]), high - low or 1.0
    with np.errstate(invalid="ignore"):
        course = _course((values - origin) / unit, measured, hour, is_total)
    if course is None:
        return None
    if not is_total:
        return course.scaled(unit, origin).within(low, high)
    hours = _AHEAD.astype(float)
    rises = course.scaled(unit, origin * hours).within(low * hours, high * hours)
    return Course(*np.maximum.accumulate(rises, axis=1))
