"""What is kept, and in how much room, over longer times than an engine could be fed in a test."""

import numpy as np
import pytest
from support.series import START, noise

from streamcast.fleet.state import Row
from streamcast.history.buckets import READING
from streamcast.history.in_memory import SeriesInMemory
from streamcast.history.past import past_of
from streamcast.history.pending import Taken
from streamcast.history.series_file import BYTES_A_STREAM, SeriesFile
from streamcast.model.samples import Sample

DAY = 86_400


@pytest.fixture
def file(tmp_path):
    opened = SeriesFile(tmp_path)
    yield opened
    opened.database.close()


def write(file, names, times, values=0.0, at_once=5000):
    values = np.broadcast_to(values, len(times))
    for first in range(0, len(times), at_once):
        part = slice(first, first + at_once)
        readings = np.zeros(len(times[part]) * len(names), READING)
        readings["time"], readings["value"] = (np.repeat(each[part], len(names)) for each in (times, values))
        readings["normal_low"], readings["normal_high"] = readings["value"] - 1, readings["value"] + 1
        file.write(Taken(names * len(times[part]), readings))
        file.sort()


def test_thirteen_months_stay_within_the_budget_and_equal_the_readings(file):
    # The readings come ever faster, so that each tier is full and no finer than it has to be.
    steps = np.repeat([600.0, 30.0, 1.0], [600 * 144, 2 * 2880, 20_000])
    times, names = START + np.cumsum(steps), ["a", "b", "c", "d"]
    values = 1e9 + noise(len(times))
    write(file, names, times, values, at_once=700)
    file.database.close()
    assert 0.75 < file.database.path.stat().st_size / len(names) / BYTES_A_STREAM < 1

    buckets, end = file.buckets("c"), times[-1]
    assert 400 * DAY < end - buckets["time"].min() < 600 * DAY
    for age, step in (
        (1000, 1),
        (7200, 10),
        (DAY, 60),
        (14 * DAY, 600),
        (60 * DAY, 3600),
        (400 * DAY, 21_600),
    ):
        assert past_of(buckets, end - age, end, 10**6).step <= step
    year = past_of(buckets, (end // DAY - 365) * DAY, end, 600)
    assert (year.step, len(year.time)) == (DAY, 366)
    for place, time in enumerate(year.time):
        day = values[times // DAY == time // DAY]
        assert (year.low[place], year.high[place]) == (day.min(), day.max())
        assert (year.normal_low[place], year.normal_high[place]) == (day.min() - 1, day.max() + 1)
        assert year.mean[place] == pytest.approx(day.mean(), abs=1e-4)


@pytest.mark.parametrize("at_once", [1, 100, 5000])
def test_no_reading_is_lost_or_counted_twice_between_tiers(file, at_once):
    count = 1500 if at_once == 1 else 40_000
    write(file, ["a"], START + 7.0 * np.arange(count), at_once=at_once)
    assert file.buckets("a")["count"].sum() == count


def test_a_wrong_date_and_huge_values_do_no_harm(file):
    times = START + 60.0 * np.arange(9000)
    times[3000] += 3000 * DAY
    write(file, ["a"], times, 1.7e308)
    past = past_of(file.buckets("a"), START, START + 10 * DAY, 600)
    assert (past.time[0], set(past.mean)) == (START, {1.7e308})
    assert past.step < 3600


def test_streams_that_are_gone_are_bounded_in_number_and_in_time(file):
    def kept():
        return [name for name in "abcd" if len(file.buckets(name))]

    write(file, [*"abcd"], START + np.arange(1000.0), at_once=900)
    file.retire({*"abc"}, most=2, now=START)
    assert kept() == [*"abcd"]
    file.retire({"a"}, most=2, now=START + 1)
    assert kept() == [*"abc"]
    file.retire({"a", "b"}, most=2, now=START + 402 * DAY)
    assert kept() == [*"ab"]
    file.sort(everything=True)
    with file.database.transaction() as connection:
        assert connection.execute("SELECT count(DISTINCT stream) FROM chunks").fetchone() == (2,)


def test_priming_twice_keeps_each_reading_once_and_the_live_ones(file, tmp_path_factory):
    primed = SeriesFile(tmp_path_factory.mktemp("primed"))
    write(file, ["a"], START + 30 * DAY + np.arange(100.0))
    for _ in range(2):
        write(primed, ["a"], START + 60.0 * np.arange(20_000))
        primed.sort(everything=True)
        file.take_from(primed, ["a"])
        assert file.buckets("a")["count"].sum() == 20_100
    primed.database.close()


@pytest.mark.parametrize(("streams", "reach", "exact"), [(3, 50_000, 100), (300, 1000, 1)])
def test_memory_is_bounded_and_the_latest_readings_are_the_finest(streams, reach, exact):
    names = tuple(map(str, range(streams)))
    series, seconds = SeriesInMemory(lambda: set(names)), 3000 // streams
    for first in range(0, 100 * seconds, seconds):
        rows = np.zeros(seconds * streams, Row.dtype)
        rows["time"] = rows["outcome"]["value"] = np.repeat(first + np.arange(seconds), streams)
        series.add([Sample("", names, (), None, 0.0)] * seconds, rows)
    buckets = series.buckets("1")
    assert len(buckets) * streams < 55_000
    assert buckets["count"].sum() >= reach
    assert (buckets["count"][-exact:] == 1).all()
    assert buckets["mean"] == pytest.approx(buckets["time"] + buckets["span"] / 2)
