import numpy as np
import pytest
from support.alerts import ONSET, STEADY, alerts, fired
from support.series import noise, row

from streamcast import Monitor

TIME = np.arange(8000)
QUIET = noise(8000)


def during(start, end):
    return (start <= TIME) & (end > TIME)


def test_a_repaired_fault_resolves_and_is_caught_again():
    records = alerts(QUIET + 8 * (during(1500, 1700) | during(3000, 3200) | during(5000, 5200)))
    assert [each.state for each in records] == ["firing", "resolved"] * 3
    first, end = records[:2]
    assert (end.id, end.reason, end.onset) == (first.id, "recovered", first.onset)
    assert 1700 < row(end) < 1760
    assert len({each.id for each in records}) == 3


def test_a_lasting_level_is_accepted_and_then_watched():
    _, end, later = alerts((QUIET + 8 * (TIME >= 1500) + 8 * (TIME >= 3000))[:3100])
    assert end.reason == "rebaselined"
    assert 2000 <= row(end) < 2200
    assert 3000 <= row(later) < 3010


def test_the_repair_after_a_rebaseline_is_no_fault_but_a_relapse_is():
    rows = [row(each) for each in fired((QUIET + 20 * (during(1500, 3000) | (TIME >= 4500)))[:5000])]
    assert rows == pytest.approx([1500, 4500], abs=1)


def test_a_machine_with_long_stops_is_soon_left_alone():
    running = TIME // 800 % 2 == 0
    assert all(row(each) < 2500 for each in fired(running * (80 + QUIET)))


def test_a_growing_fault_is_never_learned():
    [alert] = alerts((QUIET + 0.01 * np.maximum(TIME - 1500, 0))[:3400])
    assert alert.state == "firing"


def test_a_fault_at_the_threshold_does_not_flap():
    assert len(fired((QUIET + 1.2 * (TIME >= 1500))[:2500])) == 1


def test_one_huge_spike_does_not_blind_us():
    values = QUIET[:2500] + 1e9 * (TIME[:2500] == 1500) + 10 * during(1600, 1700)[:2500]
    assert [row(each) // 10 for each in fired(values)] == [150, 160]


def test_a_second_spike_extends_the_alert():
    _, end = alerts(STEADY + 30 * np.isin(np.arange(2000), [ONSET, ONSET + 8]))
    assert row(end) >= ONSET + 18


def test_what_keeps_recurring_is_learned():
    spikes = np.isin(TIME, [1500, 1930, 2700, 3150, 4400, 4650, 6000, 7100])
    assert 2 <= len(fired(QUIET + 30 * spikes)) <= 3


@pytest.mark.parametrize("timed", [True, False])
def test_ids_depend_on_the_data_alone(timed):
    values = (QUIET + 8 * during(1500, 1700))[:2000]
    times = (1.7e9 + TIME[:2000]).tolist() if timed else [None] * 2000
    whole, single = Monitor({"emit": ["alert"]}), Monitor({"emit": ["alert"]})
    single.feed("neighbour", 1.0)
    one_by_one = [each for pair in zip(values, times, strict=True) for each in single.feed("x", *pair)]
    assert (
        [each.id for each in whole.feed_series("x", values, times)] == [each.id for each in one_by_one] != []
    )


def test_a_much_larger_event_on_the_same_sensor_is_announced():
    records = alerts((QUIET + 5 * during(1500, 1900) + 200 * during(1700, 1720))[:2100])
    assert [(each.state, row(each) // 100) for each in records] == [
        ("firing", 15),
        ("firing", 17),
        ("resolved", 19),
        ("resolved", 19),
    ]


def test_faults_in_a_burst_are_not_learned():
    starts = np.arange(7000, 7800, 130)
    values = QUIET + 30 * sum(during(start, start + 10) for start in starts)
    assert [row(each) for each in fired(values)] == pytest.approx(starts, abs=3)


def test_an_alert_does_not_wait_for_ever_for_the_next_reading():
    monitor = Monitor({"emit": ["alert"], "defaults": {"silence": "off"}})
    assert monitor.feed_series("x", np.r_[QUIET[:1000], 50], 1.7e9 + TIME[:1001]) == []
    arrival = monitor._engine.samples[-1].arrival
    assert monitor._engine.tick(arrival + 1, True) == []
    assert [each.kind for each in monitor._engine.tick(arrival + 3, True)] == ["spike"]


def test_an_open_alert_does_not_hide_a_departure_the_other_way():
    began, ended, again = alerts((QUIET - 8 * during(1500, 1700) + 8 * (TIME >= 1700))[:1800])
    assert (ended.id, ended.reason) == (began.id, "recovered")
    assert began.observed < 0 < again.observed
    assert row(again) < 1715
