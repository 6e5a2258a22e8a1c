"""The diary's kernel against NumPy."""

import numpy as np
import pytest

from streamcast.detect.tuning import RECENT_DAYS
from streamcast.detect.wear.diary import NO_DAY, find_days, note_value, numbers_of, read_hours
from streamcast.detect.wear.state import KEPT_DAYS, LEAD_IN, NO_READING, Diary

FIRST = 20_000
SLOT = np.array([0])


def written(hours, values, counts):
    """The last hour stays open."""
    diaries = np.zeros(1, Diary.dtype)
    diary = Diary.view(diaries)[0]
    for each in zip(hours.tolist(), values.tolist(), counts.tolist(), strict=True):
        note_value(diary, *each)
    return diaries


def kept_days(diaries):
    numbers = numbers_of(diaries, SLOT)[0]
    return numbers[numbers != NO_DAY]


def read(diaries, numbers):
    return read_hours(diaries, SLOT, find_days(diaries, SLOT, numbers))[0]


def twin(hours, values, counts, numbers):
    """Each of these days' hourly means, after the last hours of the day before."""
    is_in = (hours == 24 * numbers[:, None, None] + np.arange(-LEAD_IN, 24)[:, None]) & counts
    is_in &= hours != hours[-1]
    with np.errstate(invalid="ignore"):
        return values[0] + is_in @ (values - values[0]) / is_in.sum(axis=-1)


def assert_close(found, expected):
    """To half a step of the day's own range."""
    assert (np.isnan(found) == np.isnan(expected)).all()
    spans = np.fmax.reduce(expected, axis=1) - np.fmin.reduce(expected, axis=1)
    assert not (np.abs(found - expected) > spans[:, None] * 0.51 / (NO_READING - 1) + 1e-4).any()


@pytest.mark.parametrize("seed", range(12))
def test_it_holds_the_mean_of_each_hour_whatever_is_missing(seed):
    rng = np.random.default_rng(seed)
    steps = rng.choice([0, 1, 2, 7, 30, 100], 600, p=[0.5, 0.4, 0.06, 0.02, 0.015, 0.005])
    hours, counts = 24 * FIRST + steps.cumsum(), rng.random(600) > 0.2
    values = (0, 1e9, -273)[seed % 3] + (0, 0.01, 1, 20)[seed % 4] * rng.normal(size=600)
    diaries, numbers = written(hours, values, counts), np.arange(FIRST - 1, hours[-1] // 24 + 2)
    is_kept = np.isin(numbers, hours // 24)
    assert kept_days(diaries).tolist() == numbers[is_kept].tolist()
    assert_close(read(diaries, numbers[is_kept]), twin(hours, values, counts, numbers[is_kept]))
    assert np.isnan(read(diaries, numbers[~is_kept])).all()


@pytest.mark.parametrize("days", [KEPT_DAYS, KEPT_DAYS + 1, 400, 1100])
def test_it_keeps_the_latest_days_and_an_even_choice_from_all_of_a_long_life(days):
    hours = 24 * FIRST + np.arange(0, 24 * days, 6)
    values, counts = np.random.default_rng(days).normal(size=len(hours)), np.ones(len(hours), bool)
    diaries = written(hours, values, counts)
    numbers = kept_days(diaries)
    assert len(numbers) == KEPT_DAYS
    assert numbers[-RECENT_DAYS:].tolist() == list(range(FIRST + days - RECENT_DAYS, FIRST + days))
    assert np.diff([FIRST, *numbers]).max() <= 2 * days / (KEPT_DAYS - RECENT_DAYS)
    assert_close(read(diaries, numbers), twin(hours, values, counts, numbers))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("days_out", [-365, 3650])
def test_a_wrong_clock_costs_only_the_hours_for_which_it_was_wrong(seed, days_out):
    rng = np.random.default_rng(seed)
    hours, values, counts = 24 * FIRST + np.arange(480), rng.normal(size=480), np.ones(480, bool)
    start = rng.integers(100, 300)
    hours[start : start + rng.integers(1, 12)] += 24 * days_out
    numbers = FIRST + np.arange(20)
    found, expected = read(written(hours, values, counts), numbers), twin(hours, values, counts, numbers)
    assert (np.isnan(found) == np.isnan(expected))[:, LEAD_IN:].all()
    # An interrupted day is rounded twice.
    assert np.nanmax(np.abs(found - expected)) < np.ptp(values) / (NO_READING - 1)


def test_a_reading_beyond_single_precision_spoils_no_other_day():
    hours, values = 24 * FIRST + np.arange(120), np.random.default_rng(0).normal(size=120)
    counts, numbers = np.ones(120, bool), FIRST + np.array([0, 2, 3])
    values[26:28] = 1e300, -1e300
    assert_close(read(written(hours, values, counts), numbers), twin(hours, values, counts, numbers))
