"""The weekly report's figures, and its message."""

import random
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from support.inboxes import MailServer, WebInbox
from support.notified import Plant
from support.sharing import Store

from streamcast.cluster.worker_pipeline import WorkerPipeline
from streamcast.history.weekly import weekly_report
from streamcast.model.actions import Acknowledge, Assign, Maintenance, Verdict
from streamcast.model.samples import Sample
from streamcast.sources.inbox import Batch

URL = "json://127.0.0.1:9/"
DAY = 86_400


def report_of(plant, **options):
    return weekly_report(plant.pipeline.engine, plant.pipeline.archive, plant.now + 1, **options)


def breach(plant, topic, *, recovers=True):
    """Returns the id of its alert."""
    plant.read(topic, 9, count=1)
    (alert,) = [each for each in plant.pipeline.engine.ledger.open.values() if each.stream == topic]
    if recovers:
        while alert in plant.pipeline.engine.ledger.open.values():
            plant.read(topic, 1)
    return alert


def answer(plant, kind, alert, seconds, **fields):
    plant.pipeline.apply(kind(alert=alert.id, time=alert.time.timestamp() + seconds, **fields))


def test_answers_are_timed_from_the_first_and_the_share_is_of_those_with_a_verdict():
    plant = Plant(URL)
    real, normal, taken_back, _unanswered = (breach(plant, name) for name in "abcd")
    answer(plant, Acknowledge, real, 60)
    answer(plant, Verdict, real, 9000, verdict="fault")
    answer(plant, Verdict, normal, 600, verdict="normal")
    answer(plant, Verdict, taken_back, 3000, verdict="fault")
    answer(plant, Verdict, taken_back, 4000, verdict=None)
    tally = (report := report_of(plant)).alerts
    assert (tally.fired, tally.critical, tally.answered, tally.unanswered) == (4, 4, 3, 1)
    assert (tally.median_seconds, tally.slowest_seconds) == pytest.approx((600, 3000))
    assert (tally.real, tally.normal, tally.real_share) == (1, 1, 0.5)
    assert [each.id for each in report.faults] == [real.id]


def test_a_quiet_week_claims_no_figures_that_it_lacks():
    report = report_of(Plant(URL))
    assert (report.alerts.median_seconds, report.alerts.real_share, report.previous) == (None, None, None)
    assert report.worse == report.noisiest == report.unwatched == []
    assert "in memory" in report.caveats[0]


def test_an_alert_counts_in_the_week_that_it_fired_and_in_no_other():
    plant = Plant(URL)
    for count in (1, 2, 3):
        plant.now += 7 * DAY
        for number in range(count):
            breach(plant, f"week{count}/{number}", recovers=False)
    report = report_of(plant, end=plant.now + DAY)
    assert (report.alerts.fired, report.previous.fired) == (3, 2)
    assert {each.asset for each in report.worse} == {"week3/0", "week3/1", "week3/2"}
    before = report_of(plant, end=report.start)
    assert (before.alerts.fired, before.previous) == (2, None)


def test_a_machine_got_worse_if_its_alert_lasts_or_was_real():
    plant = Plant(URL)
    breach(plant, "passed")
    answer(plant, Verdict, breach(plant, "repaired"), 1, verdict="fault")
    answer(plant, Verdict, breach(plant, "harmless", recovers=False), 1, verdict="normal")
    breach(plant, "lasting", recovers=False)
    assert [(each.asset, each.outcome) for each in report_of(plant).worse] == [
        ("lasting", "Still open."),
        ("repaired", "repaired is back within its limits."),
    ]


def test_a_fault_is_also_listed_in_the_week_that_confirmed_it():
    plant = Plant(URL)
    answer(plant, Verdict, breach(plant, "at once"), 1, verdict="fault")
    answer(plant, Verdict, breach(plant, "late"), 20 * DAY, verdict="fault")
    plant.now += 21 * DAY
    report = report_of(plant)
    assert ([each.asset for each in report.faults], report.alerts.fired) == (["late"], 0)


def test_an_alert_that_is_dated_ahead_counts_in_the_present_week():
    plant = Plant(URL)
    alert = breach(plant, "pump", recovers=False)
    answer(plant, Acknowledge, alert, -30)
    plant.now -= 30
    assert (report_of(plant).alerts.fired, report_of(plant).alerts.median_seconds) == (1, 0)


def test_the_noisiest_sensors_are_those_with_the_most_alerts():
    plant = Plant(URL)
    alerts = [breach(plant, name) for name in ("a", "b", "b", "b", "c", "c")]
    answer(plant, Verdict, alerts[-1], 1, verdict="normal")
    assert [(each.stream, each.alerts, each.normal) for each in report_of(plant).noisiest] == [
        ("b", 3, 0),
        ("c", 2, 1),
    ]


def test_each_sensor_that_is_not_watched_is_listed_once_with_its_reason():
    streams = [
        {"match": "dead", "silence": 60},
        {"match": "muted", "mute": True},
        {"match": "setpoint", "role": "input"},
    ]
    plant = Plant(URL, streams=streams)
    for name in ("dead", "muted", "setpoint", "serviced", "new"):
        plant.read(name, 1)
    plant.read("steady", 1, count=400)
    plant.pipeline.apply(Maintenance(asset="serviced", until=plant.now + DAY, time=plant.now))
    plant.wait(100)
    report = report_of(plant)
    assert report.sensors == 5
    assert {each.reason.partition(",")[0]: each.sensors[0].stream for each in report.unwatched} == {
        "silent": "dead",
        "muted": "muted",
        "in maintenance": "serviced",
        "still learning": "new",
        "not watched for wear": "steady",
    }
    plant.pipeline.tick(plant.now, connected=False)
    plant.pipeline.tick(plant.now + 20, connected=False)
    assert report_of(plant).unwatched[0].count == 3


def test_a_week_is_seven_of_the_plants_days():
    end = datetime(2027, 3, 29, 7, tzinfo=ZoneInfo("Europe/Berlin")).timestamp()
    report = report_of(Plant(URL, input={"timezone": "Europe/Berlin"}), end=end)
    assert report.end - report.start == 7 * DAY - 3600


NAMED = {"display_name": "Flow", "asset_display_name": "Pump <1B>", "unit": "m³/h"}


def reports(plant, target=0):
    return [each for each in plant.notices(target) if each.event == "report"]


def test_the_report_comes_each_monday_by_the_plants_clock_and_tells_of_the_work_order(service):
    berlin = ZoneInfo("Europe/Berlin")
    targets = [{"url": URL, "summary": "Mon 07:00", "remind": "off", "assets": each} for each in ("#", "fan")]
    start = datetime(2027, 3, 24, 12, tzinfo=berlin).timestamp()
    plant = Plant(
        *targets, start=start, input={"timezone": "Europe/Berlin"}, streams=[{"match": "P1B"} | NAMED]
    )
    alert = breach(plant, "P1B")
    answer(plant, Acknowledge, alert, 600)
    answer(plant, Assign, alert, 700, assignee="fitter", work_order="WO-17")
    answer(plant, Verdict, alert, 800, verdict="fault")
    breach(plant, "fan")
    plant.wait(datetime(2027, 3, 29, 6, 59, tzinfo=berlin).timestamp() - plant.now)
    assert not reports(plant)
    for seconds in (90, *[DAY] * 7):
        plant.wait(seconds)
    first, second = reports(plant)
    assert (second.lines[1], reports(plant, 1)[0].lines[1]) == ("0 new alerts.", "1 new alert (1 critical).")
    with MailServer() as server:
        service(server.url()).send([first])
    ((_, mail),) = server.mails
    assert mail["Subject"] == "Weekly report, 2027-03-22 to 2027-03-29"
    assert mail.get_content().splitlines() == [
        "1 of 2 machines got worse.",
        "2 new alerts (2 critical).",
        "1 answered, after 10 minutes; 1 not answered.",
        "Called real: 1 of the 1 with a verdict (100%).",
        "2 of 2 sensors are not fully watched.",
        "The log of alerts is in memory, so those from before the last start may be missing.",
        "From Mon 2027-03-22 07:00 CET to Mon 2027-03-29 07:00 CEST.",
        "",
        "Got worse:",
        "• Pump \uff1c1B\uff1e (critical): Flow on Pump \uff1c1B\uff1e is at 9 m³/h, "
        "above its limit of 5 m³/h. "
        "Flow on Pump \uff1c1B\uff1e is back within its limits. "
        "Confirmed as a fault. Given to fitter. Work order WO-17.",
        "",
        "Not fully watched:",
        "• 2 still learning: Flow on Pump \uff1c1B\uff1e and fan.",
        "https://monitor.plant.example/#week&to=1806296400",
    ]


def test_a_clock_that_ran_ahead_does_not_put_the_report_off():
    plant = Plant({"url": URL, "summary": "mon 07:00"})
    for seconds in (35 * DAY, -35 * DAY):
        plant.wait(seconds)
    plant.wait(7 * DAY)
    early, due = (float(each.view.partition("=")[2]) for each in reports(plant))
    assert (early - due, due < plant.now) == (28 * DAY, True)


def test_a_report_is_never_gathered_with_a_flood(alert):
    with WebInbox() as inbox:
        plant = Plant({"url": inbox.url, "summary": "mon 07:00"})
        flood = [alert(f"m{number}", str(number)) for number in range(10)]
        plant.notifier.send(flood[:5], plant.pipeline.engine)
        plant.wait(7 * DAY)
        plant.notifier.send(flood[5:], plant.pipeline.engine)
        (outbox := plant.notifier.routes[0].outbox).start()
        outbox.close(30)
    assert [each.json["title"][:13] for each in inbox.posts] == [
        "streamcast: 5",
        "Weekly report",
        "streamcast: 5",
    ]


def test_a_worker_reports_on_the_alerts_and_answers_that_it_took_over():
    target = {"url": URL, "summary": "mon 07:00", "remind": "off"}
    stores, first = {0: Store(), 1: Store()}, Plant(target, kind=WorkerPipeline)
    first.pipeline.take_over(stores)
    for partition, asset in enumerate(("pump", "fan")):
        first.pipeline.feed(partition, [Sample(asset, (asset,), [9.0], None, first.now + 1)], 1)
    for alert in list(first.pipeline.engine.ledger.open.values()):
        answer(first, Verdict, alert, 300, verdict="fault")
    first.pipeline.save(stores)
    heir = Plant(target, kind=WorkerPipeline)
    heir.pipeline.take_over({1: stores[1]})
    heir.wait(7 * DAY)
    (report,) = reports(heir)
    assert report.lines[:3] == [
        "1 of 1 machine got worse.",
        "1 new alert (1 critical).",
        "1 answered, after 5 minutes; 0 not answered.",
    ]
    assert any("one worker" in each for each in report.lines)


def test_an_older_alert_counts_only_while_its_sensor_goes_on_declining():
    noise, plant = random.Random(1), Plant(URL, defaults={"silence": "off"})
    start, wear = plant.now, {"declining": lambda day: day - 20, "level": lambda day: min(day - 20, 5)}
    messages = [
        (name, b"%g" % (noise.gauss(50, 1) + max(offset(hour / 24), 0)), start + hour * 3600)
        for hour in range(36 * 24)
        for name, offset in wear.items()
    ]
    plant.pipeline.process([Batch(messages)])
    plant.now += 36 * DAY
    report = report_of(plant)
    lasting = [
        each for each in plant.pipeline.engine.ledger.open.values() if each.time.timestamp() < report.start
    ]
    assert {each.asset for each in lasting} == set(wear)
    assert [each.asset for each in report.worse] == ["declining"]
