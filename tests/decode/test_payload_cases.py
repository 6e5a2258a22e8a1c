"""Each case in payloads.jsonl. Its values are invented and its expected readings model-labelled."""

import json
from datetime import datetime
from pathlib import Path

import pytest

from streamcast import load_config
from streamcast.config.payloads import PRESETS
from streamcast.decode.payloads import PayloadDecoder
from streamcast.decode.presets import suggest_preset
from streamcast.model.input_context import InputContext
from streamcast.model.skips import Skips

CASES = [json.loads(line) for line in Path(__file__).with_name("payloads.jsonl").read_text().splitlines()]
ARRIVAL = 1_800_000_000.0
PRESET_OF = {
    "z2m-plug-last-seen": "zigbee2mqtt",
    "z2m-bridge-info": "zigbee2mqtt",
    "shelly2-status": "shelly",
    "shelly2-notify-status": "shelly",
    "tts-uplink": "things-stack",
    "chirpstack-v4-uplink": "chirpstack",
    "rtl433-events": "rtl_433",
    "opcua-network-message": "opcua",
    "kepware-values": "kepware",
    "kepware-bad-quality": "kepware",
    "telegraf-json": "telegraf",
    "telegraf-json-batch": "telegraf",
}
MAPPINGS = {name: [{"preset": preset}] for name, preset in PRESET_OF.items()} | {
    "tasmota-local-time": [{"preset": "tasmota", "timezone": "Europe/Berlin"}],
    "nodered-whole-msg": [{"match": "flows/#", "name": "{topic}", "value": "payload"}],
    "victron-min-max": [{"match": "N/#", "exclude": ["min", "max"]}],
    "ifm-event": [
        {"match": "iolink/+", "records": "data/payload/+", "name": "{+}", "value": "data"},
        {"match": "iolink/+", "quality": "code", "good": "200", "exclude": "timer*"},
        {"match": "iolink/+/+/+/+/pdin", "hex": True},
    ],
}


def payload_of(case):
    return case["payload"].encode() if "payload" in case else bytes.fromhex(case["payload_hex"])


def assert_reads(case, mappings):
    skips = Skips()
    decoder = PayloadDecoder(load_config({"payloads": mappings}), InputContext(skips))
    unstamped = ARRIVAL - 60 if case["name"] == "senml-relative-time" else None
    expected = [
        (e["stream"], e["value"], datetime.fromisoformat(e["time"]).timestamp() if e["time"] else unstamped)
        for e in case["expect"]
    ]
    for _ in range(2):  # The second time, from a remembered shape.
        samples = decoder.decode([(case["topic"], payload_of(case), ARRIVAL)])
        read = [
            (*pair, each.time) for each in samples for pair in zip(each.streams, each.values, strict=True)
        ]
        assert sorted(read) == sorted(expected)
    if reason := case["skip_reason"]:
        assert skips.counts == {"ignored topic" if reason == "metadata topic" else reason: 2}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_case_reads_as_expected(case):
    assert "needs" in case or case["name"] not in MAPPINGS
    assert_reads(case, MAPPINGS.get(case["name"], []))


@pytest.mark.parametrize("case", [c for c in CASES if c["name"] in PRESET_OF], ids=lambda case: case["name"])
def test_the_right_preset_is_suggested_and_the_others_do_not_disturb_it(case):
    assert suggest_preset(case["topic"], payload_of(case)) == PRESET_OF[case["name"]]
    assert_reads(case, [{"preset": name} for name in PRESETS])


@pytest.mark.parametrize("payload", [b"1", b'{"values":[1]}', b"\xff", b"{"])
@pytest.mark.parametrize("topic", ["plant/pump", "homeassistant/sensor/a/config"])
def test_other_messages_suggest_no_preset(topic, payload):
    assert suggest_preset(topic, payload) is None
