import json
import re

import numpy as np
import pytest
from support.programs import need
from support.works import DAY, Works, day_of, engine, pump_alerts, samples

pytestmark = pytest.mark.long


def test_a_heating_bearing_is_one_alert_that_says_why_and_stays_open():
    works = Works(100)
    [alert] = pump_alerts(works.pump(heat=0.5 * works.since(35)))
    assert (alert.stream, alert.kind, alert.state) == ("pump/temp", "drift", "firing")
    assert 35 <= day_of(alert.onset) < day_of(alert.time) < 55
    told = re.fullmatch(
        r"pump/temp is at (\S+), (\S+) above the (\S+) that is normal at this (current|flow|pressure|shake), "
        r"and rising (\S+) a day\.",
        alert.message,
    )
    assert [float(told[1]), float(told[3])] == pytest.approx([alert.observed, alert.normal], abs=0.06)
    assert float(told[5]) == pytest.approx(0.5, abs=0.2)
    assert alert.shares == {"pump/temp": 1.0}


@pytest.mark.parametrize("seed", range(3))
def test_the_sensor_at_fault_leads_and_not_those_that_it_explains(seed):
    works = Works(60, seed)
    assert [each.stream for each in pump_alerts(works.pump(drag=0.004 * works.since(35)))] == ["pump/current"]


def test_a_repair_ends_it_but_a_weekend_does_not():
    works = Works(70)
    fired, ended = pump_alerts(works.pump(drag=0.06 * (works.day >= 35.5) * (works.day < 56)))
    assert day_of(fired.time) < 37.5
    assert (ended.reason, ended.id) == ("recovered", fired.id)
    assert 56 < day_of(ended.time) < 63


def test_wear_is_accepted_only_if_the_settings_ask_for_it():
    works = Works(70)
    sensors = works.pump(drag=0.06 * (works.day >= 35.5))
    assert [each.reason for each in pump_alerts(sensors)] == [None]
    assert [each.reason for each in pump_alerts(sensors, rebaseline_after=10 * DAY)] == [None, "rebaselined"]


@pytest.mark.parametrize("settings", [{"direction": "down"}, {"min_deviation": 30}, {"mute": True}])
def test_settings_apply_to_wear(settings):
    works = Works(55)
    assert pump_alerts(works.pump(heat=0.5 * works.since(35)), **settings) == []


@pytest.mark.parametrize("season", [9, -9])
def test_a_season_is_not_wear(season):
    assert pump_alerts(Works(240, season=season).pump()) == []


def test_the_weather_as_an_input_shows_wear_sooner():
    works = Works(70)
    sensors = works.pump()
    sensors["temp"] += 0.25 * works.since(35)
    [alert] = pump_alerts(sensors, {"site/outdoor": works.outdoor}, inputs=["site/outdoor"])
    assert alert.stream == "pump/temp"
    assert day_of(alert.time) < min([70, *(day_of(each.time) for each in pump_alerts(sensors))]) - 10


def test_a_lone_sensor_is_held_against_its_own_days():
    works = Works(75)
    power = works.running * (20 + works.pump()["flow"] / 50 + 0.04 * works.since(35))
    [alert] = pump_alerts({"power": power})
    assert alert.kind in ("drift", "shift")
    assert 35 < day_of(alert.time) < 60


def test_sensors_may_join_late_report_slowly_and_go_missing():
    works = Works(75)
    sensors = works.pump(drag=0.004 * works.since(50))
    sensors["flow"][: 10 * DAY] = sensors["flow"][30 * DAY : 33 * DAY] = np.nan
    sensors["temp"][1::2] = sensors["temp"][45 * DAY :] = np.nan
    found = pump_alerts(sensors)
    assert 1 <= sum(each.state == "firing" for each in found) <= 2
    assert all("pump/current" in each.streams and day_of(each.time) > 50 for each in found)


def test_a_restart_into_other_slots_changes_no_record():
    works = Works(50)
    sensors = works.pump(drag=0.06 * (works.day >= 28.5) * (works.day < 42))
    sent = samples({f"pump/{name}": values for name, values in sensors.items()})
    found, running = [], engine()
    for start in range(0, len(sent), 1000):
        found += running.feed(sent[start : start + 1000])
        old, running = running, engine()
        running.feed(samples({f"other/{i}": np.zeros(1) for i in range(1 + start % 3)}))
        running.take_over(old)
    assert found == engine().feed(sent) != []


def test_the_daemon_names_the_sensor_with_one_topic_for_each(broker, start):
    need("mosquitto")
    works = Works(45)
    sensors = works.pump(heat=0.8 * works.since(28))
    daemon = start("run", "--mqtt", broker.url, "--topic", "plant/#", "--assets", "parent").ready()
    sent = samples({f"plant/pump/{name}": values for name, values in sensors.items()})
    broker.publish((each.asset, json.dumps({"time": each.time, "value": each.values[0]})) for each in sent)
    daemon.wait_for_metric("readings_total", len(sent))
    alert = daemon.wait(lambda: [each for each in daemon.records("alert") if "a day" in each["message"]])[0]
    assert (alert["asset"], alert["stream"]) == ("plant/pump", "plant/pump/temp")
    assert daemon.metric("streams_checked", check="wear") == 5
    assert daemon.metric("learned_ratio", stream="plant/pump/temp") == 1
    assert "wear" in json.loads(daemon.get("/api/stream?name=plant/pump/temp")[1])["watching"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("hour", [10, 16])
def test_a_sensor_that_only_disagreed_with_the_faulty_one_is_let_go(seed, hour):
    works = Works(62, seed)
    whole = works.pump()
    whole["pressure"] += 0.3 * (works.day >= 35 + hour / 24)
    whole["shake"] += works.running * 0.1 * np.random.default_rng(seed).normal(size=len(works.day))
    watching = engine()
    watching.feed(samples({f"pump/{name}": whole[name] for name in ("current", "pressure", "shake")}))
    assert [each.stream for each in watching.ledger.open.values()] == ["pump/pressure"]
    assert not watching.fleet.sensor(watching.fleet.streams["pump/current"]).episode.incidents


def test_more_scatter_is_never_accepted_in_a_grown_machine():
    works = Works(55)
    sensors = works.pump()
    sensors["temp"] += 6 * np.random.default_rng(0).normal(size=len(works.day)) * (works.day >= 35)
    assert [(each.stream, each.reason) for each in pump_alerts(sensors)] == [("pump/temp", None)]


def test_a_sensor_that_joins_later_does_not_take_weekends_for_wear():
    works = Works(75)
    sensors = works.pump()
    sensors["current"][works.day < 35.4] = np.nan
    assert [each.message for each in pump_alerts(sensors) if day_of(each.time) > 45] == []
