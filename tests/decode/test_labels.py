"""States as text, retained messages, and spectra."""

import json
import math

import pytest
from support.sparkplug import encode

from streamcast import load_config
from streamcast.decode.payloads import PayloadDecoder
from streamcast.model.input_context import InputContext
from streamcast.model.samples import RETAINED
from streamcast.sources.recordings import read_recording

STATES = [
    {"match": ["+/state", "+/+/state", "+/+/+/+/state"], "running_when": ["RUNNING"]},
    {"match": ["+/recipe", "+/status", "+/batch_id"], "role": "mode"},
]


def readings(samples):
    return [
        (stream, (each.labels or {}).get(stream, value))
        for each in samples
        for stream, value in zip(each.streams, each.values, strict=True)
    ]


def read(*messages, context=None, **config):
    decoder = PayloadDecoder(load_config({"streams": STATES} | config), context or InputContext())
    return decoder.decode(
        [(topic, each if isinstance(each, bytes) else each.encode(), 0.0) for topic, each in messages]
    )


def read_table(tmp_path, lines, context=None, streams=STATES):
    (tmp_path / "m").write_text("\n".join(lines))
    batches = read_recording(
        str(tmp_path / "m"), load_config({"streams": streams}), context or InputContext()
    )
    found = {}
    for stream, value in readings(each for batch in batches for each in batch):
        found.setdefault(stream, []).append(value)
    return found


@pytest.mark.parametrize(
    ("sent", "reading"),
    [
        *[(each, each) for each in ("RUNNING", "500ML", "1L", "GEL-10", "1E5", "ON", "25 kg", "Wash 2")],
        *[("3", 3), (3, 3), (True, 1), (False, 0), ("true", 1), (" Idle ", "Idle")],
    ],
)
def test_a_label_is_read_alike_in_every_form_of_payload(sent, reading):
    spelt, senml_key = json.dumps(sent), {str: "vs", bool: "vb", int: "v"}[type(sent)]
    messages = [
        ("m/state", sent if isinstance(sent, str) else spelt),
        ("m/state", spelt),
        *[("m/state", f'{{"value": {spelt}, "ts": 1773734400}}')] * 2,
        *[("m", f'{{"state": {spelt}}}')] * 2,
        (
            "m",
            f'[{{"n": "state", "{senml_key}": {spelt}}}]',
        ),
    ]
    assert readings(read(*messages)) == [("m/state", reading)] * 7
    assert readings(read(("m", f"pump state={spelt}"))) == [("m/pump/state", reading)]


def test_a_topic_that_has_sent_codes_may_send_text_and_codes_again():
    sent = [1] * 30 + ["CIP", 2, "500ML", None, "CIP"]
    found = readings(read(*[("m", json.dumps({"a": 1.5, "recipe": each})) for each in sent]))
    assert [value for stream, value in found if stream == "m/recipe"] == [each for each in sent if each]


def test_a_label_under_an_id_is_read_but_not_a_placeholder_or_a_long_text():
    context = InputContext()
    sent = [("m", '{"batch_id": "B7"}'), ("m/state", "null"), ("m/state", ""), ("m/state", "x" * 101)]
    assert readings(read(*sent, context=context)) == [("m/batch_id", "B7")]
    assert list(context.skips.counts) == ["null", "empty payload", "label too long"]


@pytest.mark.parametrize(
    ("metric", "reading"),
    [({"datatype": 12, "string": "500ML\0\0"}, "500ML"), ({"datatype": 11, "bool": True}, 1)],
)
def test_sparkplug_states(metric, reading):
    payload = encode({"name": "state", **metric}, {"name": "note", **metric})
    assert readings(read(("spBv1.0/g/DDATA/n/d", payload))) == [("spBv1.0/g/n/d/state", reading)]


def test_label_columns_are_no_tags_qualities_or_counters(tmp_path):
    recipes, states = ["500ML", "1L", "GEL-10"] * 10, ["192", "0", "192"] * 10
    rows = [
        f"{1773734400 + 60 * i},{i + 1},{recipes[i]},{states[i]},{50 * (i % 3) + math.sin(i):.2f}"
        for i in range(30)
    ]
    found = read_table(tmp_path, ["time,batch_id,recipe,status,flow", *rows])
    assert (found["m/recipe"], found["m/status"]) == (recipes, [192, 0, 192] * 10)
    assert len(found["m/flow"]) == len(found["m/batch_id"]) == 30


@pytest.mark.parametrize("states", [1, 5])
def test_a_long_table_may_hold_labels_and_numbers_in_one_column(tmp_path, states):
    rows = []
    for i in range(20):
        time = f"2026-03-17 08:{i:02}"
        rows += [f"{time},p{n}/state,{'RUNNING' if i % 3 else '1L'},Good" for n in range(states)]
        rows.append(f"{time},p0/flow,{i}.5,{'Good' if i else 'Bad'}")
    found = read_table(tmp_path, ["time,tag,value,quality", *rows])
    assert found["p0/state"] == ["RUNNING" if i % 3 else "1L" for i in range(20)]
    assert found["p0/flow"] == [i + 0.5 for i in range(1, 20)]
    assert len(found) == states + 1


def test_pack_sizes_are_no_sensor_even_with_no_config(tmp_path):
    sizes = ["500ML", "1L", "330ml", "1.5L"] * 5
    assert read(*[("line/format", each) for each in sizes]) == []
    assert read(*[("line", json.dumps({"format": each})) for each in sizes]) == []
    rows = [f"{1773734400 + 60 * i},{each},{i % 7}.5" for i, each in enumerate(sorted(sizes))]
    assert list(read_table(tmp_path, ["time,format,speed", *rows], streams=[])) == ["m/speed"]


def test_a_scale_is_a_sensor_once_it_shows_that_it_measures():
    assert [v for _, v in readings(read(*[("s", each) for each in ("12.3kg", "12kg", "500g")]))] == [
        12.3,
        12,
        0.5,
    ]
    assert len(read(*[("s", f"{each}kg") for each in (25, 24, 25, 25)])) == 3
    assert len(read(*[("s", f"{each}g") for each in range(1, 16)])) == 5
    assert len(read(("s", "25kg"), payloads=[{"match": "s", "scale": 1}])) == 1


def test_a_tags_text_may_have_a_column_of_its_own(tmp_path):
    rows = [f"{1773734400 + i},{cells}" for i in range(9) for cells in ("p/state,,Idle", "p/flow,1.5,")]
    found = read_table(tmp_path, ["time,tag,value,stringvalue", *rows])
    assert found == {"p/state": ["Idle"] * 9, "p/flow": [1.5] * 9}


def test_a_log_of_states_needs_no_number(tmp_path):
    assert read_table(tmp_path, ["time,state", "2026-03-17 08:00,RUN", "2026-03-17 09:00,OFF"]) == {
        "m/state": ["RUN", "OFF"]
    }
    steps = [f"Wash {i % 3}" for i in range(30)]
    assert read_table(tmp_path, [f"m/state {each}" for each in steps]) == {"m/state": steps}


def test_the_phases_of_a_batch_are_no_sensors_even_with_no_config(tmp_path):
    rows = [
        f"{1773734400 + 300 * i},{'ABCD'[i // 2 % 4]}x,{20 * (i // 2 % 4) + math.sin(i):.2f}"
        for i in range(200)
    ]
    assert list(read_table(tmp_path, ["time,phase,temp", *rows], streams=[])) == ["m/temp"]


def test_a_listener_hears_all_text_that_gave_no_reading(tmp_path):
    context, heard = InputContext(), []
    context.on_text = lambda stream, asset, text, time: heard.append((stream, text))
    read(*[("t", '{"a": 1, "s": "RUN", "b": true}')] * 2, ("u", "1L"), context=context)
    read_table(tmp_path, ["time,s,a", "1773734400,RUN,1.5"], context)
    assert heard == [("t/s", "RUN"), ("t/b", "true")] * 2 + [("u", "1L"), ("m/s", "RUN")]


def test_only_streams_that_hold_are_read_from_a_retained_message():
    context = InputContext()
    streams = [*STATES, {"match": "m/set", "role": "input"}, {"match": "m/a", "inputs": ["{1}/weather"]}]
    sent = [("m", '{"state": "OFF", "a": 1, "set": 2}'), ("m/weather", "3"), ("m/a", "4"), ("x", "online")]
    samples = read(*[(RETAINED + topic, each) for topic, each in sent], context=context, streams=streams)
    assert readings(samples) == [("m/state", "OFF"), ("m/set", 2), ("m/weather", 3)]
    assert all(each.retained for each in samples)
    assert context.skips.counts == {"retained": 3}


POINTS = [round(math.sin(i), 3) for i in range(1600)]


@pytest.mark.parametrize(
    "fields",
    [
        {"spectrum": POINTS},
        {"x": POINTS * 10, "y": POINTS[:64]},
        {"v": {"axes": [POINTS] * 3}},
        {"v": list(enumerate(POINTS))},
        {"v": [{"freq": i, "amp": each} for i, each in enumerate(POINTS)]},
        {"fft": dict(enumerate(POINTS))},
        {f"bin_{i}": each for i, each in enumerate(POINTS)},
        {"v": json.dumps(POINTS)},
    ],
)
def test_a_spectrum_is_explained_once_and_the_figures_beside_it_are_read(fields, caplog):
    payload = json.dumps({"rms": 1.5} | fields)
    assert readings(read(("a", payload), ("a", payload), ("b", payload))) == [("a/rms", 1.5)] * 2 + [
        ("b/rms", 1.5)
    ]
    assert len(caplog.messages) == 1
    assert "RMS" in caplog.text


@pytest.mark.parametrize(
    "payload",
    [
        json.dumps(POINTS),
        json.dumps({"wave": POINTS * 200}),
        ",".join(map(str, POINTS)),
        "fft " + ",".join(f"f{i}={each}" for i, each in enumerate(POINTS)),
    ],
    ids=["array", "too large", "commas", "Influx"],
)
def test_a_payload_that_is_only_a_waveform(payload):
    context = InputContext()
    assert (read(("t", payload), context=context), list(context.skips.counts)) == (
        [],
        ["spectrum or waveform"],
    )


def test_many_sensors_are_no_spectrum():
    def count(fields, **config):
        return len(readings(read(("t", json.dumps(fields)), **config)))

    assert count({"zones": POINTS[:63]}) == 63
    assert count({str(40001 + i): each for i, each in enumerate(POINTS[:200])}) == 200
    assert count([{"t": 1773734400 + i, "v": each} for i, each in enumerate(POINTS[:200])]) == 200
    assert count({"cells": POINTS[:96]}, payloads=[{"match": "t", "long_arrays": True}]) == 96


def test_a_historians_word_for_no_reading_is_no_state(tmp_path):
    words = ["RUN", "I/O Timeout", "Bad Input", "#VALUE!", "Error"]
    rows = [f"{1773734400 + row},{word},1.5" for row, word in enumerate(words)]
    found = read_table(tmp_path, ["time,s,a", *rows], streams=[{"match": "m/s", "role": "mode"}])
    assert found["m/s"] == ["RUN", "Error"]
