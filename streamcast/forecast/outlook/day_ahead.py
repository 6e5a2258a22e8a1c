"""The next 24 hours of an hourly series.

Every rule is tried from past hours, the better ones get more weight, and their blend's errors give the band.
"""

import numpy as np

from streamcast.compiler.jit import Floats, Table
from streamcast.forecast.outlook.daily_rules import AHEAD, HOURS, Rules
from streamcast.forecast.outlook.ranges import Course, plausible, quantiles

COVERAGE = 0.9
FEWEST_HOURS = 72

_TRIED_HOURS = 14 * 24
_MOST_TRIALS = 96
_FEWEST_TRIALS = 4
# Trials lie closer together towards the present, so that it counts for more.
_CROWDING = 2.1
# A rule with 7% more error than another gets half its weight.
_SHARPNESS = 10
_ROUNDS = 2
_LEARNING_RATE = 2.0
# One upset must not decide the weights: no trial counts for more than three usual ones.
_UPSET = 3.0
# This share of the weight, at each end of what the rules say, is left out.
_TRIMMED = 0.15
# The blend has seen the errors that its band is drawn from, which flatters it most while they are few.
_EARLY_HOURS = 30
_MARGIN = 0.5

# Rules are tried at these horizons only, and each horizon borrows from those near it.
_TRIED = np.array([1, 2, 3, 5, 8, 12, 17, 24])
_DISTANCE = np.abs(np.log(AHEAD[:, None] / _TRIED))
_POOLING = np.exp(-2 * _DISTANCE[_TRIED - 1])
_SPREADING = np.exp(-4 * _DISTANCE) / np.exp(-4 * _DISTANCE).sum(axis=1, keepdims=True)


def _origins(measured: Table) -> Table:
    """The hours to try the rules from, counted from the present, latest first."""
    found = -1 - np.flatnonzero(measured[HOURS:-1][::-1])
    if len(found) <= _MOST_TRIALS:
        return found
    extra = np.linspace(0, 1, _MOST_TRIALS) ** _CROWDING * (len(found) - _MOST_TRIALS)
    return np.asarray(found[np.arange(_MOST_TRIALS) + extra.astype(int)])


def _blended(weights: Floats, errors: Floats) -> Floats:
    return np.asarray(weights[:, None] @ errors)[:, 0]


def _weights(errors: Floats) -> Floats:
    """For each horizon and rule: first by its own error, then by what it adds to the others."""
    sizes = np.abs(errors)
    upsets = sizes.mean(axis=(0, 1))
    shares = 1 / (upsets + (_UPSET - 1) * quantiles(upsets, 0.5)[0] + 1e-9)
    own = _POOLING @ (sizes @ shares) + 1e-12
    weights = (own.min(axis=1, keepdims=True) / own) ** _SHARPNESS
    weights /= weights.sum(axis=1, keepdims=True)
    for _ in range(_ROUNDS):
        left = _blended(weights, errors) * shares
        harm = _POOLING @ (errors @ (np.sign(left) * shares)[..., None])[..., 0]
        harm /= _POOLING @ np.abs(left).sum(axis=1, keepdims=True) + 1e-12
        weights *= np.exp(np.clip(_LEARNING_RATE * (1 - harm), -5, 5))
        weights /= weights.sum(axis=1, keepdims=True)
    return np.asarray(weights)


def _trimmed_mean(said: Floats, weights: Floats) -> Floats:
    """Of the rules, for each horizon. One that a wild reading has misled does not drag the others along."""
    order = np.arange(len(said))[:, None], said.argsort(axis=1)
    shares = np.diff(weights[order].cumsum(axis=1).clip(_TRIMMED, 1 - _TRIMMED), prepend=_TRIMMED)
    return np.asarray((said[order] * shares).sum(axis=1) / (1 - 2 * _TRIMMED))


def _unusual(away: Floats, in_trials: Floats) -> Floats:
    """How far the present reading is from what is expected, where that is far more than in the trials.

    Past errors cannot tell an upset from a new level, such as a new setpoint, so the band takes in both.
    """
    usual = _SPREADING @ quantiles(np.abs(in_trials), 0.8)[0]
    return np.where(np.abs(away) > _UPSET * usual, away, 0)


def _course(values: Floats, measured: Table, hour: int, is_total: bool) -> Course | None:
    kept = min(len(values) - 24, _TRIED_HOURS + 24)
    origins = _origins(measured[-kept:])
    rules = Rules(values, hour, kept, origins, is_total)
    outcomes = rules.outcomes(_TRIED)
    known = ~np.isnan(outcomes)
    if known[0].sum() < _FEWEST_TRIALS or not known.any(axis=1).all():
        return None
    errors = rules.then(_TRIED)
    errors -= np.nan_to_num(outcomes)[:, None]
    errors *= known[:, None]
    weights = _weights(errors)
    expected = _trimmed_mean(rules.now(), _SPREADING @ weights)
    unrest = rules.unrest[kept - 1 + origins + _TRIED[:, None]]
    misses = np.where(known, -_blended(weights, errors) / unrest, np.nan)
    below, above = quantiles(misses, (1 - COVERAGE) / 2, (1 + COVERAGE) / 2) @ _SPREADING.T
    scale = rules.unrest[-HOURS:] * (1 + (_EARLY_HOURS / (origins[0] - origins[-1])) ** 1.5)
    away = np.zeros(HOURS)
    if not is_total:
        away = _unusual(values[-1] - expected, values[origins - 1] - outcomes - _blended(weights, errors))
    lower, upper = (
        scale * np.minimum(below, 0) + away.clip(max=0),
        scale * np.maximum(above, 0) + away.clip(0),
    )
    return Course(expected, expected + lower, expected + upper)


def day_ahead(values: Floats, measured: Table, hour: int, is_total: bool = False) -> Course | None:
    """None while there is too little past. The last value is that of `hour`, counted in local time from 1970.

    NaN marks a gap, and a value that is not `measured` lies between two readings.
    A total comes as its rise in each hour, and the answer is its rise from now.
    """
    if len(values) <= FEWEST_HOURS:
        return None
    low, high = plausible(values, _MARGIN)
    # Quantiles, since beside a wild reading all else would be rounding.
    least, origin, most = quantiles(values, 0.05, 0.5, 0.95).tolist()
    unit = most - least or high - low or 1.0
    with np.errstate(invalid="ignore"):
        course = _course((values - origin) / unit, measured, hour, is_total)
    if course is None:
        return None
    if not is_total:
        return course.scaled(unit, origin).within(low, high)
    hours = AHEAD.astype(float)
    rises = course.scaled(unit, origin * hours).within(low * hours, high * hours)
    return Course(*np.maximum.accumulate(rises, axis=1))
