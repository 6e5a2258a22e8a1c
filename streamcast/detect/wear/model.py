"""The model of normal: a sensor's hourly mean as a function of its drivers, its mode and the time of day."""

from typing import NamedTuple

import numpy as np

from streamcast.compiler.jit import Floats, Table
from streamcast.detect.tuning import WEAR
from streamcast.detect.wear.averages import middle_mean, quantiles, zeroed
from streamcast.detect.wear.state import BENDS, LAGS, MODES, OWN_TERMS, WEEKEND, Normal
from streamcast.detect.wear.terms import Lagged, driver_terms

_FOLDS = 4


class Fitted(NamedTuple):
    """By day."""

    errors: Floats  # of a model that had not seen it
    residuals: Floats  # of the model itself
    weights: Floats
    scatter: float  # of the hours; 0 for a sensor that mostly holds one value
    spread: float  # of its readings while it runs, without the steps between modes


class Measured(NamedTuple):
    """By sensor and day."""

    error: Floats
    weight: Floats  # 1 for a usual day's running
    doubt: Floats  # how far out the model may be, for conditions that it has not seen
    level: Floats  # what the sensor should have read
    # By sensor, day and hour.
    hourly_weight: Floats
    # By sensor, driver, day and hour: what a driver that is one scale higher adds to the sensor.
    slopes: Floats


def _load_weights(load: Floats, no_load: Floats, full_load: Floats, least: Floats) -> Floats:
    """Wear shows under load, so a calm day or a weekend says little of it, either way."""
    return zeroed(np.minimum(np.maximum((load - no_load) / (full_load - no_load), least), 1.0))


def _load_first(own: Floats, drivers: Floats) -> Table:
    """The order of the drivers: first the one whose changes from hour to hour the sensor follows best."""
    changes, causes = (
        zeroed(np.diff(own)).ravel(),
        zeroed(np.diff(drivers)).reshape(len(drivers), own[:, 1:].size),
    )
    changes, causes = np.sign(changes) * np.sqrt(np.abs(changes)), np.sign(causes) * np.sqrt(np.abs(causes))
    return np.argsort(-zeroed(np.abs(causes @ changes) / np.linalg.norm(causes, axis=1)), kind="stable")


def _set_load(model: Normal, load: Floats) -> None:
    lowest, low, rest, high, highest = quantiles(load, (0.01, 0.05, 0.1, 0.75, 0.99))
    rests = rest - lowest < WEAR.rest_width * (highest - lowest)
    model.no_load = max(low, lowest + 2 * WEAR.rest_width * (highest - lowest) * rests)
    model.full_load = max(high, model.no_load + (highest - model.no_load) / 3)
    model.least_weight = 0.0 if rests else WEAR.least_weight if model.drivers else 1.0
    if not model.full_load > model.no_load:
        model.no_load, model.full_load, model.least_weight = 0.0, 1.0, 1.0


def _solve(design: Floats, target: Floats, weights: Floats, ridge: Floats) -> tuple[Floats, Floats, float]:
    """A ridge regression without its outliers. Returns its weights, its errors and their typical size.

    Each error comes from a fit that left that quarter of the days out, as it would on a day to come.
    """
    rows = np.concatenate([design, target[None]]) * np.sqrt(weights)
    gram, penalty, is_kept = rows @ rows.T, np.diag(ridge * weights.sum()), np.ones(len(target), bool)
    left = gram
    for _ in range(2):
        sizes = np.abs(target - np.linalg.solve(left[:-1, :-1] + penalty, left[:-1, -1]) @ design)
        scatter = float(quantiles(sizes[weights > 0.1], (0.8,))[0])
        is_kept = sizes <= WEAR.outlier * scatter
        left = gram - rows[:, ~is_kept] @ rows[:, ~is_kept].T
    rows *= is_kept
    edges = 24 * np.searchsorted(
        weights.reshape(-1, 24).sum(axis=1).cumsum(), np.arange(1, _FOLDS) / _FOLDS * weights.sum()
    )
    folds = np.array([left, *(left - part @ part.T for part in np.split(rows, edges, axis=1))])
    solved = np.linalg.solve(folds[:, :-1, :-1] + penalty, folds[:, :-1, -1:])[..., 0]
    expected = [each @ part for each, part in zip(solved[1:], np.split(design, edges, axis=1), strict=True)]
    return solved[0], target - np.concatenate(expected), scatter


def _differ(errors: Floats, weights: Floats, is_weekend: Table) -> bool:
    """Whether weekends are unlike weekdays. Where they are not, terms for them would only add noise."""
    has_run = weights.sum(axis=1) > 1
    daily, is_weekend = middle_mean(errors, weights)[has_run], is_weekend[has_run]
    if min(is_weekend.sum(), (~is_weekend).sum()) < 2:
        return False
    ends, others = daily[is_weekend], daily[~is_weekend]
    variance = (ends.var() * len(ends) + others.var() * len(others)) / (len(daily) - 2)
    return bool(
        (ends.mean() - others.mean()) ** 2 > WEAR.weekend**2 * variance * (1 / len(ends) + 1 / len(others))
    )


def fit(
    model: Normal, past: Lagged, index: int, causes: Table, scaled: Table, is_sound: Table
) -> Fitted | None:
    """Fit all but the usual error. None if there are too few days."""
    own = np.where(is_sound[:, None] & (past.modes >= 0), past.values[index], np.nan)
    own[np.isnan(past.lags[causes, 0]).any(axis=0)] = np.nan
    is_known = ~np.isnan(own)
    if is_known.any(axis=1).sum() < WEAR.fewest_days:
        return None
    causes = causes[_load_first(own, past.lags[causes, 0])]
    model.drivers, model.centre, model.scale = len(causes), scaled["centre"][index], scaled["scale"][index]
    np.asarray(model.driver)[: len(causes)] = scaled[causes]
    load = np.where(is_known, past.lags[causes[0], 0] if len(causes) else own, np.nan)
    _set_load(model, load)
    weights = _load_weights(load, *np.array([model.no_load, model.full_load, model.least_weight]))
    terms = driver_terms(past.lags[causes], scaled[causes])
    modes = np.unique(past.modes[is_known])
    in_mode = (past.modes == modes[:, None, None]) & is_known
    is_learned = in_mode.any(axis=2).sum(axis=1) >= WEAR.mode_days
    modes, in_mode = modes[is_learned], in_mode[is_learned]
    weights *= in_mode.any(axis=0)
    if (weights > 0.1).any(axis=1).sum() < WEAR.fewest_days / 2:
        return None
    by_mode = [in_mode, in_mode * (terms[0, 0] if len(causes) else 0.0)] * (len(modes) > 1)
    design = np.concatenate([past.own_terms[index], terms.reshape(-1, *own.shape), *by_mode])
    ridge = np.full(len(design), WEAR.ridge)
    ends = OWN_TERMS + terms.shape[0] * terms.shape[1]
    ridge[OWN_TERMS:ends].reshape(-1, len(LAGS) + BENDS)[:, len(LAGS) :] = WEAR.bend_ridge
    ridge[0], ridge[ends : ends + len(modes)] = 1e-9, 1e-6
    target = zeroed((own - model.centre) / model.scale).ravel()
    design = zeroed(design).reshape(len(design), -1)
    ridge[WEEKEND] = 1e9
    solved, errors, scatter = _solve(design, target, weights.ravel(), ridge)
    if _differ(errors.reshape(own.shape), weights, past.own_terms[index, WEEKEND.start, :, 0] > 0):
        ridge[WEEKEND] = WEAR.ridge
        solved, errors, scatter = _solve(design, target, weights.ravel(), ridge)
    scatter = float(np.average(np.abs(errors), weights=weights.ravel())) * (scatter > 1e-6)
    model.weights[:], model.by_mode[:] = solved[:OWN_TERMS], np.nan
    np.asarray(model.driver)["weights"][: len(causes)] = solved[OWN_TERMS:ends].reshape(terms.shape[:2])
    model.by_mode[modes] = solved[ends:].reshape(2, -1).T if by_mode else 0.0
    totals = weights.sum(axis=1)
    model.usual_day = quantiles(totals, (WEAR.usual_day,), totals)[0]
    both = np.array([errors, target - solved @ design]).reshape(2, *own.shape)
    daily, in_hindsight = middle_mean(both, np.array([weights, weights])) * model.scale
    variances = [np.cov(own[each], aweights=weights[each] + 1e-9, bias=True) for each in in_mode]
    spread = min(float(np.sqrt(np.mean(variances))), model.scale)
    return Fitted(
        daily, in_hindsight, np.minimum(totals / model.usual_day, 1.0), scatter * model.scale, spread
    )


def driver_places(models: Table, name_hashes: Table) -> Table:
    """By model and driver, the sensor that it is; -1 for one that is gone."""
    found = models["driver"]["name_hash"][:, : models["drivers"].max(initial=0), None] == name_hashes
    return np.where(found.any(axis=-1), found.argmax(axis=-1), -1)


def measure(models: Table, days: Lagged, indices: Table, places: Table) -> Measured:
    """How far the sensors at `indices` were from these models."""
    drivers, own, by_sensor = (
        models["driver"][:, : places.shape[1]],
        days.values[indices],
        np.s_[:, None, None],
    )
    is_used = (np.arange(places.shape[1]) < models["drivers"][:, None])[..., None, None]
    lags = days.lags[places]
    lags[places < 0] = np.nan
    terms, weights = np.where(is_used[..., None], driver_terms(lags, drivers), 0.0), drivers["weights"]
    by_mode = models["by_mode"][:, np.minimum(days.modes, MODES - 1)]
    expected = np.einsum("st,stdh->sdh", models["weights"], days.own_terms[indices]) + by_mode[..., 0]
    expected += np.einsum("sct,sctdh->sdh", weights, terms)
    now, load = terms[:, :, 0], own
    if places.shape[1]:
        expected += by_mode[..., 1] * now[:, 0]
        load = np.where(is_used[:, 0], lags[:, 0, 0], own)
    scale = models["scale"][by_sensor]
    expected = np.where(days.modes < 0, np.nan, models["centre"][by_sensor] + scale * expected)
    is_bent = terms[:, :, len(LAGS) :] > 0
    slopes = np.einsum("sct,sctdh->scdh", weights[..., len(LAGS) :], is_bent)
    slopes = (slopes + weights[..., : len(LAGS)].sum(axis=-1)[..., None, None]) * scale[..., None] * is_used
    beyond = np.maximum(now - drivers["highest"][..., None, None], drivers["lowest"][..., None, None] - now)
    doubt = WEAR.doubt * zeroed((np.abs(slopes) * np.maximum(beyond, 0.0)).sum(axis=1))
    hourly = _load_weights(
        load, *(models[each][by_sensor] for each in ("no_load", "full_load", "least_weight"))
    )
    hourly *= np.isfinite(own - expected)
    trusted = hourly / (1 + (doubt / (WEAR.doubt_scale * models["usual_error"].max(axis=1)[by_sensor])) ** 2)
    totals = trusted.sum(axis=-1)
    return Measured(
        middle_mean(own - expected, trusted),
        np.minimum(totals / models["usual_day"][:, None], 1.0),
        zeroed((doubt * trusted).sum(axis=-1) / totals),
        (zeroed(expected) * trusted).sum(axis=-1) / totals,
        hourly,
        slopes,
    )
