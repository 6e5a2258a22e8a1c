"""Messages that hide their sensor's name or their time, from a file and as they come."""

import json
import random

import pytest
from support.exports import EPOCH, around, at, epochs

from streamcast import load_config
from streamcast.decode.payloads import PayloadDecoder
from streamcast.model.input_context import InputContext

TEMP, FLOW = around(70, 30), around(3, 30)
SERIES = {"oven": TEMP, "pump": FLOW}


def recorded(documents):
    return [f"t {json.dumps(each)}" for each in documents]


def live(documents, **settings):
    decoder, streams = PayloadDecoder(load_config({"input": settings}), InputContext()), {}
    for sample in decoder.decode([("t", json.dumps(each).encode(), 0.0) for each in documents]):
        for stream, value in zip(sample.streams, sample.values, strict=True):
            streams.setdefault(stream, []).append(value)
    return streams


def in_turn(message):
    return [
        message(name, values[i], EPOCH + 60 * i + len(values) % 7 * (name == "pump"))
        for i in range(30)
        for name, values in SERIES.items()
    ]


def on_change(wrap, entry):
    rng, left, messages = random.Random(2), {name: [*values] for name, values in SERIES.items()}, []
    while names := [name for name in left if left[name]]:
        chosen = rng.sample(names, rng.randint(1, len(names)))
        messages.append(wrap([entry(name, left[name].pop(0), EPOCH + len(messages)) for name in chosen]))
    return messages


SHARED = {
    "devEui": in_turn(lambda name, value, time: {"devEui": name, "ts": time, "value": value}),
    "wo": in_turn(lambda name, value, time: {"wo": name, "temp": value}),
    "node": in_turn(lambda name, value, time: {"node": 7 + (name == "pump"), "time": time, "x": value}),
    "meta/src": in_turn(
        lambda name, value, time: {"meta": {"src": name}, "time": time, "data": {"x": value}}
    ),
    "tag": on_change(lambda entries: {"d": entries}, lambda name, value, time: {"tag": name, "value": value}),
    "k": on_change(list, lambda name, value, time: {"k": name, "val": value, "t": time * 1000}),
    "register_id": on_change(
        lambda entries: {"a": {"b": entries}},
        lambda name, value, time: {"register_id": len(name + name[0] * (name == "pump")), "v": value},
    ),
    "Name": on_change(
        list, lambda name, value, time: {"Name": name, "Value": {"Value": value, "SourceTimestamp": time}}
    ),
}


@pytest.mark.parametrize("field", SHARED)
def test_a_file_shows_which_field_names_the_sensor(load, field):
    result = load(recorded(SHARED[field]))
    assert sorted(result.series().values()) == sorted(SERIES.values())
    assert f"--tag-field '{field}'" in result.said
    assert not result.warnings


@pytest.mark.parametrize("field", SHARED)
def test_live_the_warning_names_the_flag_that_mends_it(load, caplog, field):
    live(SHARED[field])
    assert caplog.text.count(f"add --tag-field '{field}'") == 1
    caplog.clear()
    mended = live(SHARED[field], tag_column=field)
    assert not caplog.text
    assert mended == load(recorded(SHARED[field])).series()


ORDINARY = {
    "state": lambda i: {"state": ["heating", "idle"][i // 8 % 2], "temp": TEMP[i]},
    "gateways": lambda i: {"gateway_id": f"g{i * i // 7 % 3}", "temp": TEMP[i]},
    "message id": lambda i: {"id": f"m{i}", "temp": TEMP[i]},
    "fixed array": lambda i: {"phases": [{"name": "L1", "v": TEMP[i]}, {"name": "L2", "v": FLOW[i]}]},
    "t is a temperature": lambda i: {"t": TEMP[i], "h": 40 + i % 3},
    "boot time": lambda i: {"boot_time": "2026-03-01T00:00:00Z", "temp": TEMP[i]},
    "total": lambda i: {"time": EPOCH + i, "wh": 1_500_000_000 + i * i * 40, "temp": TEMP[i]},
}


@pytest.mark.parametrize("form", ORDINARY)
def test_ordinary_messages_are_left_alone(load, caplog, form):
    documents = [ORDINARY[form](i) for i in range(30)]
    streams = live(documents)
    assert not caplog.text
    result = load(recorded(documents))
    assert (result.series(), result.said) == (streams, "")


@pytest.mark.parametrize(
    "stamp",
    [
        lambda i: {"timestamp_ms": (EPOCH + 60 * i) * 1000},
        lambda i: {"t": EPOCH + 60 * i},
        lambda i: {"measuredAt": at(i).isoformat()},
        lambda i: {"DateTime": f"{at(i):%d.%m.%Y %H:%M}"},
        lambda i: {"date": f"{at(i):%Y-%m-%d}", "time": f"{at(i):%H:%M:%S}"},
        lambda i: {"time": int(f"{at(i):%Y%m%d%H%M}")},
        lambda i: {"time": f"{at(i + 60):%Y-%m-%d %H:%M} CET"},
        lambda i: {"aika": EPOCH + 60 * i},
        lambda i: {"created": at(i).isoformat()},
        lambda i: {"header": {"stamp": EPOCH + 60 * i}},
    ],
)
def test_the_time_under_other_keys(load, stamp):
    result = load(recorded(stamp(i) | {"temp": TEMP[i]} for i in range(30)))
    assert (result.times(), result.warnings) == ({"t/temp": epochs(30)}, [])


def test_live_an_unknown_time_field_is_named(caplog):
    documents = [{"aika": time, "temp": value} for time, value in zip(epochs(30), TEMP, strict=True)]
    live(documents)
    assert caplog.text.count("add --time-field 'aika'") == 1
    assert live(documents, time_column="aika") == {"t/temp": TEMP}


def test_a_message_counter(load, caplog):
    documents = [{"seq": 40 + i, "temp": TEMP[i % 30]} for i in range(30)]
    live(documents)
    assert caplog.text.count("--ignore-field") == 1
    assert live(documents, ignore_columns=["seq"]) == load(recorded(documents)).series() == {"t/temp": TEMP}
    assert "t/seq" in load(recorded(documents), keep_columns=["seq"]).streams


def test_a_recording_whose_times_are_no_dates(load):
    [warning] = load(recorded({"ts": 1000 * i, "temp": TEMP[i]} for i in range(30))).warnings
    assert "'ts' holds no usable date" in warning


@pytest.mark.parametrize(
    ("line", "stream"),
    [
        ('z/Boiler room {{"t": {}, "on": true}}', "z/Boiler room/t"),
        ('Pump 1 {{"t": {}, "u": "a b"}}', "Pump 1/t"),
        ("home/Living room/temp {}", "home/Living room/temp"),
        ("plant/Pump 1/flow rate {} m3/h", "plant/Pump 1/flow rate"),
        ("home/Living room {}", "home/Living room"),
        ("plant/Pump 1 {}", "plant/Pump 1"),
        ("Halle Süd/Ofen {}", "Halle Süd/Ofen"),
    ],
)
def test_topics_with_spaces(load, line, stream):
    assert load([line.format(value) for value in TEMP]).series() == {stream: TEMP}


def test_words_before_a_number_are_not_always_a_topic(load):
    lines = ["pump/state running", "pump/state Error 5", "pump/state Error 7", "pump/xy 12 {}"]
    assert not load([line.format(i) for i in range(9) for line in lines[:3]] + [lines[3].format(1)]).streams


@pytest.mark.parametrize(
    "message", [lambda n, unit: f"{n} {unit}", lambda n, unit: {"value": n, "unit": unit}]
)
def test_a_payload_s_unit_changes_scale(message):
    assert live([message(985, "W"), message(1.02, "kW")] * 3) == {"t": [985, 1020] * 3}


def test_a_payload_s_unit_changes_kind(caplog):
    assert live(["20 °C", "68 °F", "69 °F"]) == {"t": [20, 68, 69]}
    assert caplog.text.count("cannot be converted") == 1
