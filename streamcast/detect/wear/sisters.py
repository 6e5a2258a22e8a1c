"""What machines of one type share, and whether one has always been unlike the others."""

from typing import NamedTuple

import numpy as np

from streamcast.compiler.jit import Floats, Table
from streamcast.detect.tuning import RECENT_DAYS, WEAR
from streamcast.detect.wear.averages import middle_mean, zeroed
from streamcast.detect.wear.diary import NO_DAY, find_days, numbers_of
from streamcast.detect.wear.members import Members
from streamcast.detect.wear.model import driver_places, measure
from streamcast.detect.wear.state import ENOUGH_WEIGHT, IN_ALERT, OPEN


class Beside(NamedTuple):
    """By machine, with this one first, then by sensor and day. All are held against this one's models."""

    numbers: Table
    errors: Floats
    weights: Floats
    levels: Floats


class Unlike(NamedTuple):
    member: int
    observed: float
    normal: float


def _middle_range(by_sister: Floats) -> tuple[Floats, Floats]:
    """The lowest and the highest of each column. Among many sisters, a quarter at either end are left out."""
    ranked, columns = np.sort(by_sister, axis=0), np.arange(by_sister.shape[1])
    last = np.maximum(np.count_nonzero(~np.isnan(ranked), axis=0) - 1, 0)
    return ranked[last // 4, columns], ranked[last - last // 4, columns]


def shared_errors(sensors: Table, members: Members, indices: Table, number: int) -> Floats:
    """How far out the sisters all were on a day. One or two with faults of their own count for nothing."""
    diaries, slots = sensors["wear"]["diary"], members.sisters[:, indices]
    places = find_days(diaries, slots.ravel(), np.array([number])).reshape(slots.shape)
    days = diaries["days"][slots, places]
    counts = (places >= 0) & (days["progress"] != OPEN) & (days["weight"] >= ENOUGH_WEIGHT)
    counts &= np.isfinite(days["error"])
    counts &= (days["standing"] != IN_ALERT) | (counts.sum(axis=0) > 1)
    heard = counts.sum(axis=0)
    # Nobody vouches for a lone sister, so one that is less predictable than this machine counts for less.
    usual = sensors["wear"]["model"]["usual_error"]
    trust = np.minimum(usual[members.slots[indices]].sum(axis=-1) / usual[slots].sum(axis=-1), 1.0)
    errors = days["error"] * np.where(heard == 1, WEAR.lone_sister * trust, 1.0)
    low, high = _middle_range(np.where(counts, errors, np.nan))
    return zeroed(np.maximum(low, 0) + np.minimum(high, 0))


def beside_sisters(sensors: Table, members: Members, indices: Table) -> Beside:
    """What the sisters read on this machine's latest days, less what it would have read at their loads."""
    wear = sensors["wear"]
    numbers = numbers_of(wear["diary"], members.slots[indices[:1]])[0]
    numbers, models = numbers[numbers != NO_DAY][-RECENT_DAYS - 1 : -1], wear["model"][members.slots[indices]]
    places, found = driver_places(models, members.name_hashes), []
    for slots in (members.slots, *members.sisters):
        kept_at, days = members.read(sensors, numbers, slots)
        measured, at = measure(models, days, indices, places), (slots[indices, None], kept_at[indices])
        is_sound = wear["diary"]["days"]["standing"][at] != IN_ALERT
        found.append((measured.error, measured.weight * is_sound, measured.level))
    return Beside(numbers, *np.swapaxes(found, 0, 1))


def unlike_sisters(sensors: Table, members: Members) -> Unlike | None:
    """A sensor on which the sisters agree and this machine does not, though it is like them otherwise."""
    wear, slots = sensors["wear"], members.slots
    indices = np.flatnonzero(
        wear["model"]["known"][slots] & ~wear["is_driver"][slots] & members.profiles["watched"]
    )
    if len(members.sisters) < 2 or not len(indices) or members.is_mode.any():
        return None
    beside, usual = (
        beside_sisters(sensors, members, indices),
        wear["model"]["usual_error"][slots[indices]].max(axis=1),
    )
    offsets = np.where(
        beside.weights.sum(axis=2) >= WEAR.long_days / 2, middle_mean(beside.errors, beside.weights), np.nan
    )
    gaps = offsets[0] - offsets[1:]
    (low, high), heard = _middle_range(gaps), np.count_nonzero(~np.isnan(gaps), axis=0)
    gap, levels = (low + high) / 2, middle_mean(beside.levels[0], beside.weights[0]) + offsets[0]
    bar = np.maximum(WEAR.sister_bar * usual, WEAR.sister_range * wear["model"]["scale"][slots[indices]])
    bar = np.maximum(bar, WEAR.sister_share * np.abs(levels - gap))
    profiles = members.profiles[indices]
    sizes = np.abs(gap) * profiles["sensitivity"] / np.maximum(bar, WEAR.sister_agreement * (high - low))
    is_alike = np.maximum(np.abs(low), np.abs(high)) < bar
    least = np.maximum(profiles["min_deviation"], profiles["min_share"] * np.abs(levels))
    sizes = zeroed(sizes) * (heard >= 2) * (gap * profiles["direction"] >= 0) * (np.abs(gap) >= least)
    # It has always been so, and is not on its way there.
    sizes *= (np.abs(offsets[0]) < np.abs(gap) / 4) & (wear["incidents"][slots[indices]] == 0)
    worst, others = int(sizes.argmax()), np.count_nonzero(heard >= 2) - 1
    # A machine that differs in most things is of another type.
    if (
        sizes[worst] < 1
        or 2 * np.count_nonzero(is_alike & (indices != indices[worst]) & (heard >= 2)) < others
    ):
        return None
    return Unlike(int(indices[worst]), float(levels[worst]), float(levels[worst] - gap[worst]))
