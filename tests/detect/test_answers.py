import numpy as np
import pytest
from support import works
from support.alerts import related_pair
from support.works import DAY, MONDAY, Works

from streamcast import ConfigError, Monitor, load_config
from streamcast.detect.normal import normal_range
from streamcast.engine.engine import Engine
from streamcast.model.actions import Maintenance, Relearn, Verdict
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips


class Rig:
    """One sensor at 50 ± 1, read every minute."""

    def __init__(self, warm=1500, seed=0, step=60.0, **config):
        self.monitor, self.count = Monitor({"emit": ["alert"], **config}), 0
        self._rng, self._step = np.random.default_rng(seed), step
        assert not self.play(warm)

    def feed(self, values):
        times = MONDAY + self._step * (self.count + np.arange(len(values)))
        self.count += len(values)
        return self.monitor.feed_series("m", values, times)

    def records(self, length, offset=0.0, scatter=1.0):
        return self.feed(50 + offset + scatter * self._rng.normal(size=length))

    def play(self, *arguments, **options):
        return [each for each in self.records(*arguments, **options) if each.state == "firing"]


BEHAVIOURS = {
    "spike": lambda rig, size: rig.play(1, 15 * size) + rig.play(3),
    "shift": lambda rig, size: rig.play(60, 8 * size),
    "drop": lambda rig, size: rig.play(60, -8 * size),
    "noise": lambda rig, size: rig.play(60, scatter=5 * size),
    "stuck": lambda rig, size: rig.play(40 * size**2, 0.1 * size, scatter=0),
}


@pytest.mark.parametrize("while_open", [True, False])
@pytest.mark.parametrize("name", BEHAVIOURS)
def test_what_was_called_normal_is_quiet_but_a_larger_one_is_not(name, while_open):
    rig, behave = Rig(), BEHAVIOURS[name]
    first, *_ = behave(rig, 1)
    if not while_open:
        rig.play(200)
    ended = rig.monitor.verdict(first.id, "normal")
    assert [(each.id, each.reason) for each in ended] == [(first.id, "rebaselined")] * while_open
    assert not rig.play(600) + behave(rig, 1) + rig.play(600)
    assert behave(rig, 3)


def test_a_verdict_on_a_rise_does_not_excuse_a_fall():
    rig = Rig()
    rig.monitor.verdict(rig.play(60, 8)[0].id, "normal")
    assert not rig.play(300)
    assert rig.play(60, -8)


def test_a_shift_that_is_called_normal_at_once_stays_quiet_until_that_is_taken_back():
    rig = Rig()
    (alert,) = rig.play(4, 10)
    rig.monitor.verdict(alert.id, "normal")
    assert not rig.play(400, 10)
    rig.monitor.verdict(alert.id, None)
    assert rig.play(20, 10)


def test_a_fault_is_never_learned_as_routine():
    def alerted(verdict):
        rig, found = Rig(), []
        for _ in range(6):
            found.append(rig.play(20, 10))
            rig.play(700)
            if len(found) == 1:
                rig.monitor.verdict(found[0][0].id, verdict)
        return sum(map(bool, found))

    assert alerted(None) < alerted("fault") == 6


def test_a_lasting_fault_is_not_accepted_and_comes_back_if_it_was():
    rig = Rig()
    rig.monitor.verdict(rig.play(30, 10)[0].id, "fault")
    assert not rig.records(2000, 10)

    rig = Rig()
    alert, accepted = rig.records(1200, 10)
    assert accepted.reason == "rebaselined"
    rig.monitor.verdict(alert.id, "fault")
    assert [each.state for each in rig.records(2000, 10)] == ["firing"]


def test_maintenance_alerts_of_nothing_and_learns_nothing():
    rig = Rig(defaults={"upper_limit": 80})
    rig.monitor.maintenance("m", 3600)
    assert not rig.play(300, 10) + rig.play(300, 40)
    rig.monitor.maintenance("m", 0)
    assert not rig.play(300)
    assert rig.play(30, 10)


@pytest.mark.parametrize("by_maintenance", [False, True])
def test_after_relearning_the_old_level_is_a_fault(by_maintenance):
    rig = Rig()
    (alert,) = rig.play(30, -12)
    if by_maintenance:
        rig.monitor.maintenance("m", 3600, relearn=True)
        assert not rig.records(50, -50)
        rig.monitor.maintenance("m", 0)
    ended = rig.records(1, -12) if by_maintenance else rig.monitor.relearn("m")
    assert [(each.id, each.reason) for each in ended] == [(alert.id, "rebaselined")]
    assert not rig.play(60, -12)
    assert rig.play(20)


def pump_engine(sensors):
    """An engine, and a function that plays days through it."""
    engine, samples = works.engine(), works.samples({f"pump/{key}": each for key, each in sensors.items()})

    def play(first, last):
        records = engine.feed(samples[int(5 * DAY * first) : int(5 * DAY * last)])
        return [each for each in records if each.state == "firing"]

    return engine, play


@pytest.mark.parametrize("stream", [None, "pump/temp"])
def test_a_relearned_machine_still_knows_its_nights_and_weekends(stream):
    plant = Works(35)
    engine, play = pump_engine(plant.pump(heat=np.where(plant.day < 21.1, 10, 0)))
    play(0, 21.1)
    engine.act(Relearn("pump", stream, time=0.0))
    assert not play(21.1, 35)


def test_wear_that_was_called_normal_is_told_again_only_when_it_has_grown():
    plant = Works(60)
    engine, play = pump_engine(plant.pump(drag=0.06 * (plant.day > 29.5) + 0.02 * plant.since(49)))
    play(0, 20)
    for alert in (found := play(20, 37)):
        engine.act(Verdict(alert.id, "normal", time=0.0))
    assert found and not engine.ledger.open
    assert not play(37, 49)
    assert play(49, 60)[0].stream == "pump/current"


def test_a_schedule_goes_by_the_plants_time():
    window = {"match": "m", "days": ["tue"], "start": "23:00", "end": "01:00"}
    rig = Rig(warm=1440 + 22 * 60, maintenance=[window], input={"timezone": "Europe/Berlin"})
    assert not rig.play(120, 30)
    assert rig.play(5, 30)
    book, start = rig.monitor._engine.maintenance, MONDAY + 46 * 3600
    assert [book.until("m", start + each) for each in (-1, 0, 7199, 7200)] == [
        None,
        *[start + 7200] * 2,
        None,
    ]


@pytest.mark.parametrize("window", [{"start": "25:00"}, {"start": "6:00", "end": "06:00"}, {"days": []}])
def test_a_bad_schedule_is_refused(window):
    with pytest.raises(ConfigError, match=r"maintenance\[0\]"):
        load_config({"maintenance": [{"match": "m", **window}]})


def silent_engine():
    engine = Engine(load_config(None), ["alert"], Skips())
    engine.tick(MONDAY, True)
    engine.feed([Sample("m", ("m",), [float(i % 3)], None, MONDAY + i) for i in range(60)])
    return engine


def test_silence_counts_from_the_end_of_maintenance_which_then_offers_to_relearn():
    engine = silent_engine()
    engine.act(Maintenance("m", MONDAY + 200, time=MONDAY + 60))
    assert not [each for second in range(60, 200) for each in engine.tick(MONDAY + second, True)]
    assert not engine.maintenance.relearn_offered("m")
    assert not engine.tick(MONDAY + 202, True)
    assert engine.maintenance.relearn_offered("m")
    assert [each.kind for each in engine.tick(MONDAY + 210, True)] == ["silence"]
    engine.act(Relearn("m", time=MONDAY + 211))
    assert not engine.maintenance.relearn_offered("m")


def test_a_silence_that_was_called_normal_alerts_only_when_it_is_much_longer():
    engine = silent_engine()
    (alert,) = engine.tick(MONDAY + 100, True)
    assert engine.act(Verdict(alert.id, "normal", time=MONDAY + 160))
    assert not engine.tick(MONDAY + 250, True)
    assert engine.tick(MONDAY + 300, True)


def test_an_ended_alert_waits_for_its_acknowledgement():
    rig = Rig()
    (alert,) = rig.play(10, 10) + rig.play(100)
    ledger = rig.monitor._engine.ledger
    assert [each.id for each in ledger.unanswered()] == [alert.id]
    rig.monitor.acknowledge(alert.id, "seen")
    assert not ledger.unanswered()
    assert ledger.answer(alert.id).note == "seen"
    for attempt in (lambda: rig.monitor.acknowledge("0"), lambda: rig.monitor.relearn("m", stream="x")):
        with pytest.raises(LookupError):
            attempt()
    assert len(ledger.actions) == 1


def test_the_range_shown_as_normal_follows_the_load_and_leaves_out_a_fault():
    plant = Works(23)
    engine = works.engine()
    sensors = plant.pump(drag=0.1 * (plant.day > 22.5))
    samples = works.samples({f"pump/{key}": each for key, each in sensors.items()})
    engine.feed(samples[: 5 * 21 * DAY])
    ranges = []
    for row in range(21 * DAY, 23 * DAY):
        engine.feed(samples[5 * row : 5 * row + 5])
        ranges.append(normal_range(engine.fleet.sensor(engine.fleet.by_slot[0])))
    (low, high), current, day = np.transpose(ranges), sensors["current"][21 * DAY :], plant.day[21 * DAY :]
    inside, running = (low <= current) & (current <= high), plant.running[21 * DAY :]
    assert inside[day < 22.5].mean() > 0.9
    assert inside[running & (day > 22.55)].mean() < 0.3


@pytest.mark.parametrize("open_for", [20, 100, 250])
@pytest.mark.parametrize("size", [10, 15, 18])
def test_a_step_that_was_called_normal_allows_no_larger_one_however_late_the_answer(open_for, size):
    rig = Rig(warm=400, step=1.0)
    rig.monitor.verdict(rig.play(open_for, 6)[0].id, "normal")
    assert not rig.play(100) + rig.play(30, 6) + rig.play(60)
    began = MONDAY + rig.count
    alert = rig.play(30, size)[0]
    assert alert.kind == "shift"
    assert abs(alert.onset.timestamp() - began) <= 3


@pytest.mark.parametrize("open_for", [4, 100])
def test_a_step_that_was_called_normal_raises_no_alert_on_the_sensors_that_it_explained(open_for):
    monitor, found = Monitor({"emit": ["alert"]}), []
    rows = np.column_stack(related_pair(1800))
    rows[1400:, 1] += 40
    for i, (current, flow) in enumerate(rows.tolist()):
        found += monitor.feed_asset("m", {"current": current, "flow": flow}, MONDAY + i)
        if i == 1400 + open_for:
            monitor.verdict(found.pop().id, "normal")
    assert found == []
