import json
import logging
import re

import pytest
import yaml
from support.running import streamcast
from support.series import START

from streamcast import load_config
from streamcast.daemon.adviser import Adviser
from streamcast.fleet.fleet import Fleet


def fleet_of(machines, streams=()):
    fleet = Fleet(load_config({"streams": list(streams)}))
    for asset, sensors in machines.items():
        for each in sensors:
            fleet.add(f"{asset}/{each}", asset)
    return fleet


def hints(machines, streams=()):
    adviser = Adviser()
    adviser.advise(fleet_of(machines, streams))
    return adviser.hints


def pasted(found):
    return [yaml.safe_load(re.search(r"`(- \{.*\})`", each)[1])[0] for each in found]


@pytest.mark.parametrize(
    "names",
    [
        ["plant/pump1", "plant/pump2", "plant/pump10"],
        ["plant/a", "plant/b"],
        ["x", 'far/a"way: é\x1b'],
        ["no1", "no2"],
    ],
)
def test_the_suggested_lines_give_each_group_its_own_type_and_nobody_else(names):
    machines = dict.fromkeys(names, "ab") | {"plant/oven": "abc", "old/pump1": "xy", "old/pump2": "xy"}
    lines = pasted(hints(machines))
    types = {}
    for stream in fleet_of(machines, lines).streams.values():
        types.setdefault(stream.settings.type, set()).add(stream.asset.name)
    assert types.pop(None) == {"plant/oven"}
    assert sorted(map(sorted, types.values())) == sorted([sorted(names), ["old/pump1", "old/pump2"]])
    assert hints(machines, lines) == []


def test_a_large_fleet_gets_one_short_line_and_the_log_has_it_once(caplog):
    caplog.set_level(logging.INFO)
    adviser = Adviser()
    for count in (100, 200):
        adviser.advise(fleet_of({f"plant/pump{each}": "ab" for each in range(count)}))
    assert pasted(adviser.hints) == [{"match": "plant/pump*/#", "type": "pump"}]
    assert caplog.text.count("have the same sensors") == 1


def test_display_names_count_and_one_sensor_in_common_does_not():
    machines = {"a": ["t1", "f1"], "b": ["t2", "f2"], "c": ["value"], "d": ["value"]}
    assert hints(machines) == []
    [hint] = hints(machines, [{"match": f"+/{each}*", "display_name": each} for each in "tf"])
    assert "the same sensors: a, b;" in hint


@pytest.mark.parametrize("name", ["a\u202e", "${HOME}", "#/a"])
def test_a_name_that_cannot_be_pasted_gets_advice_without_a_line(name):
    [hint] = hints({name: "ab", "b/c/d": "ab", "e": "x"})
    assert "give their streams one `type`" in hint
    assert hint.isprintable()


def test_a_type_that_does_nothing_is_named():
    streams = [{"match": f"{each}*/#", "type": each} for each in ("pump", "fan", "oven")]
    lone, unlike = hints({"pump1": "ab", "pump2": "bc", "fan1": "ab", "fan2": "cd", "oven": "ab"}, streams)
    assert lone.endswith("only one machine has it: oven")
    assert "no sensor name in common: fan;" in unlike


def test_check_suggests_sisters():
    reading = json.dumps({"time": START, "flow": 1, "temp": 2})
    done = streamcast("check", "-", stdin="".join(f"plant/pump{each} {reading}\n" for each in range(3)))
    assert '- {match: "plant/pump*/#", type: "pump"}' in done.stdout


def test_whoever_has_a_tag_list_is_told_to_fill_in_its_type(tmp_path):
    tags = {f"{sensor}{pump}": (sensor, pump) for pump in "BC" for sensor in ("Flow", "Speed")}
    rows = [f"{tag},{sensor},Feed pump {pump}" for tag, (sensor, pump) in tags.items()]
    (path := tmp_path / "tags.csv").write_text("\n".join(["Tag,Description,Machine", *rows]))
    fleet, adviser = Fleet(load_config({"tags": str(path)})), Adviser()
    for tag in tags:
        fleet.add(tag, tag)
    adviser.advise(fleet)
    [hint] = adviser.hints
    assert 'give them the Type "feed pump" in the tag list' in hint
