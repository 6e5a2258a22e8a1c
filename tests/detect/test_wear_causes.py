"""A sensor's normal comes from what drives it."""

import numpy as np
import pytest
from support.turbines import WINDINGS, Site, about, firing, hourly, told
from support.works import day_of, engine, smoothed

pytestmark = pytest.mark.long

SEEDS = range(3)
DECLARED = {"match": ["t/wind", "t/outdoor"], "role": "input"}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("hot", [WINDINGS, WINDINGS[:2]], ids=["all", "two"])
def test_windings_that_heat_together_are_one_alert_led_by_a_hot_one(seed, hot):
    site = Site(70, seed)
    sensors = site.turbine()
    for name in hot:
        sensors[name] += 0.4 * site.since(45)
    watching = engine()
    [alert] = [each for each in watching.feed(hourly({"t": sensors})) if day_of(each.time) > 21]
    assert 45 < day_of(alert.time) < 62
    assert alert.observed > alert.normal
    [standing] = watching.ledger.open.values()
    assert set(standing.streams) == {f"t/{name}" for name in hot}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("overrides", [(), (DECLARED,)], ids=["plain", "declared"])
def test_a_gale_stronger_than_any_before_is_no_fault(seed, overrides):
    site = Site(60, seed)
    site.wind += smoothed(site.during(45, 50) * (13 + site.spells(6) - site.wind), 0.3)
    assert told({"t": site.turbine()}, *overrides) == []


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("overrides", [(), (DECLARED,)], ids=["plain", "declared"])
def test_a_loss_of_output_is_found(seed, overrides):
    site = Site(70, seed)
    [alert] = told({"t": site.turbine(loss=np.minimum(0.02 * site.since(45), 0.3))}, *overrides)
    assert 45 < day_of(alert.time) < 57
    # Unless the wind is declared, an anemometer that reads too high would look just the same.
    if alert.stream == "t/wind" and not overrides:
        assert alert.observed > alert.normal
        assert "at this power" in alert.message
    else:
        assert (alert.stream, alert.observed < alert.normal) == ("t/power", True)


@pytest.mark.parametrize("seed", [0, 2])
@pytest.mark.parametrize("inputs", [["t/outdoor"], ["t/wind", "t/outdoor"], ["t/power"]], ids=" ".join)
def test_declaring_inputs_finds_the_same_fault_about_as_soon(seed, inputs):
    """The wind says a little less of the gearbox than the power does, which it then stands in for."""
    site = Site(70, seed)
    machines = {"t": site.turbine(friction=0.5 * site.since(45))}
    [plain], [declared] = told(machines), told(machines, {"match": inputs, "role": "input"})
    assert plain.stream == declared.stream == "t/gearbox"
    assert 45 < day_of(declared.time) <= day_of(plain.time) + 5


@pytest.mark.parametrize("extra", [0, 70])
def test_the_order_of_the_columns_changes_nothing(extra):
    site, rng = Site(42), np.random.default_rng(0)
    sensors = site.turbine(friction=site.since(28))
    for number in range(extra):
        follows = smoothed(sensors["power"] / 100, rng.uniform(0.2, 1))
        sensors[f"part{number}"] = site.outdoor + follows + site.noise(0.3)
    names, found = list(sensors), []
    for order in (names, names[::-1], rng.permutation(names).tolist()):
        records = told({"t": {name: sensors[name] for name in order}})
        found.append([(each.stream, each.time, each.state, each.message) for each in records])
    assert found[0] == found[1] == found[2]
    assert "t/gearbox" in [each[0] for each in found[0]]


def fan(site, speed, fouling=0.0):
    current = 40 * speed**3 * (1 + fouling)
    return {
        "speed": 1500 * speed + site.noise(2),
        "current": current + site.noise(0.1),
        "pressure": 900 * speed**2 + site.noise(3),
        "motor": smoothed(25 + current, 0.4) + site.noise(0.3),
    }


def test_fans_that_are_slowly_run_up_to_new_speeds_seldom_alert():
    """Without `role: input`, a speed that leaves its past for good is itself told of."""
    records = []
    for seed in SEEDS:
        site = Site(100, seed)
        speed = 0.55 + 0.04 * site.spells(6) + np.minimum(0.01 * site.since(45), 0.35)
        records += told({"fan": fan(site, speed)}, {"match": "fan/speed", "role": "input"})
    assert len(firing(records)) <= 1


@pytest.mark.parametrize("seed", SEEDS)
def test_a_fan_that_draws_more_for_its_speed_is(seed):
    site = Site(70, seed)
    [alert] = told({"fan": fan(site, 0.7 + 0.08 * site.spells(6), 0.005 * site.since(45))})
    assert alert.stream in ("fan/current", "fan/motor")
    assert alert.observed > alert.normal


@pytest.mark.parametrize(("seed", "season"), [(0, 10), (1, -10)])
def test_a_first_year_of_seasons_is_quiet_and_wear_is_found_after_it(seed, season):
    site = Site(390, seed, season)
    records = told({"t": site.turbine(friction=0.3 * site.since(365))})
    assert [(each.stream, day_of(each.time) > 365) for each in records] == [("t/gearbox", True)]


def test_a_pump_on_duty_every_other_week_goes_on_following_the_weather():
    site = Site(300, 0, season=12)
    flow = 100 + 20 * site.spells(8)
    pump = {"flow": flow, "bearing": 30 + site.outdoor + 0.1 * flow + site.noise(0.3) + 5 * site.during(280)}
    pump = {name: np.where(site.day // 7 % 2, np.nan, values) for name, values in pump.items()}
    machines = {"yard": {"outdoor": site.outdoor}, "pump": pump}
    weather = {"match": "yard/outdoor", "role": "input"}, {"match": "pump/#", "inputs": ["yard/outdoor"]}
    alerts = [each for each in firing(told(machines, *weather)) if each.asset == "pump"]
    assert [(each.stream, day_of(each.time) // 7) for each in alerts] == [("pump/bearing", 40)]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_fan_first_seen_at_a_weekend_does_not_alert_for_its_mondays_speed(seed):
    site = Site(12, seed)
    speed = 0.4 + 0.01 * site.spells(6) + smoothed(0.4 * site.during(7), 0.4)
    assert firing(told({"fan": fan(site, speed)}, {"match": "fan/speed", "role": "input"}, since=0)) == []


@pytest.mark.parametrize("seed", SEEDS)
def test_a_leak_shows_in_a_compressor_whose_weekends_are_quiet(seed):
    site = Site(70, seed)
    demand = np.where(site.day // 1 % 7 < 5, 20.0, 5.0) + site.noise(2)
    [alert] = told({"compressor": {"current": demand + 5 * site.during(56), "oil": 40 + site.noise(0.3)}})
    assert (alert.stream, 56 < day_of(alert.time) < 62) == ("compressor/current", True)


def test_heat_that_shows_on_light_days_does_not_wait_for_a_heavy_one():
    site = Site(60, 0)
    site.wind[site.during(48)] = 6.3
    sensors = site.turbine()
    sensors["gearbox"] += np.minimum(2 * site.since(48), 4)
    [alert] = firing(about(told({"t": sensors}, DECLARED), "gearbox"))
    assert 48 < day_of(alert.time) < 54


def test_wear_is_not_dated_back_to_a_fault_that_was_repaired():
    site = Site(110, 0)
    sensors = site.turbine(friction=0.5 * site.since(85))
    sensors["gearbox"] += 1.5 * np.minimum(site.since(45), 12) * ~site.during(65)
    _, second = firing(told({"t": sensors}))
    assert 80 < day_of(second.onset) < day_of(second.time)


@pytest.mark.parametrize("seed", [0, 2])
def test_one_hot_winding_is_found_sooner_than_three_since_the_others_confirm_it(seed):
    def found(hot):
        site = Site(70, seed)
        sensors = site.turbine()
        for name in hot:
            sensors[name] += 0.15 * site.since(40)
        return firing(about(told({"t": sensors}, DECLARED), "winding"))[0]

    one = found(WINDINGS[:1])
    assert (one.stream, one.observed > one.normal) == ("t/winding1", True)
    assert one.time < found(WINDINGS).time
