import pytest
from support.alerts import AFTER, ONSET, SINCE, STEADY, fired
from support.series import row

BUMP = AFTER & (SINCE < 100)


def test_sensitivity():
    drifting = STEADY + 0.01 * SINCE
    keen, usual, calm = (row(fired(drifting, sensitivity=each)[0]) for each in (2, 1, 0.5))
    assert ONSET < keen < usual < calm


@pytest.mark.parametrize("size", [6, 40])
@pytest.mark.parametrize(("direction", "sign"), [("up", 1), ("down", -1)])
def test_direction(direction, sign, size):
    assert len(fired(STEADY + sign * size * BUMP, direction=direction)) == 1
    assert fired(STEADY - sign * size * BUMP, direction=direction) == []


@pytest.mark.parametrize("smallest", [23, "10%"])
def test_min_deviation(smallest):
    assert fired(STEADY + 15 * BUMP, min_deviation=smallest) == []
    assert len(fired(STEADY + 30 * BUMP, min_deviation=smallest)) == 1


def test_mute_covers_limits_too():
    assert fired(STEADY + 30 * BUMP, mute=True, upper_limit=240) == []


def test_a_run_state_stream_gates_its_asset():
    running = ~BUMP
    sensors = {"speed": running * STEADY + 30 * (SINCE >= 300), "running": running * 1.0}
    gate = [{"match": "m/running", "running_above": 0.5}, {"match": "m/speed", "lower_limit": 100}]
    assert [row(each) for each in fired(sensors, streams=gate)] == [ONSET + 301]
    assert row(fired(sensors)[0]) == ONSET + 1
