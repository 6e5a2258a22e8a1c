"""Says how far a sensor's latest days are from its model, against how far its healthy days were."""

from typing import NamedTuple

import numpy as np

from streamcast.compiler.jit import Floats, Table
from streamcast.detect.sudden.ranges import DOWN, UP
from streamcast.detect.tuning import WEAR
from streamcast.detect.wear.averages import middle_mean, quantiles, zeroed
from streamcast.detect.wear.state import Normal

# A departure is taken to have begun within this many days.
_LOOK_BACK = 60


class Evidence(NamedTuple):
    """By sensor. Scores are signed, and 1 at the alert level."""

    score: Floats
    lately: Floats  # of the last few days alone, however few there are
    offset: Floats  # their departure, in the sensor's units
    daily: Floats  # by day too, in usual errors


def set_usual_error(model: Normal, errors: Floats, weights: Floats, shared: Floats, least: float) -> float:
    """Learn what the sisters explain, and how wrong the model is then. Returns its bias."""
    known = weights > 0
    errors, weights, shared = errors[known], weights[known], shared[known]
    bias, days = float(quantiles(errors, (0.5,), weights)[0]), weights.sum()
    errors, counted = errors - bias, weights
    for _ in range(2 * shared.any()):
        model.sisters_weight = float(np.clip(zeroed(counted * shared @ errors / (counted @ shared**2)), 0, 1))
        sizes = np.abs(errors - model.sisters_weight * shared)
        counted = weights * (sizes <= WEAR.outlier * quantiles(sizes, (0.8,), weights)[0])
    errors = _less_shared(errors, model.sisters_weight * shared)
    # Each side has its own, since stops and holidays all fall on one.
    low, high = quantiles(errors, (1 - WEAR.tail, WEAR.tail), weights)
    sides = np.maximum([high, -low], WEAR.symmetry * (high - low) / 2)
    # Some sensors are much less predictable on light days. With few of those, that is assumed.
    light = np.abs(errors[weights < WEAR.light_day])
    ratio = (
        quantiles(light, (2 * WEAR.tail - 1,))[0] / max(sides.mean(), least)
        if len(light) >= WEAR.fewest_days
        else 2.0
    )
    model.light_error = max(ratio, 1.0)
    # Errors that carry over from day to day have a cause that no driver shows, such as the season.
    steady = np.clip(errors, -2 * sides[DOWN], 2 * sides[UP]) * np.sqrt(weights)
    memory = max(float(zeroed(steady[1:] @ steady[:-1] / (steady @ steady))), 0.0)
    sides *= (1 + WEAR.young / days) * (1 + WEAR.wander * memory**2)
    model.usual_error[UP], model.usual_error[DOWN] = np.maximum(sides, least)
    return bias


def lifelong_drift(numbers: Table, residuals: Floats, weights: Floats) -> float:
    """The slope of a straight line, if one explains nearly all that the model does not; else 0."""
    days, errors = (each - np.average(each, weights=weights) for each in (numbers, zeroed(residuals)))
    along, spread = weights * days @ errors, weights @ days**2
    return float(along / spread) if along**2 > WEAR.straightness * spread * (weights @ errors**2) else 0.0


def _less_shared(errors: Floats, shared: Floats) -> Floats:
    """Sisters can excuse a departure but never make one, so a faulty one does no harm."""
    return errors - np.minimum(np.maximum(shared, np.minimum(errors, 0.0)), np.maximum(errors, 0.0))


def departures(days: Table, models: Table) -> Floats:
    """By sensor and day: the error, less what the sisters explain."""
    shared, weight = days["shared"].astype(float), models["sisters_weight"][:, None]
    # What is far out in the sisters too has a common cause, though it has never been seen before.
    usual = WEAR.common_cause * models["usual_error"].min(axis=1, keepdims=True)
    by_chance = np.sign(shared) * np.maximum(usual - np.abs(np.abs(shared) - usual), 0.0)
    return _less_shared(days["error"], shared - (1 - weight) * by_chance)


def weigh(days: Table, weights: Floats, models: Table) -> Evidence:
    """Days go from the newest. Time is counted in days of running, so a stop neither adds nor clears."""
    offsets, usual = zeroed(departures(days, models)), models["usual_error"]
    daily = offsets / np.where(offsets > 0, usual[:, UP, None], usual[:, DOWN, None])
    daily /= np.hypot(1.0, days["doubt"] / 10)
    # Most wear shows under load. Some, such as failed cooling, shows as plainly on light days.
    shares = np.array([weights, weights, np.sqrt(weights), weights])
    spans = np.array([WEAR.short_days, WEAR.long_days, WEAR.short_days, WEAR.short_days])[:, None, None]
    counted = np.maximum(np.minimum(spans - shares.cumsum(axis=2) + shares, shares), 0.0)
    fairly = daily / np.where(weights < WEAR.light_day, models["light_error"][:, None], 1.0)
    means = zeroed(middle_mean(np.array([daily, daily, fairly, offsets]), counted))
    (short, long, _, offset), seen = means, counted.sum(axis=2) / spans[..., 0]
    loaded, lasting, light, _ = means * seen**2
    quick = np.where(light * np.sign(loaded) > np.abs(loaded), light, loaded)
    scores = quick / WEAR.short_bar, lasting / WEAR.long_bar
    # The long view still remembers a fault that has been repaired.
    is_lasting = (np.abs(scores[1]) > np.abs(scores[0])) & (short * np.sign(long) > WEAR.long_bar * 0.75)
    return Evidence(np.where(is_lasting, scores[1], scores[0]), short / WEAR.long_bar, offset, daily)


def _days_to_search(shares: Floats, weights: Floats) -> int:
    """Days go from the newest, as shares of today's departure. A calm week parts two events."""
    week = np.ones(7)
    is_calm = (
        np.convolve(shares * weights, week)[: len(shares)]
        < WEAR.clear / 2 * np.convolve(weights, week)[: len(shares)]
    )
    calm = np.flatnonzero(is_calm[len(week) - 1 :])
    # A ramp starts well before it shows.
    return min(len(week) + 3 * int(calm[0]) // 2, _LOOK_BACK) if len(calm) else _LOOK_BACK


def course(numbers: Table, offsets: Floats, weights: Floats, offset: float) -> tuple[int, float]:
    """The day on which a departure began, and its growth in a day if a ramp fits better than a step."""
    known = np.flatnonzero(weights > 0)
    known = known[: _days_to_search(offsets[known] / offset, weights[known])][::-1]
    numbers, offsets, weights = numbers[known], offsets[known], weights[known]
    since = np.maximum(numbers - numbers[:, None] + 0.5, 0.0)
    shapes = np.array([since > 0, since])
    sizes = shapes @ (weights * offsets) / (shapes**2 @ weights)
    is_ramp, first = np.unravel_index(np.argmax(sizes**2 * (shapes**2 @ weights)), sizes.shape)
    return int(numbers[first]), float(sizes[1, first]) if is_ramp and len(known) - first > 3 else 0.0
