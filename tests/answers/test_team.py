"""Several people on one alert, and a relearn that waits."""

import tarfile
from contextlib import closing
from pathlib import Path

import pytest
from support.released_plant import CONFIG
from support.series import START, noise

from streamcast import load_config
from streamcast.daemon.pipeline import Pipeline
from streamcast.engine.engine import Engine
from streamcast.model.actions import (
    Acknowledge,
    Answer,
    Assign,
    ConflictError,
    DeclineRelearn,
    Maintenance,
    Note,
    Relearn,
    Verdict,
)
from streamcast.model.input_context import InputContext
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips
from streamcast.sinks.deliveries import Deliveries
from streamcast.state.saver import StateSaver


class Pump:
    """One sensor, read each second, that has learned its level."""

    def __init__(self, **config):
        self.engine, self.now = Engine(load_config(config), ["alert", "action"], Skips()), START
        assert not self.play(1500)

    def play(self, count, level=0):
        samples = [
            Sample("m", ("m",), [level + value], None, self.now + i)
            for i, value in enumerate(noise(count, int(self.now - START)).tolist())
        ]
        self.now += count
        return [each for each in self.engine.feed(samples) if each.state == "firing"]

    def act(self, kind, *arguments, **fields):
        return self.engine.act(kind(*arguments, time=self.now, **fields))

    def wait(self, seconds):
        ticks, self.now = range(int(self.now), int(self.now) + seconds), self.now + seconds
        return [each for now in ticks for each in self.engine.tick(now, True) if each.state == "firing"]


@pytest.fixture
def alerting():
    pump = Pump(http={"work_order_url": "https://cmms.example/orders?n={work_order}"})
    (alert,) = pump.play(40, 12)
    return pump, alert


def test_each_part_of_an_answer_keeps_its_author(alerting):
    pump, alert = alerting
    pump.act(Note, alert.id, author="planner", note="looks like the seal")
    pump.act(Assign, alert.id, "fitter", author="planner")
    assert pump.engine.ledger.answer(alert.id).acknowledged is None
    pump.act(Acknowledge, alert.id, author="day-shift", note="seen")
    pump.act(Verdict, alert.id, "fault", author="fitter")
    pump.act(Assign, alert.id, work_order="WO-1")
    assert pump.engine.ledger.answer(alert.id) == Answer(
        pump.now, "fault", "seen", "day-shift", "day-shift", "fitter", "fitter", "WO-1"
    )
    pump.act(Verdict, alert.id, None, author="planner")
    pump.act(Assign, alert.id, "")
    assert pump.engine.ledger.answer(alert.id) == Answer(
        pump.now, None, "seen", "day-shift", "day-shift", work_order="WO-1"
    )


def test_a_verdict_that_would_overrule_an_unseen_one_is_refused(alerting):
    pump, alert = alerting
    pump.act(Verdict, alert.id, "fault", "none", author="fitter")
    for verdict, seen in (("normal", "none"), (None, "normal")):
        with pytest.raises(ConflictError, match="fitter has meanwhile called this a fault"):
            pump.act(Verdict, alert.id, verdict, seen, note="lost")
    ledger = pump.engine.ledger
    assert (len(ledger.open), len(ledger.actions), ledger.answer(alert.id).note) == (1, 1, "")
    for verdict, seen in (("fault", "none"), ("normal", "fault"), ("fault", None)):
        pump.act(Verdict, alert.id, verdict, seen)
        assert ledger.answer(alert.id).verdict == verdict


def test_an_action_record_is_enough_to_open_a_work_order_even_after_the_alert_has_ended(alerting):
    pump, alert = alerting
    pump.play(300)
    assert not pump.engine.ledger.open
    (first,) = pump.act(Assign, alert.id, "fitter", "WO 1/2&")
    (record,) = pump.act(Verdict, alert.id, "fault", author="fitter", signed_in=True)
    assert (record.action, record.verdict, record.author, record.signed_in) == (
        "verdict",
        "fault",
        "fitter",
        True,
    )
    assert (record.alert, record.asset, record.message) == (alert.id, "m", alert.message)
    assert record.work_order_url == "https://cmms.example/orders?n=WO%201%2F2%26"
    assert first.id != record.id


@pytest.mark.parametrize("how", ["its end is changed", "asked before", "begun before"])
def test_maintenance_keeps_a_relearn_for_its_end(how):
    pump = Pump()
    if how == "its end is changed":
        pump.act(Maintenance, "m", pump.now + 50, True)
    else:
        pump.act(Relearn, "m")
    pump.play(20 * (how != "asked before"))
    pump.act(Maintenance, "m", pump.now + 100)
    assert not pump.play(100, 40)
    assert pump.engine.maintenance.relearn_pending("m")
    assert not pump.play(600, -15)
    pump.wait(1)
    assert not (pump.engine.maintenance.relearn_pending("m") or pump.engine.maintenance.relearn_offered("m"))
    assert pump.play(60)


def test_maintenance_long_after_a_relearn_asks_for_none():
    pump = Pump()
    pump.act(Relearn, "m")
    pump.play(200)
    pump.act(Maintenance, "m", pump.now + 100)
    assert not pump.engine.maintenance.relearn_pending("m")


@pytest.mark.parametrize("relearn", [False, True])
def test_a_relearn_that_is_offered_or_pending_can_be_declined(relearn):
    pump = Pump()
    book = pump.engine.maintenance
    pump.act(Maintenance, "m", pump.now + 3, relearn)
    pump.wait(4)
    assert (book.relearn_offered("m"), book.relearn_pending("m")) == (not relearn, relearn)
    pump.act(DeclineRelearn, "m")
    assert not (book.relearn_offered("m") or book.relearn_pending("m"))
    assert pump.play(60, 15)


def test_a_relearn_forgets_at_once_that_a_silence_was_called_normal():
    pump = Pump(defaults={"silence": 10})
    (alert,) = pump.wait(100)
    pump.act(Verdict, alert.id, "normal")
    assert not pump.wait(20)
    pump.act(Relearn, "m")
    (again,) = pump.wait(20)
    assert again.id != alert.id
    assert pump.engine.ledger.answer(again.id) == Answer()
    # A later verdict teaches the sensor from all its cases again.
    pump.act(Verdict, again.id, "fault")
    pump.play(5)
    assert [each.kind for each in pump.wait(20)] == ["silence"]


def test_released_answers_are_credited_from_their_actions_and_none_is_logged_twice(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "state/format-2.tar.gz") as saved:
        for member in saved:
            (tmp_path / member.name).write_bytes(saved.extractfile(member).read())
    for _ in range(2):
        pipeline = Pipeline(load_config(CONFIG), (), Deliveries({}), InputContext(), StateSaver(tmp_path))
        with closing(pipeline):
            pipeline.start()
            actions = pipeline.archive.actions()
            verdicts = [each for each in actions if isinstance(each, Verdict)]
            assert (len(actions), len(verdicts)) == (5, 3)
            for each in verdicts:
                answer = pipeline.archive.alert(each.alert).answer
                assert answer == pipeline.engine.ledger.answer(each.alert)
                assert (answer.verdict_by, answer.acknowledged_by) == (each.author, each.author)
