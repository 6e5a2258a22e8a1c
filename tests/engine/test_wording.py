"""Sentences use display names and units, and records keep their streams and assets."""

import pytest
from support.alerts import AFTER, STEADY, alerts
from support.described import Plant
from support.series import noise

from streamcast.alerts import wording
from streamcast.fleet.facts import Facts

NAMED = {"display_name": "Flow", "asset_display_name": "Pump 1B", "unit": "m³/h"}


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        (NAMED, "Flow on Pump 1B"),
        ({}, "uns/P1B/flow"),
        ({"display_name": "Flow"}, "Flow on uns/P1B"),
        ({"display_name": "Flow", "asset": "Pump 1B"}, "Flow on Pump 1B"),
        ({"asset_display_name": "Pump 1B"}, "flow on Pump 1B"),
        (NAMED | {"display_name": "pump 1b flow"}, "pump 1b flow"),
        (NAMED | {"display_name": "{stream} {-1}"}, "{stream} flow on Pump 1B"),
    ],
)
def test_a_limit_and_its_end(settings, name):
    plant = Plant({"match": "#", "upper_limit": 10, "unit": "m³/h"} | settings)
    for second, value in enumerate([12.5] + [5] * 10):
        plant.send("uns/P1B/flow", value, second)
    assert [each.message for each in plant.alerts] == [
        f"{name} is at 12.5 m³/h, above its limit of 10 m³/h.",
        f"{name} is back within its limits.",
    ]
    assert {(each.stream, each.unit) for each in plant.alerts} == {("uns/P1B/flow", "m³/h")}


def test_a_fault_and_its_end():
    fault = 30 * (AFTER & (AFTER.cumsum() < 100))
    sensors = {"x": STEADY + 2 * fault, "y": noise(2000, 5) + fault}
    fired, ended = alerts(sensors, streams=[{"match": "m/y", "display_name": "Vibration"}], **NAMED)
    assert fired.message.startswith("Flow on Pump 1B is at 2")
    assert fired.message.count(" m³/h") == 3
    assert fired.message.endswith("and Vibration is unusual too.")
    assert ended.message.startswith("Flow on Pump 1B is back to normal")
    assert (ended.asset, ended.display_name, ended.asset_display_name) == ("m", "Flow", "Pump 1B")


def test_a_unit_that_the_input_named_is_used():
    plant = Plant({"match": "#", "upper_limit": 10})
    plant.units["m/x"] = "bar"
    plant.send("m/x", 11, 0)
    assert plant.alerts[0].message == "m/x is at 11 bar, above its limit of 10 bar."


def test_a_silence_names_the_sensor_or_the_whole_machine():
    plant = Plant({"match": "#", **NAMED}, {"match": "m/y", "display_name": "Speed"})
    for second in range(130):
        for name, until in (("m/x", 50), ("m/y", 100)):
            if second < until or second == 129:
                plant.send(name, 1, second)
        plant.tick(second)
    assert [each.message.partition(" since")[0] for each in plant.alerts] == [
        "Nothing has come from Flow on Pump 1B",
        "Nothing has come from Pump 1B",
        "Flow on Pump 1B is reporting again.",
        "Speed on Pump 1B is reporting again.",
    ]


@pytest.mark.parametrize(
    ("value", "written"),
    [(8.3124312, "8.31"), (7.0012345, "7.0012"), (8.3125, "8.3125"), (7654.3219, "7650")],
)
def test_a_long_reading_is_cut_to_the_digits_that_tell_it_from_its_limit(value, written):
    plant = Plant({"match": "#", "upper_limit": 7})
    plant.send("m/x", value, 0)
    assert plant.alerts[0].message == f"m/x is at {written}, above its limit of 7."


@pytest.mark.parametrize(("seconds", "words"), [(0, "0 seconds"), (1.2, "1 second"), (120, "2 minutes")])
def test_a_duration(seconds, words):
    assert wording.duration(seconds) == words


@pytest.mark.parametrize(("ratio", "words"), [(4.26, "4.3 times as noisy as"), (17_683, "far noisier than")])
def test_a_ratio_of_noise_is_given_only_while_it_means_something(ratio, words):
    found = Facts("noise", 0, 1, 1, ratio, -1, False, 0, True, False, 0, 1)
    assert wording.fault("x", None, found, "noon", "") == f"x has been {words} usual since noon"
