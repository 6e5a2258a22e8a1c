import json
import random

import pytest

from streamcast import Config
from streamcast.decode import payloads
from streamcast.decode.lines import LineDecoder
from streamcast.decode.payloads import PayloadDecoder
from streamcast.model.input_context import InputContext
from streamcast.model.skips import Skips

KEYS = [
    ["time", "value"],
    ["value", "time"],
    ["a", "b"],
    ["value", "VALUE"],
    ["ts", "time", "a"],
    ["\0", "a"],
]
FIELDS = [1.5, 2, 1_700_000_000] * 5 + [
    1_700_000_000_500,
    10**400,
    True,
    None,
    "on",
    "2 V",
    "nan",
    False,
    1,
    {"x": 1},
]


@pytest.mark.parametrize("budget", [5_000, 1 << 30])
def test_earlier_messages_never_change_how_one_is_read(budget, monkeypatch):
    monkeypatch.setattr(payloads, "_SHAPE_BUDGET", budget)
    rng, skips, fresh_skips = random.Random(0), Skips(), Skips()
    decoder = PayloadDecoder(Config(), InputContext(skips))
    for _ in range(5000):
        payload = json.dumps({key: rng.choice(FIELDS) for key in rng.choice(KEYS)}).encode()
        message = [(f"t{rng.randrange(40)}", payload, 0.0)]
        assert decoder.decode(message) == PayloadDecoder(Config(), InputContext(fresh_skips)).decode(message)
    assert skips.counts == fresh_skips.counts
    assert len(decoder._shapes) <= 1 + budget / payloads._SHAPE_OVERHEAD


@pytest.mark.parametrize("keys", [["time", "value"], ["a", 'b"', "time"], ["a", "b"]])
def test_lines_of_a_settled_topic_are_read_as_its_first_were(keys):
    rng, skips, fresh_skips = random.Random(0), Skips(), Skips()
    decoder = LineDecoder(Config(), "file", InputContext(skips))
    for number in range(1000):
        fields = {key: 1_700_000_000 + number if key == "time" else rng.random() for key in keys}
        if rng.random() < 0.2:
            fields[rng.choice([*keys, "more"])] = rng.choice([*FIELDS, 1e301, 5, "x" * 2_000_000])
        line = [b"t " + json.dumps(fields).encode() + rng.choice([b""] * 20 + [b" ", b"x"])]
        assert decoder.decode(1, line, 0.0) == LineDecoder(
            Config(), "file", InputContext(fresh_skips)
        ).decode(1, line, 0.0)
    assert skips.counts == fresh_skips.counts
    assert bool(decoder._shapes) == ('b"' not in keys)
