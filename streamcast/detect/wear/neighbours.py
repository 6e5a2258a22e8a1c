"""Holds a sensor against the others of its machine that err as it does, such as three phases."""

import numpy as np

from streamcast.compiler.jit import Floats, Table
from streamcast.detect.tuning import WEAR
from streamcast.detect.wear.averages import quantiles, zeroed
from streamcast.detect.wear.diary import find_days, numbers_of
from streamcast.detect.wear.state import SOUND


def healthy_errors(diaries: Table, slots: Table) -> tuple[Floats, Floats]:
    """By sensor and day: errors and weights, which are 0 unless the day was sound for all of them."""
    places = find_days(diaries, slots, numbers_of(diaries, slots[:1])[0])
    days = diaries["days"][slots[:, None], places]
    is_sound = ((places >= 0) & (days["standing"] == SOUND)).all(axis=0)
    return zeroed(days["error"].astype(float)), days["weight"] / 255 * is_sound


def _shapes(errors: Floats, weights: Floats) -> Floats:
    """Their products are correlations in which no one day counts for much."""
    signs = np.sign(errors) * np.sqrt(np.abs(errors)) * weights
    return zeroed(signs / np.linalg.norm(signs, axis=1, keepdims=True))


def count_twins(errors: Floats, weights: Floats) -> Table:
    """How many sensors, with itself, have shared each one's errors."""
    shapes = _shapes(errors, weights)
    return np.asarray(np.maximum((shapes @ shapes.T > WEAR.likeness).sum(axis=1), 1))


def sharpening(errors: Floats, weights: Floats, offsets: Floats, is_quiet: Table, own: int) -> float:
    """How much clearer a departure is, once what the most alike sensor shares is taken off. At least 1.

    A neighbour can only confirm a departure, so a part that heats as a whole is found all the same. It must
    be quiet itself, or a hot one would make the other seem cold.
    """
    likeness = _shapes(errors, weights) @ _shapes(errors[own, None], weights[own, None])[0]
    likeness[own] = 0.0
    other = int(likeness.argmax())
    both = weights[own] * weights[other]
    if likeness[other] < WEAR.neighbour or not is_quiet[other] or np.count_nonzero(both) < WEAR.fewest_days:
        return 1.0
    slope = both * errors[own] @ errors[other] / (both @ errors[other] ** 2)
    whole, left = (
        quantiles(np.abs(each), (WEAR.tail,), both)[0]
        for each in (errors[own], errors[own] - slope * errors[other])
    )
    unshared = 1 - slope * offsets[other] / offsets[own]
    return max(float(zeroed(unshared * whole / left)), 1.0)
