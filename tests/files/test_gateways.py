"""Messages that wrap their readings, or that several devices share."""

import json

import pytest


def uplink(i, device):
    return {
        "end_device_ids": {"device_id": device},
        "received_at": 1773734400 + 300 * i,
        "uplink_message": {"f_cnt": i, "decoded_payload": {"soil": 10 + i * 7 % 11 / 10}},
    }


def test_a_counter_takes_no_field_of_the_same_name_with_it(load):
    messages = [{"counter": {"data": i + 1}, "temp": {"data": i * 7 % 11 / 10}} for i in range(30)]
    assert list(load([f"t {json.dumps(each)}" for each in messages]).streams) == ["t/temp/data"]


def test_json_inside_a_string_is_read(load):
    inner = json.dumps({"temp": -18.5})
    found = load([f"t {json.dumps({'object': inner, 'note': '{no JSON'})}", f"u {json.dumps(inner)}"])
    assert found.series() == {"t/object/temp": [-18.5], "u/temp": [-18.5]}


def test_a_preset_keeps_devices_apart(load):
    found = load([json.dumps(uplink(i, f"d{i % 2}")) for i in range(40)], [{"preset": "things-stack"}])
    assert {name: len(each) for name, each in found.streams.items()} == {
        f"log/d{n}/uplink_message/decoded_payload/soil": 20 for n in (0, 1)
    }


def test_a_second_device_is_noticed_however_late_it_comes(load):
    found = load([json.dumps(uplink(i, f"d{i // 250}")) for i in range(260)], [{"preset": "things-stack"}])
    assert "--tag-field 'end_device_ids/device_id'" in found.warnings[0]


@pytest.mark.parametrize("tag", [None, "PublisherId"])
def test_records_from_two_publishers(load, tag):
    data_set = {"DataSetWriterId": 1, "Payload": {"a": {"Value": 1.5}}}
    lines = [json.dumps({"PublisherId": f"plc{i % 2}", "Messages": [data_set]}) for i in range(6)]
    found = load(lines, [{"preset": "opcua"}], tag_column=tag)
    assert list(found.streams) == (["log/plc0/1/a", "log/plc1/1/a"] if tag else ["log/1/a"])
    assert ("PublisherId" in found.said) == (not tag)


def test_a_preset_that_finds_nothing_gets_the_blame(load):
    found = load([json.dumps({"result": uplink(0, "d")})], [{"preset": "things-stack"}])
    assert found.skipped == {"left out by a preset or mapping": 1}
