"""The latest readings are plotted as they were sent, whatever the forecaster makes of them."""

import pytest

from streamcast import load_config
from streamcast.engine.engine import Engine
from streamcast.fleet.trace import POINTS, recent_points
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips


@pytest.mark.parametrize("count", [5, 3 * POINTS + 7])
@pytest.mark.parametrize(
    ("settings", "reading"),
    [
        ({}, lambda step: 1e6 if step % 50 == 49 else step % 7 + 0.1),
        ({"kind": "angle"}, lambda step: (350.25 + 40 * step) % 360),
        ({"kind": "angle"}, lambda step: (-10.25 + 180 + 40 * step) % 360 - 180),
        ({"role": "mode"}, lambda step: step % 3),
    ],
)
def test_each_time_has_its_reading(settings, reading, count):
    engine = Engine(load_config({"defaults": settings}), (), Skips())
    engine.feed([Sample("m", ("m/x",), (float(reading(step)),), 60.0 * step, 0.0) for step in range(count)])
    stream, steps = engine.fleet.streams["m/x"], range(count)[-POINTS:]
    assert recent_points(engine.fleet.state(stream).trace)[0]["time"].tolist() == [
        60 * step for step in steps
    ]
    assert engine.fleet.recent_values(stream).tolist() == [reading(step) for step in steps]
