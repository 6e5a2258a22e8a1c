"""Nothing spoils what is known to be normal, and wear that was found stays found."""

from functools import cache

import numpy as np
import pytest
from support.series import noise
from support.turbines import Site, about, hourly, still_open, told
from support.works import DAY, MONDAY, day_of, engine, samples

from streamcast.alerts.limit_alerts import time_to_limit
from streamcast.model.actions import Verdict

pytestmark = pytest.mark.long

SEEDS = range(2)
WORN_FROM = 70


def a_stop(site, sensors, hours):
    for name in sensors.keys() - {"wind", "outdoor"}:
        sensors[name][site.during(30, 45)] = 0 if name == "power" else site.outdoor[site.during(30, 45)]


def a_gap(site, sensors, hours):
    for values in sensors.values():
        values[site.during(25, 60)] = np.nan


def lost_readings(site, sensors, hours):
    for values in sensors.values():
        values[site.noise() > 0.8] = np.nan


def bad_readings(site, sensors, hours):
    for name, code in (("gearbox", 850), ("power", -32768), ("outdoor", 1e30), ("wind", 99)):
        sensors[name][(site.noise() > 2.3) & site.during(0, 55)] = code


def a_fault_before_it_was_watched(site, sensors, hours):
    sensors["gearbox"] += 8 * site.during(4, 9)


def a_fault_that_was_repaired(site, sensors, hours):
    sensors["gearbox"] += 8 * site.during(30, 50)


def a_clock_in_the_past(site, sensors, hours):
    hours[site.during(40, 40.5)] -= 24 * 365


def a_clock_in_the_future(site, sensors, hours):
    hours[site.during(40, 40.5)] += 24 * 365


@cache
def found_after(seed, mishap=None):
    """The records from the day when the wear began."""
    site = Site(100, seed)
    sensors, hours = site.turbine(friction=0.4 * site.since(WORN_FROM)), np.arange(len(site.day))
    if mishap:
        mishap(site, sensors, hours)
    records = engine().feed(hourly({"t": sensors}, hours))
    return [each for each in records if WORN_FROM < day_of(each.time) <= 100]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    "mishap",
    [
        a_stop,
        a_gap,
        lost_readings,
        bad_readings,
        a_fault_before_it_was_watched,
        a_fault_that_was_repaired,
        a_clock_in_the_past,
        a_clock_in_the_future,
    ],
)
def test_later_wear_is_found_about_as_soon_after(mishap, seed):
    [plain], [alert] = found_after(seed), found_after(seed, mishap)
    assert alert.stream == plain.stream == "t/gearbox"
    # Wear that is just missed on one windy day waits for the next, which can be a week off.
    assert WORN_FROM < day_of(alert.time) <= day_of(plain.time) + 7


@pytest.mark.parametrize("seed", SEEDS)
def test_wear_that_shows_under_load_outlasts_a_calm_week(seed):
    site = Site(80, seed)
    site.wind[site.during(60, 67)] *= 0.35
    [alert] = about(told({"t": site.turbine(friction=np.minimum(site.since(40), 15))}), "gearbox")
    assert (alert.stream, day_of(alert.time) < 55) == ("t/gearbox", True)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("most", [15, np.inf], ids=["level", "growing"])
def test_wear_is_still_one_open_alert_after_half_a_year(seed, most):
    site = Site(230, seed, season=8)
    [alert] = about(told({"t": site.turbine(friction=np.minimum(0.3 * site.since(40), most))}), "gearbox")
    assert (alert.stream, day_of(alert.time) < 65) == ("t/gearbox", True)


@pytest.mark.parametrize("seed", range(3))
def test_wear_that_grows_with_the_load_is_not_taken_for_a_new_normal(seed):
    site = Site(90, seed)
    records = told({"t": site.turbine(heat=0.6 * site.since(45))})
    assert [each.state for each in about(records, "winding")] == ["firing"]


@pytest.mark.parametrize("seed", range(3))
def test_ordinary_weather_raises_nothing(seed):
    assert told({"t": Site(120, seed, season=8).turbine()}) == []


def test_a_small_change_that_was_called_a_fault_is_never_accepted():
    site = Site(200)
    sensors = site.turbine()
    sensors["gearbox"] += 2.5 * site.during(45)
    sent, watching = hourly({"t": sensors}), engine()
    watching.feed(sent[: 24 * 56])
    [alert] = watching.ledger.open.values()
    watching.act(Verdict(alert.id, "fault", time=MONDAY + 56 * 86_400))
    assert watching.feed(sent[24 * 56 :]) == []
    assert list(watching.ledger.open.values()) == [alert]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("sign", [1, -1])
def test_an_open_alert_does_not_hide_a_departure_the_other_way(seed, sign):
    site = Site(80, seed)
    sensors = site.turbine()
    sensors["gearbox"] += sign * np.where(site.during(62), -6, np.minimum(0.5 * site.since(40), 6))
    records = told({"t": sensors})
    first, [last] = records[0], still_open(records)
    assert first.stream == last.stream == "t/gearbox"
    assert sign * (first.observed - first.normal) > 0 > sign * (last.observed - last.normal)
    assert day_of(first.time) < 62 <= day_of(last.time) < 68


@pytest.mark.parametrize("seed", SEEDS)
def test_nor_a_fault_in_another_part(seed):
    site = Site(90, seed)
    records = told({"t": site.turbine(friction=np.minimum(site.since(35), 15), heat=1.5 * site.since(70))})
    assert [each.stream[:9] for each in still_open(records)] == ["t/gearbox", "t/winding"]


def days_left(sent, days):
    """The filter began at 10 and rises by a half a day, so ten days are left."""
    watching = engine({"match": "t/filter", "upper_limit": 10 + 0.5 * (days + 10)})
    watching.feed(sent)
    return time_to_limit(watching.fleet, watching.fleet.streams["t/filter"]).seconds / 86_400


@pytest.mark.parametrize("days", [12, 20, 60])
def test_a_sensor_that_has_drifted_since_its_first_reading_has_a_time_to_its_limit(days):
    day = np.arange(days * DAY) / DAY
    assert 5 < days_left(samples({"t/filter": 10 + 0.5 * day + 0.1 * noise(len(day))}), days) < 20


@pytest.mark.parametrize("days", [20, 60])
def test_so_it_has_among_sensors_that_could_be_taken_for_its_drivers(days):
    site = Site(days)
    sensors = site.turbine() | {"filter": 10 + 0.5 * site.day + site.noise(0.1)}
    assert 5 < days_left(hourly({"t": sensors}), days) < 20
