import json
import random

import pytest

from streamcast import Config, load_config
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
    for _ in range(3000):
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


def varied(node, rng):
    """The same document with new numbers, and now and then something else in a field's place."""
    if rng.random() < 0.02:
        return rng.choice([*FIELDS, [], [1.5], {}, '{"x": 2}', "2026-03-01T10:00:00Z"])
    if isinstance(node, dict):
        return {key: varied(each, rng) for key, each in node.items() if rng.random() > 0.01}
    if isinstance(node, list):
        return [varied(each, rng) for each in node]
    return rng.random() if type(node) is float else node


@pytest.mark.parametrize(
    "config",
    [
        {},
        {"streams": [{"match": "t/motor/state", "role": "mode"}]},
        {"payloads": [{"match": "t", "exclude": ["amps"], "timezone": "Asia/Tokyo"}]},
        {"input": {"tag_column": "motor/state", "time_column": "stamp"}},
    ],
)
def test_nested_objects_are_read_alike_with_and_without_a_shape(config):
    documents = [
        {
            "ts": 1_700_000_000,
            "motor": {"amps": 1.5, "state": "RUN", "time": 2.5},
            "value": 0.5,
            "v": [0.5] * 3,
        },
        {"Time": "2026-03-01T10:00:00", "value": {"a": {"amps": 1.5}, "b": 1.5}, "id": "p1", "on": True},
        {"t": 1_700_000_000, "parts": [{"n": "a", "v": 1.5}, {"n": "b", "v": 1.5}], "c": 1.5},
        {"parts": [{"t": 1.5, "v": 1.5}], "a": {"b": 1.5}},
    ]
    rng, config, shaped = random.Random(0), load_config(config), 0
    for document in documents * 2:
        context, fresh = InputContext(), InputContext()
        decoder = PayloadDecoder(config, context)
        for _ in range(25):
            message = [("t", json.dumps(varied(document, rng)).encode(), 0.0)]
            assert decoder.decode(message) == PayloadDecoder(config, fresh).decode(message), message
        assert context.skips.counts == fresh.skips.counts
        shaped += any(each.containers for each in decoder._shapes.values())
    assert shaped
