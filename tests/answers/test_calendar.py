import shutil
from contextlib import closing
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from support.series import noise
from support.works import MONDAY

from streamcast import ConfigError, load_config
from streamcast.daemon.pipeline import Pipeline
from streamcast.engine.engine import Engine
from streamcast.model.actions import CancelPlan, ConflictError, Plan, UnknownSubjectError
from streamcast.model.input_context import InputContext
from streamcast.model.records import moment
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips
from streamcast.sinks.deliveries import Deliveries
from streamcast.sources.inbox import Batch
from streamcast.state.saver import StateSaver

LIMITED = {"defaults": {"upper_limit": 20}}
VALUES = noise(3000).tolist()


def minute(number):
    return MONDAY + 60 * number


def dated(match, first, last):
    start, end = (f"{moment(minute(each)):%Y-%m-%d %H:%M}" for each in (first, last))
    return {"match": match, "start": start, "end": end}


def readings(first, end, level=0, assets=("line1/pump", "line2/pump"), late=0):
    return [
        Sample(name, (name,), [VALUES[n] + level], minute(n), minute(n) + late)
        for n in range(first, end)
        for name in assets
    ]


def alerted(records):
    return {each.asset for each in records if each.state == "firing"}


def engine_with(**config):
    return Engine(load_config(LIMITED | config), ["alert"], Skips())


@pytest.mark.parametrize("batch", [1, 37, 10_000])
def test_dates_in_the_config_go_by_the_readings_time_and_cover_machines_first_seen_later(batch):
    engine = engine_with(maintenance=[dated("line1/#", 300, 400)])
    machines = ("line1/pump", "line1/new", "line2/pump")
    # They arrive a month late, as an export does.
    samples = [*readings(0, 300, late=3e6), *readings(300, 403, 50, machines, late=3e6)]
    records = [each for at in range(0, len(samples), batch) for each in engine.feed(samples[at : at + batch])]
    first = {each.asset: each.time.timestamp() for each in reversed(records)}
    assert first["line2/pump"] < minute(305)
    assert first["line1/pump"] >= minute(400) <= first["line1/new"]


def test_what_only_arrives_during_a_plan_is_covered_in_a_daemon_and_not_in_a_recording():
    config = LIMITED | {"maintenance": [dated("#", 1000, 2000)]}
    live, samples = (
        Pipeline(load_config(config), (), Deliveries({}), InputContext()),
        readings(0, 9, 50, late=60_000),
    )
    assert not live.engine.feed(samples)
    assert len(alerted(engine_with(**config).feed(samples))) == 2


def test_a_plan_holds_until_it_is_cancelled_and_teaches_nothing():
    engine = engine_with()
    engine.feed(readings(0, 300))
    engine.act(Plan("p", ("line1/#",), minute(310), minute(2000), time=minute(300), author="planner"))
    (entry,) = engine.maintenance.calendar.entries(minute(300))
    assert (entry.id, entry.author, entry.machines, entry.from_config) == ("p", "planner", 1, False)
    assert [engine.maintenance.until("line1/pump", minute(each)) for each in (309, 310)] == [
        None,
        minute(2000),
    ]
    assert alerted(engine.feed(readings(310, 1500, 12))) == {"line2/pump"}
    engine.act(CancelPlan("p", time=minute(1500)))
    assert engine.maintenance.calendar.entries(minute(1500)) == []
    assert alerted(engine.feed(readings(1500, 1560, 12))) == {"line1/pump"}
    with pytest.raises(UnknownSubjectError):
        engine.act(CancelPlan("other", time=minute(1560)))


def test_silence_counts_from_the_end_of_plans_that_follow_each_other():
    engine = engine_with(maintenance=[dated("line1/#", 900, 1000), dated("+/pump", 300, 900)])
    engine.feed(readings(0, 300))
    assert engine.maintenance.until("line1/pump", minute(301)) == minute(1000)
    told = [alerted(engine.tick(minute(each), True)) for each in (299, 600, 1001, 1100)]
    assert told == [set(), set(), {"line2/pump"}, {"line1/pump"}]
    with pytest.raises(ConflictError, match="in the config"):
        engine.act(CancelPlan(engine.maintenance.calendar.entries(minute(0))[0].id, time=minute(0)))


def test_a_plan_outlasts_a_kill_and_a_reload_and_the_journal_of_it_teaches_nothing(tmp_path):
    def started(name):
        saver = StateSaver(tmp_path / name)
        (pipeline := Pipeline(load_config({}), (), Deliveries({}), InputContext(), saver)).start()
        return closing(pipeline)

    with started("live") as live:
        live.process([Batch(samples=readings(0, 300))])
        live.apply(Plan("p", ("#",), minute(300), minute(1600), time=minute(300)))
        live.process([Batch(samples=readings(300, 1500, 12))])
        assert live.saver.writer.drain()
        shutil.copytree(tmp_path / "live", tmp_path / "killed")
    with started("killed") as revived:
        revived.reconfigure(load_config(LIMITED))
        assert not revived.engine.feed(readings(1500, 1600, 50))
        assert len(alerted(revived.engine.feed(readings(1600, 1660, 12)))) == 2


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("2027-03-28", "2027-03-28", ("2027-03-28T00:00+01:00", "2027-03-29T00:00+02:00")),
        ("2027-08-02 6:00", "18:00", ("2027-08-02T06:00+02:00", "2027-08-02T18:00+02:00")),
        ("2027-08-02T06:00Z", "2027-08-03 24:00", ("2027-08-02T06:00Z", "2027-08-04T00:00+02:00")),
    ],
)
def test_dates_are_the_plants_and_may_be_written_without_quotes(tmp_path, start, end, expected):
    (path := tmp_path / "config.yaml").write_text(f"maintenance:\n- match: a\n  start: {start}\n  end: {end}")
    period = load_config(path).maintenance[0].period(ZoneInfo("Europe/Berlin"))
    assert period == tuple(datetime.fromisoformat(each).timestamp() for each in expected)


@pytest.mark.parametrize(
    ("window", "advice"),
    [
        ({"start": "2027-08-02", "end": "2027-08-01"}, "after start"),
        ({"start": "2027-02-30", "end": "2027-08-01"}, "a date such as"),
        ({"start": "02.08.2027"}, "a date such as"),
        ({"end": "2027-08-01"}, "a date such as"),
        ({"start": "2027-08-02", "days": ["sat"]}, "every week"),
    ],
)
def test_bad_dates_are_refused(window, advice):
    with pytest.raises(ConfigError, match=advice):
        load_config({"maintenance": [{"match": "a", **window}]})
