"""The weekly report's figures, and its message."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from support.notified import Plant

from streamcast.actions import Acknowledge, Maintenance, Verdict
from streamcast.history.weekly import weekly_report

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
