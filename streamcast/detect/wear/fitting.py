"""Chooses the days that show what is normal, and fits a machine's models to them."""

import numpy as np

from streamcast.compiler.jit import Table
from streamcast.detect.state import Sensor
from streamcast.detect.tuning import FIRST_DAYS, WEAR
from streamcast.detect.wear.averages import middle_mean, quantiles
from streamcast.detect.wear.diary import NO_DAY, numbers_of
from streamcast.detect.wear.drivers import choose_drivers
from streamcast.detect.wear.evidence import lifelong_drift, set_usual_error
from streamcast.detect.wear.members import Members
from streamcast.detect.wear.model import Measured, driver_places, fit, measure
from streamcast.detect.wear.state import CONSTANT, IN_ALERT, JUDGING, LEARNING, SOUND, Normal
from streamcast.detect.wear.terms import Lagged, scaled_drivers

# Drivers are chosen on this many days, evenly spread.
_CHOOSING_DAYS = 32


def write_down(sensors: Table, slots: Table, places: Table, measured: Measured) -> None:
    """Put what was measured of some days into the diaries that have them."""
    wear, is_kept = sensors["wear"], places >= 0
    days, at = (
        wear["diary"]["days"],
        (np.broadcast_to(slots[:, None], places.shape)[is_kept], places[is_kept]),
    )
    doubt = measured.doubt / wear["model"]["usual_error"][slots].max(axis=1, keepdims=True)
    days["error"][at], days["doubt"][at] = measured.error[is_kept], np.minimum(10 * doubt[is_kept], 255)
    days["weight"][at] = 255 * measured.weight[is_kept]


def _reference(sensors: Table, members: Members, places: Table) -> Table:
    """By sensor and day. The latest days are held back, so that wear cannot drag normal along."""
    diaries = sensors["wear"]["diary"]
    ended = diaries["kept"][members.slots, None] - 1
    held_back = np.minimum(np.minimum(WEAR.held_back, ended * WEAR.held_share), ended - FIRST_DAYS + 1)
    standing = diaries["days"]["standing"][members.slots[:, None], places]
    reference = (places >= 0) & (places < ended - held_back) & (standing != IN_ALERT)
    # A machine that often stands keeps days that its inputs, which have more to choose from, have let go.
    for has_day in places[members.is_input] >= 0:
        if (reference & has_day)[members.profiles["watched"]].any(axis=0).sum() >= FIRST_DAYS:
            reference &= has_day
    return np.asarray(reference)


def _fit_sensor(
    sensor: Sensor, past: Lagged, index: int, causes: Table, scaled: Table, places: Table, is_reference: Table
) -> bool:
    """A sensor that cannot be fitted keeps the model that it has."""
    wear, models = sensor.wear, np.zeros(1, Normal.dtype)
    model, days = Normal.view(models)[0], np.asarray(wear.diary.days)
    varies = scaled["scale"][index] > 0
    found = fit(model, past, index, causes, scaled, is_reference) if varies else None
    if not found or not found.scatter:
        if not wear.model.known:
            wear.hindrance = LEARNING if varies and not found else CONSTANT
        return False
    errors, residuals, weights, scatter, spread = found
    least = max(
        WEAR.least_of_hourly * scatter,
        WEAR.least_of_range * spread,
        WEAR.accuracy * abs(model.centre),
        sensor.steps.resolution / 2,
    )
    counted = weights * (days["standing"][places] == SOUND)
    counted = counted if np.count_nonzero(counted) >= WEAR.fewest_days / 2 else weights
    bias = set_usual_error(model, errors, counted, days["shared"][places].astype(float), least)
    model.centre, model.known = model.centre + bias, True
    wear.model, wear.watched, wear.hindrance = model, True, JUDGING
    # Over few days, a driver that happens to wander the same way takes up much of a drift.
    numbers, own = days["number"][places], past.values[index]
    levels = middle_mean(own, 1.0 * np.isfinite(own))
    wear.drift = lifelong_drift(numbers, residuals, counted) or lifelong_drift(numbers, levels, counted)
    at = places[is_reference]
    days["error"][at], days["weight"][at] = (errors - bias)[is_reference], 255 * weights[is_reference]
    days["doubt"][at] = 0
    return True


def refit(sensors: Table, members: Members, today: int) -> None:
    """A sensor in alert keeps its model, so that its fault can never become normal."""
    wear, slots, is_judged = sensors["wear"], members.slots, members.profiles["watched"]
    kept, in_alert = wear["diary"]["kept"][slots], wear["incidents"][slots] != 0
    is_ready = is_judged & (kept > FIRST_DAYS)
    # A young model has more to gain.
    days_between = np.clip(kept[is_ready].min(initial=kept.max()) // 6, 3, WEAR.refit_days)
    wear["fit_in"][slots] = np.where(is_ready, days_between, 0)
    numbers = np.unique(numbers_of(wear["diary"], slots[is_ready]))
    numbers = numbers[numbers != NO_DAY]
    places, past = members.read(sensors, numbers, sifted=True)
    reference = _reference(sensors, members, places)
    wanted = reference[is_ready].any(axis=0)
    if not wanted.any():
        return
    shown = past.on(wanted)
    is_clear = np.where(
        is_judged[:, None], wear["diary"]["days"]["standing"][slots[:, None], places] != IN_ALERT, True
    )
    scaled = scaled_drivers(np.where(is_clear[:, wanted, None], shown.values, np.nan))
    scaled["name_hash"] = members.name_hashes
    reported = ~np.isnan(past.lags[:, 0])
    hours = (~np.isnan(past.values[is_ready])).mean(axis=0)
    may_drive = (reported & is_clear[..., None])[:, wanted].reshape(len(slots), -1) @ hours[
        wanted
    ].ravel() >= WEAR.present * hours[wanted].sum()
    may_drive &= (
        reported[:, numbers == today].any(axis=(1, 2))
        & ~in_alert
        & ~members.is_mode
        & (members.is_input | ~sensors["is_derived"][slots])
        & ~wear["excused"][slots]
    )
    some = np.flatnonzero(wanted)[np.unique(np.linspace(0, wanted.sum() - 1, _CHOOSING_DAYS).astype(int))]
    drivers = np.array(choose_drivers(past.on(some), scaled, members.is_input, may_drive, is_ready), int)
    wear["is_driver"][slots] = np.isin(np.arange(len(slots)), drivers)
    for index in drivers.tolist():
        low, high = quantiles(shown.values[index], (0, 1))
        # The diary rounds its hours, and a machine at rest must not seem to be under them all.
        slack = WEAR.rest_width * (high - low)
        wear["lowest"][slots[index]], wear["highest"][slots[index]] = low - slack, high + slack
    fitted = []
    models = wear["model"][slots]
    is_whole = (driver_places(models, members.name_hashes) >= 0).sum(axis=1) >= models["drivers"]
    for index in np.flatnonzero(is_ready & ~(in_alert & models["known"] & is_whole)).tolist():
        causes = drivers[members.is_input[drivers]] if index in drivers else drivers
        is_reference = (reference[index] & is_clear[causes].all(axis=0))[wanted]
        if _fit_sensor(
            Sensor.view(sensors)[slots[index]],
            shown,
            index,
            causes,
            scaled,
            places[index, wanted],
            is_reference,
        ):
            fitted.append(index)
            reference[index, wanted] = is_reference
    indices = np.array(fitted, int)
    unseen = (places[indices] >= 0) & ~reference[indices]
    models, rest = wear["model"][slots[indices]], unseen.any(axis=0)
    if rest.any():
        measured = measure(models, past.on(rest), indices, driver_places(models, members.name_hashes))
        write_down(sensors, slots[indices], np.where(unseen, places[indices], -1)[:, rest], measured)
