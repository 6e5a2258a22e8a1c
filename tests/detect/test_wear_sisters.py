"""Machines of one type discount what they share, and one that is unlike the others is named."""

import numpy as np
import pytest
from support.sharing import Store, worker
from support.turbines import Site, about, firing, hourly, still_open, told
from support.works import day_of, engine, smoothed

pytestmark = pytest.mark.long

SEEDS = range(2)


def fleet(site, count=4, **first):
    """None measures the weather, so only its sisters can explain a hot week. `first` is for t0 alone."""
    machines = {f"t{number}": site.turbine(**({} if number else first)) for number in range(count)}
    return {
        name: {each: own[each] for each in ("wind", "power", "gearbox", "winding1")}
        for name, own in machines.items()
    }


def steady_site(days, seed):
    site = Site(days, seed)
    site.outdoor = 12 + 0.3 * (site.outdoor - 12)
    return site


def leads(records):
    return [(each.stream, each.kind == "sister") for each in firing(records)]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_heat_wave_is_one_alert_or_none(seed):
    site = steady_site(70, seed)
    site.outdoor += smoothed(9.0 * site.during(48, 60), 1 / 36)
    machines = fleet(site)
    assert len({each.asset for each in told(machines)}) == len(machines)
    assert len(firing(told(machines, type="turbine"))) <= 1


@pytest.mark.parametrize("seed", SEEDS)
def test_wear_is_found_in_a_heat_wave(seed):
    site = steady_site(70, seed)
    site.outdoor += smoothed(9.0 * site.during(48), 1 / 72)
    records = told(fleet(site, friction=0.8 * site.since(48)), type="turbine")
    assert [each.stream for each in still_open(records)] == ["t0/gearbox"]


@pytest.mark.parametrize(("seed", "count"), [(0, 3), (1, 5)])
def test_a_machine_that_has_always_run_hot_gets_one_alert(seed, count):
    machines = fleet(steady_site(70, seed), count)
    machines["t0"]["gearbox"] += 18
    [alert] = firing(told(machines, type="turbine", since=0))
    assert (alert.stream, alert.kind) == ("t0/gearbox", "sister")
    assert alert.observed - alert.normal == pytest.approx(18, abs=1.5)
    assert "sisters" in alert.message


def test_of_two_machines_neither_is_the_odd_one():
    machines = fleet(steady_site(50, 0), 2)
    machines["t0"]["gearbox"] += 18
    assert told(machines, type="turbine") == []


@pytest.mark.parametrize("seed", SEEDS)
def test_a_machine_that_is_hotter_because_it_works_harder_is_not_unlike_its_sisters(seed):
    site = steady_site(60, seed)
    machines = fleet(site)
    site.wind += 2.5
    machines["t0"] = fleet(site, 1)["t0"]
    assert machines["t0"]["winding1"].mean() > machines["t1"]["winding1"].mean() + 15
    records = told(machines, type="turbine")
    assert about(records, "winding") == about(records, "gearbox") == []
    assert "sister" not in [each.kind for each in records]


def of_another_kind(site, sensors):
    other = Site(len(site.day) // 24, 99).turbine()
    for name in sensors:
        sensors[name] = 3 * other[name] + 40


def silent(site, sensors):
    for values in sensors.values():
        values[site.during(30)] = np.nan


def hot(site, sensors):
    sensors["gearbox"] += 0.6 * site.since(30)


def cold(site, sensors):
    sensors["gearbox"] -= 0.6 * site.since(30)


@pytest.mark.parametrize(
    ("trouble", "count"),
    [(of_another_kind, 2), (of_another_kind, 4), (silent, 3), (hot, 2), (hot, 4), (cold, 3)],
)
def test_a_bad_sister_neither_hides_wear_nor_makes_any(trouble, count):
    site = steady_site(70, 0)
    machines = fleet(site, count, friction=0.6 * site.since(45))
    trouble(site, machines["t1"])
    alone, together = told(machines), told(machines, type="turbine")
    [plain], [alert] = (
        [each for each in about(found, "gearbox") if each.asset != "t1"] for found in (alone, together)
    )
    assert alert.stream == plain.stream == "t0/gearbox"
    assert 45 < day_of(alert.time) <= day_of(plain.time) + 2
    assert len(firing(together)) <= len(firing(alone))


def eventful():
    site = steady_site(55, 0)
    site.outdoor += smoothed(9.0 * site.during(35, 45), 1 / 36)
    machines = fleet(site, friction=site.since(35))
    machines["t1"]["winding1"] += 30
    return hourly(machines)


def test_batches_restarts_and_the_order_of_machines_change_no_record():
    sent = eventful()
    replayed = engine(type="turbine").feed(sent)
    assert sorted(leads(replayed)) == [("t0/gearbox", False), ("t1/winding1", True)]
    live, running = [], engine(type="turbine")
    for number, sample in enumerate(sent):
        live += running.feed([sample]) + running.tick(sample.arrival, True)
        if number % 499 == 0:
            old, running = running, engine(type="turbine")
            running.take_over(old)
    assert live == replayed
    reordered = engine(type="turbine").feed(sorted(sent, key=lambda each: (each.time, -int(each.asset[1]))))
    assert sorted(reordered, key=lambda each: each.id) == sorted(replayed, key=lambda each: each.id)


def test_workers_that_take_over_from_each_other_say_what_one_engine_does():
    sent, stores, records = eventful(), {0: Store()}, []
    for start in range(0, len(sent), 499):
        share = worker(stores, ["alert"], assets="parent", defaults={"type": "turbine"})
        share.feed(0, sent[start : start + 499], start + 499)
        share.save(stores)
        records += share.deliveries.records
    assert records == engine(type="turbine").feed(sent) != []
