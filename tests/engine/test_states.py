"""Run states and modes as labels, and states and inputs that are sent only on change."""

import numpy as np
import pytest
from support.described import Plant
from support.series import START, noise

from streamcast import Monitor
from streamcast.fleet.labels import MOST_LABELS
from streamcast.model.actions import Acknowledge, Maintenance

DAY = 86_400
FLOW = {"match": "pump/flow", "lower_limit": 10}
RUN = {"match": "pump/run", "running_when": ["Running", "3", "true"]}
MODE = {"match": "pump/recipe", "role": "mode"}


def run(plant, first, end, step=10, **readings):
    """A message a reading, and a tick after each round."""
    for second in range(first, end, step):
        for name, value in readings.items():
            plant.send(f"pump/{name}", value, second)
        plant.tick(second)


@pytest.mark.parametrize(
    ("state", "runs"),
    [
        ("RUNNING", True),
        ("running", True),
        (3, True),
        ("3", True),
        (1, True),
        ("ON", True),
        ("Idle", False),
        (0, False),
        (2, False),
        ("OFF", False),
        ("RUNNING SLOW", False),
    ],
)
def test_running_when_takes_text_numbers_and_booleans(state, runs):
    plant = Plant(FLOW, RUN)
    run(plant, 0, 100, run=state, flow=0)
    assert plant.fired() == ["limit"] * runs


def test_a_texts_number_is_never_taken_for_a_code():
    plant = Plant(FLOW, RUN)
    for second, state in enumerate(["Idle", "Tripped", "Starting", "Cleaning"]):
        run(plant, 100 * second, 100 * second + 100, run=state, flow=0)
    assert plant.fired() == []
    run(plant, 400, 600, run=3, flow=0)
    assert plant.fired() == ["limit"]
    assert list(plant.stream("pump/run").labels.names.values()) == [
        "Idle",
        "Tripped",
        "Starting",
        "Cleaning",
        "3",
    ]


def test_a_label_is_neither_forecast_nor_held_to_limits():
    monitor = Monitor({"defaults": {"upper_limit": 0.5, "interval": 60, "method": "ses"}, "streams": [MODE]})
    sizes = ["500ML"] * 200 + ["1L"] * 100 + ["500ml"]
    records = monitor.feed_series("pump/recipe", sizes, START + np.arange(301.0))
    names = monitor.labels("pump/recipe")
    assert [names[each.value] for each in records] == [each.upper() for each in sizes]
    assert {(each.expected, each.next, each.score) for each in records} == {(None, None, 0)}
    with pytest.raises(TypeError, match="role: mode"):
        monitor.feed("pump/flow", "1L")


def test_each_text_label_has_its_own_normal_through_a_restart():
    plant, levels, scatter = Plant(MODE), {"GEL-10": 50, "GEL-20": 80, "Rinse": 20}, noise(3000)
    for minute in range(3000):
        recipe = list(levels)[minute // 100 % 3]
        if minute % 100 == 0:
            plant.send("pump/recipe", recipe, 60 * minute)
        if minute == 2150:
            plant.restart()
        plant.send("pump/speed", levels[recipe] + scatter[minute] + 30 * (minute > 2750), 60 * minute)
        assert plant.fired() == [] or minute > 2750
    assert plant.fired()[:1] == ["shift"]


def test_a_batch_number_as_a_mode_is_told_of_once_and_a_run_state_still_works(caplog):
    plant = Plant(FLOW, RUN)
    for batch in range(MOST_LABELS + 8):
        plant.send("pump/run", f"B-{batch}", batch)
    [warning] = caplog.messages
    assert f"'pump/run' has had more than {MOST_LABELS} labels" in warning
    assert "batch" in warning
    assert plant.skips.counts == {"too many labels": 8}
    run(plant, 100, 300, run="RUNNING", flow=0)
    assert plant.fired() == ["limit"]


@pytest.mark.parametrize("state_comes_first", [True, False])
@pytest.mark.parametrize("setting", [{"running_above": 0.5}, {"running_when": ["1"]}])
def test_a_standby_pump_with_a_retained_state_stays_quiet(setting, state_comes_first):
    plant = Plant(FLOW, {"match": "pump/run", **setting}, limits={"idle_seconds": 600})
    for name in ["run", "flow"][:: 1 if state_comes_first else -1]:
        plant.send(f"pump/{name}", 0, 0, retained=name == "run")
    run(plant, 10, 2000, flow=0)
    plant.restart()
    run(plant, 2000, 3000, flow=0)
    plant.send("pump/run", 0, 3000, retained=True)
    run(plant, 3000, 4000, flow=0)
    assert (plant.fired(), plant.evicted, len(plant.values("pump/run"))) == ([], [], 1)
    plant.restart()
    plant.send("pump/run", 1, 4000, retained=True)
    run(plant, 4000, 4200, flow=0)
    assert plant.fired() == ["limit"]


def test_a_pump_that_says_nothing_while_it_stands_keeps_what_it_learned():
    plant = Plant(RUN, limits={"idle_seconds": 600})
    plant.send("pump/run", "RUNNING", 0)
    run(plant, 0, 300, flow=50)
    plant.send("pump/run", "IDLE", 300)
    run(plant, 300, 5000)
    plant.send("pump/run", "RUNNING", 5000)
    run(plant, 5000, 5020)
    run(plant, 5020, 5100, flow=50)
    assert (plant.fired(), plant.evicted) == ([], [])
    run(plant, 5100, 6000)
    assert (plant.fired(), plant.evicted) == (["silence"], ["pump/flow"])


@pytest.mark.parametrize(
    ("setting", "values", "is_on_timer"),
    [
        ({"role": "mode"}, ["Fill", "Heat", "Drain"], False),
        ({"role": "mode"}, ["Fill"] * 5 + ["Heat"] * 5, True),
        ({"running_above": 0.5}, [0, 1], False),
        ({"running_above": 0.5}, [1], True),
        ({"role": "input"}, [60, 70], False),
        ({"role": "input"}, noise(30).tolist(), True),
        ({"role": "mode", "silence": 300}, ["Fill", "Heat"], True),
    ],
)
def test_a_state_is_silent_only_if_it_was_sent_on_a_timer(setting, values, is_on_timer):
    plant = Plant({"match": "pump/x", **setting})
    for minute in range(30):
        run(plant, 60 * minute, 60 * minute + 60, 60, x=values[minute % len(values)])
    run(plant, 1800, 3 * DAY, 600)
    assert plant.fired() == ["silence"] * is_on_timer


def test_an_interval_does_not_hold_a_change_back():
    plant = Plant(FLOW, {"match": "pump/run", "running_above": 0.5}, defaults={"interval": 30})
    plant.send("pump/run", 0, 0)
    run(plant, 0, 600, flow=0)
    assert plant.fired() == []


def test_a_state_may_change_back_within_one_second():
    plant = Plant(FLOW, RUN)
    for state in ("IDLE", "RUNNING", "IDLE"):
        plant.send("pump/run", state, 0)
    run(plant, 0, 300, flow=0)
    assert plant.fired() == []


def test_a_reload_applies_to_the_state_that_is_held():
    plant = Plant(FLOW, RUN)
    plant.send("pump/run", "AUTO", 0)
    run(plant, 0, 100, flow=0)
    plant.restart(FLOW, RUN, {"match": "pump/+", "asset": "P1"})
    run(plant, 100, 200, flow=0)
    assert plant.fired() == []
    plant.restart(FLOW, RUN | {"running_when": ["auto"]})
    run(plant, 200, 400, flow=0)
    assert plant.fired() == ["limit"]


@pytest.mark.parametrize("asset", ["P1", "{2}"])
def test_regrouping_keeps_a_machine_in_maintenance(asset):
    plant = Plant(FLOW)
    run(plant, 0, 100, flow=50, temp=20)
    plant.engine.act(Maintenance("pump", START + 500, time=START + 100))
    plant.restart(FLOW, {"match": "pump/+", "asset": asset})
    run(plant, 100, 490, flow=0, temp=20)
    assert plant.fired() == []
    run(plant, 490, 600, flow=0, temp=20)
    assert plant.fired() == ["limit"]


def test_regrouping_keeps_an_answered_alert():
    plant = Plant()
    values = (50 + noise(700) + 30 * (np.arange(700) > 600)).tolist()
    for second, value in enumerate(values):
        if second == 630:
            [alert] = plant.alerts
            plant.engine.act(Acknowledge(alert.id, time=START + second))
            plant.restart({"match": "pump/+", "asset": "P1"})
        plant.send("pump/flow", value, second)
    assert plant.alerts == [alert]
    assert [(each.id, each.asset) for each in plant.engine.ledger.open.values()] == [(alert.id, "P1")]


def test_an_input_that_returns_from_a_long_silence_has_recovered():
    plant = Plant({"match": "pump/x", "role": "input"})
    for second, value in enumerate(noise(20).tolist()):
        run(plant, 10 * second, 10 * second + 10, x=value)
    run(plant, 200, 2000)
    run(plant, 2000, 2010, x=5)
    assert [each.reason for each in plant.alerts] == [None, "recovered"]
