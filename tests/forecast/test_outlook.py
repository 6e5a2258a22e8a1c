from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import msgspec
import numpy as np
import pytest
from support.series import noise

from streamcast import Monitor, Outlook
from streamcast.engine.snapshot import restore_asset, snapshot_asset
from streamcast.forecast.outlook.calendar import read_calendar
from streamcast.forecast.outlook.ranges import quantiles
from streamcast.sinks.text import describe

HOUR, DAY = 3600, 86_400
MONDAY = datetime(2026, 3, 9, tzinfo=UTC).timestamp()
AHEAD = HOUR * np.arange(1, 25)


def times(days, step=HOUR):
    return MONDAY + np.arange(0, days * DAY, step)


def shifts(at, zone=UTC):
    """60 from six to ten at night on working days, else 20."""
    clocks = [datetime.fromtimestamp(each, zone) for each in at]
    return np.array([60.0 if each.weekday() < 5 and 6 <= each.hour < 22 else 20.0 for each in clocks])


def fed(values, at, emit=(), zone="UTC", **settings):
    monitor = Monitor({"emit": list(emit), "input": {"timezone": zone}, "defaults": settings})
    return monitor, monitor.feed_series("x", values, at)


def outlook(values, at, **settings):
    return fed(values, at, **settings)[0].outlook("x")


def test_there_is_one_record_an_hour_from_the_fourth_day_however_readings_are_batched():
    at = times(3.5, 1200) + 7
    values = shifts(at) + noise(len(at))
    monitor, records = fed(values, at, ["outlook"])
    assert [each.time.timestamp() for each in records] == list(at[72 * 3 :: 3])
    single = Monitor({"emit": ["outlook"]})
    assert [each for pair in zip(values, at, strict=True) for each in single.feed("x", *pair)] == records
    assert monitor.outlook("x") == records[-1]
    written = msgspec.json.decode(msgspec.json.encode(records[-1]))
    assert list(written) == [
        "type",
        "stream",
        "time",
        "expected",
        "lower",
        "upper",
        "coverage",
        "time_to_limit",
    ]
    assert (written["type"], written["coverage"], len(written["upper"])) == ("outlook", 0.9, 24)
    assert "x  outlook: in 1 h " in describe(records[-1])


def test_it_is_a_record_only_if_asked_for():
    monitor, at = Monitor(), times(4)
    assert not any(isinstance(each, Outlook) for each in monitor.feed_series("x", shifts(at), at))
    assert monitor.outlook("x")


@pytest.mark.parametrize("days", [18.5, 20.5], ids=["friday", "sunday"])
def test_it_knows_the_week(days):
    at = times(days)
    found = outlook(shifts(at) + noise(len(at)), at)
    assert found.expected == pytest.approx(shifts(at[-1] + AHEAD), abs=3)


@pytest.mark.parametrize("days", [19.5, 21.5], ids=["before", "after"])
def test_it_follows_the_plants_clocks_when_they_change(days):
    def daily(at):
        return np.array(
            [50.0 * (6 <= datetime.fromtimestamp(t, ZoneInfo("Europe/Berlin")).hour < 10) for t in at]
        )

    at = times(days)
    found = outlook(daily(at) + noise(len(at)), at, zone="Europe/Berlin")
    assert found.expected == pytest.approx(daily(at[-1] + AHEAD), abs=3)


def test_the_band_holds_about_nine_in_ten():
    at = times(30)
    values = shifts(at) + noise(len(at)) + 0.3 * np.cumsum(noise(len(at), 1))
    monitor, held = fed(values[:336], at[:336])[0], []
    for row in range(336, len(at) - 29, 5):
        monitor.feed_series("x", values[row : row + 5], at[row : row + 5])
        found, future = monitor.outlook("x"), values[row + 5 : row + 29]
        held.append((found.lower <= future) & (future <= found.upper))
    assert 0.85 < np.mean(held) < 0.95


def test_a_total_rises_by_its_usual_use_across_a_reset():
    at = times(18.5, 1800)
    meter = 5000 + np.cumsum(shifts(at - 1) / 2 + 0.1 * noise(len(at)))
    meter[500:] -= meter[500]
    found = outlook(meter[:-1], at[:-1])
    rises = np.cumsum(shifts(at[-2] + AHEAD - 1))
    assert np.array(found.expected) - meter[-2] == pytest.approx(rises, rel=0.05)
    assert meter[-2] <= found.lower[0] <= found.expected[0]


def test_a_total_follows_the_plants_clocks_when_they_change():
    def use(at):
        return np.array(
            [50.0 if datetime.fromtimestamp(t, ZoneInfo("Europe/Berlin")).hour == 8 else 1 for t in at]
        )

    at = times(19.5)
    meter = np.cumsum(use(at))
    found = outlook(meter, at, zone="Europe/Berlin", kind="total")
    assert found.expected == pytest.approx(meter[-1] + np.cumsum(use(at[-1] + AHEAD)), abs=3)


def test_the_shape_of_the_day_is_found_on_a_wandering_level():
    at = times(40)
    values = 2 * np.sin(at * 2 * np.pi / DAY) + 0.4 * np.cumsum(noise(len(at))) + 0.3 * noise(len(at), 1)
    monitor, errors = fed(values[:336], at[:336])[0], []
    for row in range(343, len(at) - 24, 7):
        monitor.feed_series("x", values[row - 7 : row], at[row - 7 : row])
        yesterday = values[row - 24 : row] + values[row - 1] - values[row - 25]
        errors.append(
            np.abs([monitor.outlook("x").expected, yesterday] - values[row : row + 24]).mean(axis=1)
        )
    ours, plain = np.mean(errors, axis=0)
    assert ours < 0.8 * plain


def test_an_angle_round_north_stays_there():
    at = times(8)
    found = outlook((20 * np.sin(at * 2 * np.pi / DAY) + noise(len(at))) % 360, at, kind="angle")
    expected = np.array(found.expected)
    assert ((expected >= 0) & (expected < 360)).all()
    assert (expected + 180) % 360 - 180 == pytest.approx(
        20 * np.sin((at[-1] + AHEAD) * 2 * np.pi / DAY), abs=4
    )
    assert (np.subtract(found.upper, found.lower) < 15).all()


def test_a_daily_stream_has_one_a_reading_and_a_weekly_one_none():
    values = 10 + noise(60)
    records = fed(values, times(60, DAY), ["outlook"])[1]
    assert [each.time.timestamp() for each in records[-50:]] == list(times(60, DAY)[-50:])
    held = [
        each.lower[-1] <= later <= each.upper[-1]
        for each, later in zip(records[-41:], values[-40:], strict=False)
    ]
    assert 0.75 < np.mean(held) <= 1
    assert fed(values, times(420, 7 * DAY), ["outlook"])[1] == []


def test_a_gap_is_left_out_and_a_very_long_one_starts_it_again():
    at = np.delete(times(17), slice(14 * 24, 16 * 24 + 20))
    monitor = fed(shifts(at) + noise(len(at)), at)[0]
    assert monitor.outlook("x").expected == pytest.approx(shifts(at[-1] + AHEAD), abs=4)
    monitor.feed("x", 20, at[-1] + 40 * DAY)
    assert monitor.outlook("x") is None


@pytest.mark.parametrize(
    ("rows", "wild"), [([-1], -9999), ([300, 301], -9999), ([-7, -6], 65_535), ([300, 301], 3.4e38)]
)
def test_wild_readings_do_not_spoil_it(rows, wild):
    at = times(17)
    values = shifts(at) + noise(len(at))
    values[rows] = wild
    assert outlook(values, at).expected == pytest.approx(shifts(at[-1] + AHEAD), abs=5)


@pytest.mark.parametrize("hours", [3, 8, 40])
def test_a_new_level_is_in_the_band_at_once_and_expected_after_a_day(hours):
    at = times(18)
    values = 20 + noise(len(at)) + 30 * (at > at[-1] - hours * HOUR)
    found = outlook(values, at)
    assert max(found.lower) < 50 < min(found.upper)
    assert hours < 24 or found.expected == pytest.approx([50] * 24, abs=3)


def test_readings_without_a_time_count_by_their_arrival(monkeypatch):
    monitor = Monitor({"emit": []})
    for time in (at := times(9)):
        monkeypatch.setattr("streamcast.api.monitor.clock.time", lambda time=time: time)
        monitor.feed("x", shifts([time])[0])
    assert monitor.outlook("x").expected == pytest.approx(shifts(at[-1] + AHEAD), abs=1)


@pytest.mark.parametrize(("unit", "offset"), [(1e-60, 0), (1e60, 0), (1, 1e9), (0, 7.5)])
def test_units_make_no_difference(unit, offset):
    at = times(5)
    values = 100 + shifts(at) + noise(len(at))
    plain, other = outlook(values, at), outlook(values * unit + offset, at)
    assert np.array(other.upper) - offset == pytest.approx(np.array(plain.upper) * unit, rel=1e-3, abs=0)


def test_the_calendar_holds_each_hours_first_reading_and_survives_a_restart():
    at = times(30, 1800)
    values = 50 + 10 * noise(len(at))
    monitor, restarted = fed(values, at)[0], Monitor()
    fleet = monitor._engine.fleet
    hours = read_calendar(fleet.state(fleet.streams["x"])["calendar"])
    assert hours.values == pytest.approx(values[::2][-22 * 24 :], abs=0.01)
    restore_asset(restarted._engine.fleet, snapshot_asset(fleet, fleet.assets["x"]))
    assert restarted.outlook("x") == monitor.outlook("x")
    for each in (monitor, restarted):
        each.feed_series("x", values[:60], at[:60] + 30 * DAY)
    assert restarted.outlook("x") == monitor.outlook("x")


def test_quantiles_are_numpys():
    table = np.where(noise(600, 1) > 1, np.nan, noise(600)).reshape(2, 10, 30)
    assert quantiles(table, 0.01, 0.5, 0.9) == pytest.approx(
        np.nanquantile(table, [0.01, 0.5, 0.9], axis=-1, method="weibull")
    )
