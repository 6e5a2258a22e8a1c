"""Which outside streams an asset reads, and what `role: input` leaves to alert."""

import random
import time

import pytest
from support.alerts import AFTER, STEADY, fired
from support.series import START

from streamcast import ConfigError, load_config
from streamcast.daemon.pipeline import Pipeline
from streamcast.engine.engine import Engine
from streamcast.engine.snapshot import saving_order
from streamcast.fleet.fleet import Fleet
from streamcast.model.input_context import InputContext
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips
from streamcast.sinks.deliveries import Deliveries

READING = {"match": "plant/#", "inputs": ["weather/outdoor", "site/{2}/ambient"]}


def configured(*streams):
    return load_config({"assets": "parent", "streams": list(streams)})


def fleet_of(names, *streams):
    fleet = Fleet(configured(*streams))
    for name in names:
        fleet.add(name, name)
    return fleet


def inputs(fleet, asset):
    assert all(fleet.streams[each.name] is each for each in fleet.assets[asset].inputs)
    return [each.name for each in fleet.assets[asset].inputs]


@pytest.mark.parametrize("step", [1, -1])
def test_inputs_are_found_whichever_comes_first(step):
    names = ["plant/a/heat", "plant/a/flow", "plant/b/heat", "weather/outdoor", "site/a/ambient"]
    fleet = fleet_of(names[::step], READING)
    assert inputs(fleet, "plant/a") == ["site/a/ambient", "weather/outdoor"]
    assert inputs(fleet, "plant/b") == ["weather/outdoor"]
    assert inputs(fleet, "weather") == []
    assert fleet.input_links.missing() == {"site/b/ambient"}
    assert set(saving_order(fleet, fleet.assets)[:2]) == {"weather", "site/a"}


def test_inputs_stay_right_as_streams_come_and_go():
    names = [f"p/{machine}/{sensor}" for machine in "abc" for sensor in "abc"]
    fleet, rng = fleet_of([], {"match": "#", "inputs": ["p/{3}/a", "p/c/c"]}), random.Random(0)
    for _ in range(500):
        if (name := rng.choice(names)) not in fleet.streams:
            fleet.add(name, name)
        else:
            fleet.remove([each for each in fleet.streams.values() if rng.random() < 0.3])
        asked = set()
        for asset in fleet.assets.values():
            own = {each.name for each in asset.streams}
            wanted = {"p/c/c", *(f"p/{each[-1]}/a" for each in own)}
            assert inputs(fleet, asset.name) == sorted(wanted & fleet.streams.keys() - own)
            asked |= wanted
        assert fleet.input_links.missing() == asked - fleet.streams.keys()


def test_a_reload_changes_the_inputs():
    pipeline = Pipeline(configured(), (), Deliveries({}), InputContext())
    pipeline.engine.feed(
        [Sample(each, (each,), [1.0], None, START) for each in ("plant/a/x", "weather/outdoor")]
    )
    pipeline.reconfigure(configured(READING))
    assert inputs(pipeline.engine.fleet, "plant/a") == ["weather/outdoor"]
    pipeline.reconfigure(configured())
    assert inputs(pipeline.engine.fleet, "plant/a") == []


def test_a_large_fleet_is_linked_in_linear_time():
    def seconds(count):
        names = [f"{top}/{each}/ambient" for each in range(count) for top in ("plant", "site")]
        began = time.process_time()
        fleet = fleet_of([*names, "weather/outdoor"], READING)
        assert inputs(fleet, "plant/7") == ["site/7/ambient", "weather/outdoor"]
        return time.process_time() - began

    assert seconds(5000) < 40 * seconds(500)


def test_an_empty_name_is_refused():
    with pytest.raises(ConfigError, match=r"streams\[0\].inputs: a name is empty"):
        configured({"match": "#", "inputs": [""]})


def test_an_input_raises_no_fault_but_keeps_its_limits():
    stepped = STEADY + 30 * AFTER
    assert fired(stepped)
    assert fired(stepped, role="input") == []
    assert [each.kind for each in fired(stepped, role="input", upper_limit=250)] == ["limit"]


def test_an_input_that_falls_silent_is_reported():
    engine = Engine(configured({"match": "#", "role": "input", "silence": 5}), ("alert",), Skips())
    engine.tick(START, connected=True)
    engine.feed([Sample("damper", ("damper",), [1.0], None, START)])
    assert [each.kind for each in engine.tick(START + 10, connected=True)] == ["silence"]
