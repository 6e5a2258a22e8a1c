"""Held inputs and derived streams in the daily review."""

import numpy as np
import pytest
from support.works import Works, day_of, samples, smoothed

from streamcast import load_config
from streamcast.engine.engine import Engine
from streamcast.model.skips import Skips


def changes(values):
    return np.where(np.r_[True, np.diff(values) != 0], values, np.nan)


def fired(works, sensors, outside=None, streams=(), **config):
    streams = [{"match": "pump/run", "running_when": ["1"]}, *streams]
    engine = Engine(load_config({"assets": "parent", "streams": streams, **config}), ["alert"], Skips())
    sent = {"pump/run": changes(1.0 * works.running)} | (outside or {})
    found = engine.feed(samples(sent | {f"pump/{name}": values for name, values in sensors.items()}))
    return [(each.stream, 50 < day_of(each.time) < 60) for each in found if each.state == "firing"]


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("pump/setpoint", {"match": "pump/setpoint", "role": "input"}),
        ("site/setpoint", {"match": "pump/#", "inputs": ["site/setpoint"]}),
    ],
)
def test_wear_shows_behind_a_setpoint_that_is_sent_on_change(name, setting):
    works, rng = Works(60), np.random.default_rng(0)
    setpoint = np.repeat(rng.choice([40.0, 45, 50, 55, 60], 200), rng.integers(40, 400, 200))[
        : len(works.day)
    ]
    works.outdoor[:] = 12
    sensors = works.pump(heat=0.25 * works.since(50))
    sensors["temp"] += setpoint / 2
    assert fired(works, sensors, {name: changes(setpoint)}, [setting]) == [("pump/temp", True)]


def test_its_operands_do_not_explain_a_derived_streams_wear_away():
    works = Works(60)
    sensors = works.pump()
    sensors["suction"] = 2 + smoothed(np.random.default_rng(0).normal(0, 3, len(works.day)), 0.01)
    sensors["pressure"] = sensors["pressure"] * (1 - 0.004 * works.since(50)) + sensors["suction"]
    rise = {"match": "pump", "name": "rise", "formula": "pressure - suction"}
    [(stream, is_in_time)] = fired(works, sensors, derived=[rise])
    assert stream in ("pump/rise", "pump/pressure")
    assert is_in_time
