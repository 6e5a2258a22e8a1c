"""Works out which of a machine's sensors drive the others, such as its load and the weather.

A driver explains much, is not itself explained by the drivers before it, and moves first. A part's
sensors explain each other best of all, but they follow the load, and so are never chosen.
"""

import numpy as np

from streamcast.compiler.jit import Floats, Table
from streamcast.detect.tuning import WEAR
from streamcast.detect.wear.averages import zeroed
from streamcast.detect.wear.state import MOST_DRIVERS
from streamcast.detect.wear.terms import Lagged, driver_terms

# A wide machine is judged by this many of its sensors, so that each costs no more.
_MOST_EFFECTS = 64
# The span of earlier hours that shows who moves first.
_EARLIER = 2
# Terms beyond this many scales are bad readings.
_FURTHEST = 6.0


def _centred_terms(past: Lagged, scaled: Table) -> Floats:
    """By sensor, term and hour. Each mode's own mean is taken off."""
    terms = np.clip(driver_terms(past.lags, scaled), -_FURTHEST, _FURTHEST)
    terms, modes = terms.reshape(*terms.shape[:2], -1), past.modes.ravel()
    is_known = np.isfinite(terms[:, :1]) & (modes >= 0)
    in_mode = (modes == np.unique(modes)[:, None]).astype(float)
    terms = np.where(is_known, terms, 0.0)
    means = zeroed(terms @ in_mode.T / (is_known @ in_mode.T))
    return np.asarray((terms - means @ in_mode) * is_known / np.sqrt(max(is_known.any(axis=0).sum(), 1)))


def _lateness(terms: Floats, effects: Table) -> Floats:
    """How much better another sensor's past explains each one than its own past explains that other."""
    now, before = (
        zeroed(each / np.linalg.norm(each, axis=1, keepdims=True))
        for each in terms.swapaxes(0, 1)[[0, _EARLIER]]
    )
    return np.asarray(
        ((now @ before[effects].T) ** 2 - (before @ now[effects].T) ** 2).max(axis=1, initial=0)
    )


def choose_drivers(
    past: Lagged, scaled: Table, is_input: Table, may_drive: Table, is_judged: Table
) -> list[int]:
    """Inputs that the user has named come first. Only sensors that `may_drive` are chosen."""
    effects = np.flatnonzero(is_judged & (scaled["scale"] > 0))
    effects = effects[np.linspace(0, len(effects) - 1, min(len(effects), _MOST_EFFECTS)).astype(int)]
    terms, left = _centred_terms(past, scaled), may_drive & (scaled["scale"] > 0)
    whole, lateness = (terms[:, 0] ** 2).sum(axis=1), _lateness(terms, effects)
    ridge, is_other = WEAR.ridge * np.eye(terms.shape[1]), np.arange(len(terms))[:, None] != effects
    chosen: list[int] = []
    while left.any() and len(chosen) < MOST_DRIVERS:
        unexplained, grams = (terms[:, 0] ** 2).sum(axis=1), terms @ terms.swapaxes(1, 2) + ridge
        products = terms @ terms[effects, 0].T
        gains = zeroed((products * np.linalg.solve(grams, products)).sum(axis=1) / unexplained[effects])
        gains, own_share = (
            gains * is_other * (unexplained > 0.02 * whole)[effects],
            zeroed(unexplained / whole),
        )
        merit = -np.log1p(-np.minimum(gains, 0.998)).sum(axis=1)
        candidates = left & is_input
        if not candidates.any():
            candidates = (
                left & (own_share > WEAR.own_share) & (gains.max(axis=1, initial=0) > WEAR.least_gain)
            )
            merit *= own_share * np.exp(-WEAR.lateness * lateness)
        if not candidates.any():
            break
        best = int(np.where(candidates, merit, -1.0).argmax())
        chosen.append(best)
        left[best] = False
        terms = terms - terms @ terms[best].T @ np.linalg.solve(grams[best], terms[best])
    return chosen
