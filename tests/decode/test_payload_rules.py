import json
import math
import random
from pathlib import Path

import pytest

from streamcast import ConfigError, load_config
from streamcast.cli.options import configure
from streamcast.config.payloads import PRESETS
from streamcast.decode.names import name_problem
from streamcast.decode.payloads import PayloadDecoder
from streamcast.model.input_context import InputContext
from streamcast.model.skips import Skips

CASES = [json.loads(line) for line in Path(__file__).with_name("payloads.jsonl").read_text().splitlines()]


def read(payload, topic="t", **config):
    """The readings in order, and the reasons for any skips."""
    skips = Skips()
    raw = payload if isinstance(payload, bytes) else payload.encode()
    samples = PayloadDecoder(load_config(config), InputContext(skips)).decode([(topic, raw, 0.0)])
    return [pair for s in samples for pair in zip(s.streams, s.values, strict=True)], list(skips.counts)


@pytest.mark.parametrize(
    "payload",
    [
        *["21.5V", "21.5%", "21,5 °C", "21.5 m3/h", "21.5µg/m³", '"21.5"', "+2.15e1", b"21.5\xb0C"],
        *["21.5".encode("utf-16"), "21.5".encode("utf-16-le"), b'{"value":21.5,"note":"\xe4"}'],
    ],
)
def test_spellings_of_one_number(payload):
    assert read(payload) == ([("t", 21.5)], [])


@pytest.mark.parametrize(
    "text",
    ["2nd", "28aa", "0x1F", "1.2.3", "12:30", "5 PM", "1 234", "1.234,5", "٣", "a=1 b=2", "info", "ON"],
)
def test_text_that_only_resembles_a_number(text):
    assert read(text) == ([], ["not a number"])


@pytest.mark.parametrize("token", ["NaN", "-nan", "-Infinity", "inf", "ovf", "-nan(ind)", "1e999", "9" * 400])
def test_a_dead_sensor_leaves_its_neighbour(token):
    assert read(f'{{"a":{token},"nan":2}}') == ([("t/nan", 2)], ["not finite"])


def test_arrays_are_read_by_position_unless_they_are_a_series():
    assert read('{"a":[4,5]}')[0] == [("t/a/0", 4), ("t/a/1", 5)]
    assert read('[{"ts":1773044101,"value":2},{"ts":1773044100,"value":1}]')[0] == [("t", 1), ("t", 2)]
    sensors = '[{"id":"a","ts":1773044100,"x":1},{"id":"b","ts":1773044101,"x":2}]'
    assert read(sensors)[0] == [("t/0/x", 1), ("t/1/x", 2)]


def test_two_fields_never_feed_one_stream():
    assert read('{"a/b":1,"a":{"b":2}}') == ([("t/a/b", 1)], ["two fields with one name"])


def test_a_bad_influx_line_costs_only_itself():
    assert read("m a=1\nm a=\nm a=2") == ([("t/m/a", 1), ("t/m/a", 2)], ["malformed line protocol"])


@pytest.mark.parametrize(
    ("payload", "value"),
    [("ON", 1), ("off", 0), ("true", 1), ('{"on":false}', 0), ("m on=t", 1), ('[{"n":"on","vb":true}]', 1)],
)
def test_states_are_read_on_request(payload, value):
    assert read(payload)[0] == []
    assert read(payload, payloads=[{"match": "t", "booleans": True}])[0][0][1] == value


@pytest.mark.parametrize(
    ("raw", "kept", "skipped"),
    [(100, [("t/a", 10)], []), (85, [], ["sentinel value"]), (999, [], ["outside the valid range"])],
)
def test_conversions_apply_to_the_streams_matched(raw, kept, skipped):
    mapping = {"match": "t/a", "scale": 0.5, "offset": -40, "sentinels": [85], "valid": [0, 50]}
    assert read(f'{{"a":{raw},"b":85}}', payloads=[mapping]) == ([*kept, ("t/b", 85)], skipped)


def test_a_later_mapping_lets_topics_back_in():
    only = [{"match": "#", "ignore": True}, {"match": "t", "ignore": False, "records": "data"}]
    assert read('{"n":1,"data":{"a":2}}', payloads=only) == ([("t/a", 2)], [])
    assert read("1", "u", payloads=only) == ([], ["ignored topic"])


def test_a_preset_moves_to_other_topics_and_takes_more_exclusions():
    moved = [{"preset": "zigbee2mqtt", "match": "z/#", "exclude": "battery"}]
    assert read('{"a":1,"battery":2,"elapsed":3}', "z/lamp", payloads=moved)[0] == [("z/lamp/a", 1)]
    assert read("1", "z/bridge/x", payloads=moved)[1] == ["ignored topic"]
    assert read("1", "river/bridge/x", payloads=moved)[1] == []


def test_the_preset_flag_goes_before_the_mappings_of_a_file(tmp_path):
    (path := tmp_path / "c.yaml").write_text("payloads:\n  - match: a\n    scale: 2\n")
    config = configure(path, preset=["shelly", "opcua"])
    assert [mapping.preset for mapping in config.payloads] == ["shelly", "opcua", None]
    with pytest.raises(ConfigError, match=r"--preset: .* did you mean 'shelly'"):
        configure(None, preset=["shely"])


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("match", []),
        ("timezone", "Berlin"),
        ("name", "{a"),
        ("valid", [2, 1]),
        ("scale", 0),
        ("exclude", "#/a"),
    ],
)
def test_a_bad_mapping_names_its_key(key, value):
    with pytest.raises(ConfigError, match=rf"payloads\[0\].{key}: "):
        load_config({"payloads": [{"match": "t", key: value}]})


@pytest.mark.parametrize(
    ("limit", "fits", "beyond", "reason"),
    [
        ("payload_bytes", "123", "1234", "payload too large"),
        ("nesting", "[[[1]]]", "[[[[1]]]]", "nested too deeply"),
        ("nesting", "[[[1]]]", "[" * 100_000, "nested too deeply"),
        ("fields", "[1,2,3]", "[1,2,3,4]", "too many fields"),
        ("fields", "m a=1,b=2,c=3", "m a=1,b=2\nm c=3,d=4", "too many fields"),
        ("name_length", '{"a":1}', '{"ab":1}', "name too long"),
    ],
    ids=lambda text: text[:16],
)
def test_limits(limit, fits, beyond, reason):
    assert read(fits, limits={limit: 3})[1] == []
    assert read(beyond, limits={limit: 3}) == ([], [reason])


ODD = [None, True, "", "ON", "nan", "\ud800", "0001-01-01", 1e308, -1e308, 10**400, math.nan, [], {}, [[1]]]


def scrambled(node, rng):
    if rng.random() < 0.1:
        return rng.choice(ODD)
    if isinstance(node, dict):
        return {key: scrambled(inner, rng) for key, inner in node.items() if rng.random() > 0.05}
    return [scrambled(inner, rng) for inner in node] if isinstance(node, list) else node


def damaged(payload, rng):
    if rng.random() < 0.5:
        try:
            return json.dumps(scrambled(json.loads(payload), rng)).encode()
        except ValueError:
            pass
    data = bytearray(payload)
    for _ in range(rng.randrange(3)):
        at = rng.randrange(len(data) + 1)
        data[at : at + rng.randrange(3)] = rng.choice(
            [rng.randbytes(1), b"e999", b'"', b"\\", b",", b" ", b""]
        )
    return bytes(data)


@pytest.mark.parametrize(
    "mappings",
    [
        [],
        [{"preset": name, "timezone": "Asia/Tokyo"} for name in PRESETS],
        [{"match": "#", "records": "+", "name": "{+}/{id}", "scale": 1e300, "booleans": True, "hex": True}],
    ],
)
def test_any_payload_gives_sound_samples_or_a_counted_reason(mappings):
    rng, skips = random.Random(1), Skips()
    decoder = PayloadDecoder(load_config({"payloads": mappings}), InputContext(skips))
    for _ in range(10_000):
        case, before = rng.choice(CASES), skips.counts.total()
        payload = case["payload"].encode() if "payload" in case else rng.randbytes(8)
        samples = decoder.decode([(case["topic"], damaged(payload, rng), 1.8e9)])
        assert samples or skips.counts.total() > before
        for sample in samples:
            assert len(set(sample.streams)) == len(sample.values) > 0
            assert all(type(value) is float and math.isfinite(value) for value in sample.values)
            assert not any(map(name_problem, (sample.asset, *sample.streams)))
            assert sample.time is None or math.isfinite(sample.time)
