import json

from support.sparkplug import DOUBLE, encode

from streamcast import load_config
from streamcast.decode.payloads import PayloadDecoder
from streamcast.model.input_context import InputContext


def test_the_units_that_the_input_names_are_kept_to_be_shown():
    context = InputContext()
    unit = {"keys": ["engUnit"], "values": [{"type": 12, "string": "rpm"}]}
    messages = {
        "text": b"230 V",
        "bare": b"1",
        "field": json.dumps({"value": 4, "unit": "bar"}).encode(),
        "odd": json.dumps({"value": 4, "unit": "a\x1b[2J"}).encode(),
        "senml": json.dumps([{"bu": "Cel", "n": "t", "v": 20}, {"n": "h", "u": "%RH", "v": 50}]).encode(),
        "spBv1.0/g/NBIRTH/n": encode(
            {"name": "speed", "datatype": DOUBLE, "double": 9, "properties": unit}, seq=0
        ),
    }
    samples = PayloadDecoder(load_config({}), context).decode((*each, 1.7e9) for each in messages.items())
    speed = samples[-1].streams[0]
    assert context.stream_units.shown == {
        "text": "V",
        "field": "bar",
        "senml/t": "Cel",
        "senml/h": "%RH",
        speed: "rpm",
    }
