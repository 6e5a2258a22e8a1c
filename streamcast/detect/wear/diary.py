"""Writes a sensor's readings down as hourly means, and reads them back."""

import math

import numpy as np

from streamcast.compiler.jit import LARGEST_SINGLE, Floats, Table, kernel
from streamcast.detect.tuning import RECENT_DAYS
from streamcast.detect.wear.state import HOURS, KEPT_DAYS, LEAD_IN, NO_READING, OPEN, SOUND, Diary

# A day number that no reading has.
NO_DAY = -(2**31)


@kernel
def _least_worth_keeping(diary: Diary) -> int:
    """Days with round numbers stay longest, so every sensor keeps the same ones, evenly spread."""
    spare, least = 0, math.inf
    for place in range(KEPT_DAYS - RECENT_DAYS):
        number = diary.days[place].number
        if number & -number < least:
            spare, least = place, number & -number
    return spare


@kernel
def _turn_to(diary: Diary, number: int) -> None:
    """Make this day the last. One that a wrong clock has interrupted is carried on."""
    follows, place = diary.kept > 0 and diary.days[diary.kept - 1].number == number - 1, 0
    while place < diary.kept and diary.days[place].number != number:
        place += 1
    for hour in range(HOURS):
        diary.today[hour] = diary.today[24 + hour] if follows and hour < LEAD_IN else math.nan
    progress, standing = OPEN, SOUND
    if place < diary.kept:
        day = diary.days[place]
        progress, standing = day.progress, day.standing
        for hour in range(HOURS):
            if day.codes[hour] != NO_READING:
                diary.today[hour] = day.lowest + day.step * day.codes[hour]
    elif diary.kept == KEPT_DAYS:
        place = _least_worth_keeping(diary)
    else:
        diary.kept += 1
    for later in range(place + 1, diary.kept):
        diary.days[later - 1] = diary.days[later]
    day = diary.days[diary.kept - 1]
    day.number, day.progress, day.standing = number, progress, standing
    day.error, day.shared, day.weight, day.doubt = math.nan, 0.0, 0, 0


@kernel
def _write_today(diary: Diary) -> None:
    day, lowest, highest = diary.days[diary.kept - 1], math.inf, -math.inf
    for mean in diary.today:
        if not math.isnan(mean):
            lowest, highest = min(lowest, mean), max(highest, mean)
    step = (highest - lowest) / (NO_READING - 1)
    day.lowest, day.step = (lowest, step) if step >= 0 else (0.0, 0.0)
    for hour in range(HOURS):
        above = diary.today[hour] - lowest
        day.codes[hour] = NO_READING if math.isnan(above) else int(above / step + 0.5) if step > 0 else 0


@kernel
def note_value(diary: Diary, hour: int, value: float, counts: bool) -> None:
    if diary.kept == 0:
        diary.anchor, diary.hour, diary.readings = value, NO_DAY, 0
    if hour != diary.hour:
        if diary.readings:
            mean = min(max(diary.total / diary.readings, -LARGEST_SINGLE), LARGEST_SINGLE)
            diary.today[LEAD_IN + diary.hour % 24] = mean
            _write_today(diary)
        if hour // 24 != diary.hour // 24:
            _turn_to(diary, hour // 24)
            _write_today(diary)
        diary.hour, diary.readings, diary.total = hour, 0, 0.0
    if counts:
        diary.readings += 1
        diary.total += value - diary.anchor


def numbers_of(diaries: Table, slots: Table) -> Table:
    """By sensor and place; NO_DAY where there is none yet."""
    is_kept = np.arange(KEPT_DAYS) < diaries["kept"][slots, None]
    return np.where(is_kept, diaries["days"]["number"][slots], NO_DAY)


def find_days(diaries: Table, slots: Table, numbers: Table) -> Table:
    """Each day's place in each sensor's diary, or -1. `numbers` may differ by sensor."""
    found = numbers_of(diaries, slots)[:, None, :] == numbers[..., None]
    return np.where(found.any(axis=-1) & (slots >= 0)[:, None], found.argmax(axis=-1), -1)


def read_hours(diaries: Table, slots: Table, places: Table) -> Floats:
    """By sensor, day and hour, with the lead-in; NaN for what is missing."""
    days, at = diaries["days"], (slots[:, None], places)
    codes = days["codes"][at]
    lowest = diaries["anchor"][slots, None] + days["lowest"][at]
    means = lowest[..., None] + days["step"][at][..., None].astype(float) * codes
    return np.where((codes == NO_READING) | (places < 0)[..., None], np.nan, means)
