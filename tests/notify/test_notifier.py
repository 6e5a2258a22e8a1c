"""Who is told what, and when. The outboxes are read, and send nothing."""

from datetime import datetime, time
from functools import partial
from zoneinfo import ZoneInfo

import pytest
from support.notified import Plant
from support.series import START
from support.sharing import Store
from support.waiting import free_port, wait_for

from streamcast import load_config
from streamcast.cluster.worker_pipeline import WorkerPipeline
from streamcast.daemon.pipeline import Pipeline
from streamcast.model.actions import Acknowledge, Maintenance, Verdict
from streamcast.model.records import moment
from streamcast.model.samples import Sample
from streamcast.sinks.notify.links import page_address
from streamcast.sinks.notify.notices import local_zone
from streamcast.sinks.notify.summary import next_due
from streamcast.state.saver import StateSaver

URL = "json://127.0.0.1:9/"
PAGER = "pagerduty://key@key"


def test_targets_get_their_own_machines_and_severities(alert):
    plant = Plant(URL, {"url": URL, "assets": "line1/#"}, {"url": URL, "severity": "critical"})
    alerts = [alert("line1/pump", severity="warning"), alert("line2/fan"), alert("#")]
    plant.notifier.send(alerts, plant.pipeline.engine)
    assert [[asset for _, asset in plant.events(each)] for each in range(3)] == [
        ["line1/pump", "line2/fan", "#"],
        ["line1/pump", "#"],
        ["line2/fan", "#"],
    ]


def test_a_gateways_silence_goes_only_to_those_with_a_machine_behind_it():
    targets = [{"url": URL, "assets": f"line{number}/#"} for number in (1, 2)]
    plant = Plant(*targets, defaults={"silence": 60})
    for machine in range(5):
        plant.read(f"line1/pump{machine}", 1, count=1)
    plant.wait(100)
    plant.read("line2/fan", 1)
    plant.wait(1)
    for machine in range(5):
        plant.read(f"line1/pump{machine}", 1, count=1)
    plant.wait(1)
    assert (plant.events(0), plant.events(1)) == ([("alert", "#"), ("all-clear", "#")], [])
    for seconds in (1, 20):
        plant.pipeline.tick(plant.now + seconds, connected=False)
    assert plant.events(0)[2:] == plant.events(1) == [("alert", "#")]


def test_a_critical_alert_is_repeated_until_it_is_acknowledged_or_ends():
    plant = Plant(URL, {"url": URL, "remind": "off"}, PAGER)
    plant.read("pump", 9)
    plant.read("fan", 9)
    plant.wait(1799)
    assert len(plant.events()) == 2
    plant.wait(1)
    plant.pipeline.apply(Acknowledge(alert=plant.notices()[0].id, time=plant.now))
    plant.wait(1800)
    plant.read("fan", 1, count=50)
    plant.wait(1800)
    told = [("alert", "pump"), ("alert", "fan"), ("all-clear", "fan")]
    assert plant.events() == [*told[:2], ("reminder", "pump"), *[("reminder", "fan")] * 2, told[2]]
    assert plant.events(1) == plant.events(2) == told


def test_a_machine_in_maintenance_disturbs_nobody_but_its_incident_is_closed():
    plant = Plant(URL, PAGER)
    plant.read("pump", 9)
    plant.pipeline.apply(Maintenance(asset="pump", until=START + 9000, time=plant.now))
    plant.wait(2000)
    plant.pipeline.apply(Verdict(alert=plant.notices()[0].id, verdict="normal", time=plant.now))
    for value in (1, 9, 1):
        plant.read("pump", value, count=50)
    assert plant.events() == [("alert", "pump")]
    assert plant.events(1) == [("alert", "pump"), ("all-clear", "pump")]
    plant.wait(9000)
    plant.read("pump", 1, count=50)
    plant.read("pump", 9)
    assert plant.events() == [("alert", "pump")] * 2


def test_a_summary_comes_once_a_day_even_when_all_is_quiet():
    at = f"{moment(START + 7200):%H:%M}"
    target = {"url": URL, "summary": at, "remind": "off", "assets": "a/#"}
    plant = Plant(target, URL, input={"timezone": "Etc/UTC"})
    for topic, value in (("a/pump", 9), ("a/fan", 1), ("b/oven", 9)):
        plant.read(topic, value)
    plant.pipeline.apply(Maintenance(asset="a/fan", until=START + 9000, time=plant.now))
    for _ in range(27):
        plant.wait(3600)
    first, second = [each for each in plant.notices() if each.event == "summary"]
    assert first.lines == [
        "Watching 2 streams of 2 machines, with 1 open alert (1 not acknowledged).",
        "1 new alert in the last 24 hours: a/pump (1).",
        "Open: a/pump (limit).",
        "In maintenance: a/fan.",
    ]
    assert second.lines[1:] == ["No new alerts in the last 24 hours.", "Open: a/pump (limit)."]
    assert ("summary", "#") not in plant.events(1)


def test_the_summary_tells_of_a_target_that_is_failing():
    summary = {"url": URL, "summary": f"{moment(START + 7200):%H:%M}"}
    plant = Plant(summary, {"url": f"json://127.0.0.1:{free_port()}/", "name": "night"})
    plant.read("pump", 9)
    dead = plant.notifier.routes[1].outbox
    dead.start()
    dead.finish()
    wait_for(lambda: dead.problem)
    dead.close(0)
    plant.wait(86_400)
    assert "Needs attention: notify_night: the connection was refused." in plant.notices()[-1].lines


def test_what_waits_for_a_renamed_target_is_kept_with_a_word(tmp_path, caplog):
    def started(name):
        plant = Plant({"url": URL, "name": name}, kind=partial(Pipeline, saver=StateSaver(tmp_path)))
        plant.pipeline.deliveries.outboxes.clear()  # So that nothing is sent.
        plant.pipeline.start()
        return plant

    (plant := started("day")).read("pump", 9)
    plant.pipeline.close()
    started("night").pipeline.close()
    assert "notify_day is no longer configured; its 1 undelivered stay saved" in caplog.text
    (plant := started("day")).pipeline.close()
    assert plant.events() == [("alert", "pump")]


def test_the_summary_follows_the_clocks_through_their_change():
    berlin = ZoneInfo("Europe/Berlin")
    saturday = datetime(2027, 3, 27, 7, tzinfo=berlin).timestamp()
    assert next_due(time(7), saturday, berlin) == saturday + 23 * 3600


@pytest.mark.parametrize(("name", "zone"), [("UTC", None), ("Asia/Tokyo", ZoneInfo("Asia/Tokyo"))])
def test_times_are_the_plants_or_else_this_machines(name, zone):
    assert local_zone(load_config({"input": {"timezone": name}}).input) == zone


def test_links_lead_where_a_reader_can_follow():
    assert page_address("https://plant.example/watch/", "http://0.0.0.0:1") == "https://plant.example/watch"
    assert page_address(None, "http://0.0.0.0:9878") == "http://localhost:9878"
    assert page_address(None, None) is None


def test_what_a_worker_has_not_sent_moves_with_its_partition():
    stores, first = {0: Store(), 1: Store()}, Plant(URL, kind=WorkerPipeline)
    first.pipeline.take_over(stores)
    for partition, asset in enumerate(("pump", "fan")):
        first.pipeline.feed(partition, [Sample(asset, (asset,), [9.0], None, START + n) for n in range(5)], 5)
    first.pipeline.save(stores)
    heir = Plant(URL, kind=WorkerPipeline)
    heir.pipeline.take_over({1: stores[1]})
    assert heir.events() == [("alert", "fan")]


def test_what_waits_for_a_target_that_a_worker_lacks_stays_with_its_partition(caplog):
    def worker(name):
        plant = Plant({"url": URL, "name": name}, kind=WorkerPipeline)
        plant.pipeline.take_over(stores)
        return plant

    stores = {0: Store()}
    for name, asset in (("day", "pump"), ("night", "fan")):
        pipeline = worker(name).pipeline
        pipeline.feed(0, [Sample(asset, (asset,), [9.0], None, START + n) for n in range(5)], 5)
        pipeline.save(stores)
    assert "notify_day is not configured on this worker; its 1 undelivered stay saved" in caplog.text
    assert worker("day").events() == [("alert", "pump")]
    assert worker("night").events() == [("alert", "fan")]


def test_titles_charts_and_summaries_use_display_names():
    names = {"match": "uns/P1B", "display_name": "Flow", "asset_display_name": "Pump 1B", "unit": "m³/h"}
    plant = Plant({"url": URL, "summary": f"{moment(START + 7200):%H:%M}", "remind": "off"}, streams=[names])
    plant.read("uns/P1B", 9)
    plant.pipeline.apply(Maintenance(asset="uns/P1B", until=START + 200_000, time=plant.now))
    plant.wait(86_300)
    alert, summary = plant.notices()
    assert (alert.title, alert.caption) == ("Critical: Pump 1B (limit)", "Flow on Pump 1B (m³/h)")
    assert [("Pump 1B" in each, "uns/" in each) for each in summary.lines[1:]] == [(True, False)] * 3
