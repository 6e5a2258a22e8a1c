import numpy as np
import pytest
from support.alerts import alerts
from support.series import START, noise, row

from streamcast import ConfigError, Monitor, load_config
from streamcast.engine.engine import Engine
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips

DAY = 288
GATE = {"match": "m/running", "running_above": 0.5}


def of_limits(records):
    return [each for each in records if each.kind == "limit"]


def told(records):
    return [(each.state, each.severity) for each in of_limits(records)]


def firing_rows(records):
    return [row(each) for each in of_limits(records) if each.state == "firing"]


def held(*parts):
    """A series from (value, readings) pairs."""
    return np.concatenate([np.full(count, float(value)) for value, count in parts])


class Rig:
    """One sensor, read every five minutes."""

    def __init__(self, **settings):
        self.monitor, self.count = Monitor({"emit": ["alert"], "defaults": settings}), 0

    def feed(self, values):
        times = START + 300.0 * (self.count + np.arange(len(values)))
        self.count += len(values)
        return of_limits(self.monitor.feed_series("m", values, times))

    def play(self, *parts):
        return self.feed(held(*parts))


def test_a_limit_needs_no_warm_up_does_not_flap_and_is_never_accepted():
    values = np.r_[5, np.resize([11, 9], 1500), np.full(20, 9)]
    first, last = of_limits(alerts(values, upper_limit=10))
    assert (row(first), first.severity) == (1, "critical")
    assert first.message == "m/x is at 11, above its limit of 10."
    assert (last.reason, row(last)) == ("recovered", 1509)


@pytest.mark.parametrize(("at", "is_running"), [(60, False), (102, False), (130, True)])
def test_only_a_lower_limit_waits_for_the_machine_to_run(at, is_running):
    def rows(value, **limits):
        sensors = {
            "x": held((50, at), (value, 1), (50, 149 - at)),
            "running": held((1, 50), (0, 50), (1, 50)),
        }
        return firing_rows(alerts(sensors, streams=[GATE, {"match": "m/x", **limits}]))

    assert rows(90, upper_limit=75) == rows(90, upper_warning=75) == [at]
    assert rows(0, lower_limit=5, lower_limit_when="always") == [at]
    assert rows(0, lower_limit=5) == rows(0, lower_warning=5) == [at] * is_running


def test_a_fall_that_arrives_before_the_news_of_the_stop_is_no_breach():
    streams = [{"match": "m/+", "asset": "m"}, GATE, {"match": "m/flow", "lower_limit": 5}]
    monitor, running = (
        Monitor({"emit": ["alert"], "streams": streams}),
        held((0, 5), (1, 40), (0, 5), (1, 40)),
    )
    flow, found = 9 * running, []
    flow[80] = 1
    for time, pair in enumerate(zip(flow, running, strict=True)):
        found += monitor.feed("m/flow", pair[0], START + time) + monitor.feed(
            "m/running", pair[1], START + time
        )
    (alert,) = of_limits(found)
    assert (row(alert), alert.observed, alert.onset.timestamp()) == (81, 1, START + 80)


def test_a_delay_lets_a_door_open_but_not_stay_open():
    rig = Rig(upper_limit=6, limit_delay=900)
    assert not rig.play(*[(3, 5), (8, 3)] * 20, (3, 1))
    (alert,) = rig.play((8, 4))
    assert alert.message == "m is at 8, above its limit of 6, and has been for 15 minutes."
    assert (alert.time - alert.onset).total_seconds() == 900


def test_a_delay_ends_although_the_sensor_says_no_more():
    config = load_config({"defaults": {"upper_limit": 6, "limit_delay": 60, "silence": "off"}})
    engine = Engine(config, ["alert"], Skips())
    assert not engine.feed([Sample("m", ("m",), (8.0,), START, START)])
    assert not engine.tick(START + 59, True) + engine.tick(START + 61, False)
    assert told(engine.tick(START + 62, True) + engine.tick(START + 63, True)) == [("firing", "critical")]


@pytest.mark.parametrize(("side", "sign"), [("upper", 1), ("lower", -1)])
def test_a_warning_comes_before_the_limit_and_never_beside_it(side, sign):
    def play(*parts):
        rig = Rig(**{f"{side}_warning": sign * 70, f"{side}_limit": sign * 75})
        return rig.feed(sign * held((50, 5), *parts))

    warning, critical, *ends = play((72, 20), (80, 20), (72, 20), (50, 20))
    assert (warning.severity, critical.severity) == ("warning", "critical")
    assert f"its warning level of {sign * 70}." in warning.message
    assert [each.id for each in ends] == [critical.id, warning.id]
    assert told(play((80, 20), (72, 3), (50, 20))) == [("firing", "critical"), ("resolved", "critical")]
    assert told(play((80, 20), (72, 20)))[2:] == [("firing", "warning")]


def test_levels_out_of_order_are_refused():
    with pytest.raises(ConfigError, match=r"upper_warning.*above upper_limit"):
        load_config({"defaults": {"upper_warning": 80, "upper_limit": 75}})


def test_a_breach_that_comes_back_every_working_day_is_told_twice_and_then_ends():
    rig, day = Rig(upper_limit=75), [(50, 200), (78, 88)]
    found = rig.play(*(day * 5 + [(20, 2 * DAY)]) * 3)
    assert [each.state for each in found] == ["firing", "resolved", "firing"]
    assert told(rig.play((50, 6 * DAY))) == [("resolved", "critical")]
    assert len(rig.play((50, 2 * DAY), (78, 1), (50, 10))) == 2


def test_two_breaches_days_apart_both_end_at_once():
    assert len(Rig(upper_limit=75).play((80, 1), (50, 3 * DAY), (80, 1), (50, 10))) == 4


def recurring():
    """A cold room whose door has kept an alert open."""
    rig = Rig(upper_limit=6, lower_limit=0)
    *_, alert = rig.play(*[(3, 100), (7, 2)] * 4, (3, 20))
    assert alert.state == "firing"
    return rig, alert


def test_an_open_alert_hides_neither_a_far_worse_breach_nor_the_other_side():
    rig, alert = recurring()
    assert not rig.play((8, 2), (3, 20))
    worse, end = rig.play((8, 1), (20, 30), (3, 20))
    assert worse.message == "m is at 20, above its limit of 6, and much further than before."
    assert end.id == worse.id != alert.id
    assert "below its limit of 0" in rig.play((-1, 1))[0].message


def test_relearning_ends_the_wait_for_another_breach():
    rig, alert = recurring()
    rig.monitor.relearn("m")
    assert [each.id for each in rig.play((3, 1))] == [alert.id]


@pytest.mark.parametrize("lasting", [0, 30])
def test_normal_silences_only_this_breach(lasting):
    rig, alert = recurring()
    assert not rig.play((7, lasting))
    assert [each.reason for each in rig.monitor.verdict(alert.id, "normal")] == ["rebaselined"]
    assert not rig.play((7, lasting), (3, 10))
    assert told(rig.play((7, 1), (3, 10))) == [("firing", "critical"), ("resolved", "critical")]
    assert not rig.monitor._engine.ledger.dismissed


def test_normal_excuses_no_higher_level_and_can_be_taken_back():
    rig = Rig(upper_warning=70, upper_limit=75)
    rig.monitor.verdict(rig.play((72, 3))[0].id, "normal")
    assert not rig.play((73, 30))
    (critical,) = rig.play((76, 3))
    rig.monitor.verdict(critical.id, "normal")
    assert not rig.play((76, 30))
    rig.monitor.verdict(critical.id, None)
    assert told(rig.play((76, 1))) == [("firing", "critical")]


def test_a_breach_that_outlasts_maintenance_alerts_afterwards():
    rig = Rig(upper_limit=75)
    rig.play((50, 3))
    rig.monitor.maintenance("m", 3600)
    assert not rig.play((90, 30))
    rig.monitor.maintenance("m", 0)
    assert told(rig.play((90, 1))) == [("firing", "critical")]


@pytest.mark.parametrize("seed", range(4))
def test_no_reading_is_ever_past_a_limit_without_an_open_alert(seed):
    values = np.cumsum(noise(1500, seed)) % 30 - 15
    rig, open_now = Rig(lower_limit=-9, lower_warning=-6, upper_warning=6, upper_limit=9), {}
    for value in values:
        for each in rig.feed([value]):
            assert (open_now.pop(each.id, None) is None) == (each.state == "firing")
            open_now |= {each.id: each} if each.state == "firing" else {}
        same_side = {each.severity for each in open_now.values() if each.observed * value > 0}
        assert abs(value) <= 6 or same_side
        assert abs(value) <= 9 or "critical" in same_side
