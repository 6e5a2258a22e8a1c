from datetime import UTC
from types import SimpleNamespace

import numpy as np
import pytest

from streamcast.backtest.lead_up import SensorLeadUp
from streamcast.backtest.score import Outcome
from streamcast.backtest.wording import explanation


@pytest.mark.parametrize(
    ("offsets", "said"),
    [
        ([0, -1.2, -1.2, -1.1, -1.3, -0.9, -1.2], "Head was a little below its normal"),
        ([0, 0, 0, 0, 2, 2, 2], "Head was 2 bar above its normal"),
        ([1.2, -1.2, 1.2, -1.2, 1.2, -1.2, 0], "none of 1 sensor was clearly off"),
    ],
)
def test_a_miss_is_blamed_on_the_sensors_only_if_none_strayed(offsets, said):
    days = SimpleNamespace(offsets=np.array(offsets, float), usual=1.0)
    sensor = SensorLeadUp("pump/head", "Head", "bar", False, days, None)
    assert said in explanation(Outcome(SimpleNamespace(time=0.0), []), [sensor], UTC)
