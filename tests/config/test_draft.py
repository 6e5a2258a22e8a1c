import csv
import json
import random

import numpy as np
import pytest
from support.described_plant import WEATHER, described_plant, long, save, wide
from support.running import streamcast

from streamcast import load_config
from streamcast.cli.check.draft.writing import write_draft
from streamcast.cli.check.output import describe_survey, operand_hints
from streamcast.cli.check.survey import Survey
from streamcast.sources.recordings import read_recording

TIMES, COLUMNS, TRUTH = described_plant(days=21, minutes=30)


def surveyed(path, **settings):
    survey = Survey(config := load_config(settings), live=False, traces=True)
    for samples in read_recording(str(path), config, survey.context):
        survey.add(samples)
    return survey


def drafted(path, suffix=".csv"):
    write_draft(draft := path.with_name(f"draft{suffix}"), surveyed(path), load_config().tags)
    assert surveyed(path, tags=draft).unmatched_patterns() == []
    return {tag: row.given for tag, row in load_config({"tags": draft}).tags.rows.items()}


def groups(pairs):
    pairs = [each for each in pairs if each[1]]
    return {frozenset(tag for tag, own in pairs if own == name) for _, name in pairs}


@pytest.mark.parametrize(("layout", "suffix"), [(wide, ".csv"), (long, ".xlsx")])
def test_machines_types_states_and_the_weather_are_guessed(tmp_path, layout, suffix):
    rows = drafted(save(tmp_path / "export.csv", layout(TIMES, COLUMNS)), suffix)
    for key, column in (("asset", 2), ("type", 3)):
        guessed = groups((tag, row.get(key)) for tag, row in rows.items())
        assert guessed == groups((each[0], each[column]) for each in TRUTH)
    running = {tag: row["running_when"] for tag, row in rows.items() if "running_when" in row}
    assert running == {"10XS1010.PV": ("RUNNING",), "10XS1020.PV": ("RUNNING",), "30XS3010.PV": ("Run",)}
    roles = {tag: row["role"] for tag, row in rows.items() if "role" in row}
    assert roles == {WEATHER: "input", "30HS3011.PV": "mode"}
    assert rows["20IT2012.PV"]["inputs"] == (WEATHER,)


def test_where_names_and_codes_say_nothing_the_data_do(tmp_path):
    names = {
        tag: f"N{number}"
        for tag, number in zip(COLUMNS, random.Random(0).sample(range(999), 28), strict=True)
    }
    columns = {names[tag]: values for tag, values in COLUMNS.items()}
    columns[state := names["30XS3010.PV"]] = 2 + 5 * (COLUMNS["30XS3010.PV"] == "Run")
    rows = drafted(save(tmp_path / "export.csv", wide(TIMES, columns)))
    assert rows[state]["running_when"] == ("7",)
    machine = {tag: rows[name].get("asset") for tag, name in names.items() if name in rows}
    assert machine["30XS3010.PV"] == machine["30IT3012.PV"] == machine["30VT3013.PV"]
    assert (
        machine["10XS1010.PV"] == machine["10FT1011.PV"] != machine["10FT1021.PV"] == machine["10XS1020.PV"]
    )


def test_a_setpoint_is_an_input_but_a_coarse_sensor_is_not(tmp_path):
    chance = np.random.default_rng(0)
    steps = np.repeat(chance.uniform(40, 60, 48).round(1), 21)
    slow = 50 + 3 * np.sin(np.arange(len(TIMES)) / 150)
    noise = chance.normal(0, 0.1, (3, len(TIMES)))
    columns = {"a": steps, "b": steps + noise[0], "c": (slow + noise[1]).round(), "d": slow + noise[2]}
    rows = drafted(save(tmp_path / "oven.csv", wide(TIMES, columns)))
    assert {tag: row["role"] for tag, row in rows.items() if "role" in row} == {"a": "input"}


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_names_cannot_become_formulas_and_come_back_whole(tmp_path, suffix):
    names = ["=1+1", "@a", "-b;=c", "'=d", "#N/A", 'e,"f"', "Tag", "#7"]
    lines = [json.dumps({"stream": name, "value": 1.5}) for name in names]
    lines += [json.dumps({"stream": "m/state", "value": each}) for each in ("=RUN, fast", "STOP")]
    (path := tmp_path / "in.jsonl").write_text("\n".join(lines))
    rows = drafted(path, suffix)
    assert rows.keys() == {*names, "m/state"}
    assert rows["m/state"]["running_when"] == ("=RUN, fast",)
    if suffix == ".csv":
        table = csv.reader((tmp_path / "draft.csv").read_text("utf-8-sig").splitlines())
        assert not [cell for row in table for cell in row if cell.startswith(tuple("=+-@"))]


def test_a_draft_replaces_no_file(tmp_path):
    (tags := tmp_path / "tags.csv").write_text("mine")
    done = streamcast("check", "-", "--write-tags", tags, stdin="a 1")
    assert (done.returncode, tags.read_text()) == (2, "mine")


def test_a_broker_gives_a_draft_from_its_retained_messages_too(broker, start, tmp_path):
    broker.publish([("uns/P1A/run", "1"), ("uns/P1B/run", "0"), ("uns/P1B/recipe", "GEL-10")], retain=True)
    draft = tmp_path / "draft.csv"
    check = start("check", "--mqtt", broker.url, "--seconds", 2, "--write-tags", draft, listen=None)
    check.wait(lambda: "subscribed" in check.log())
    broker.publish([(f"uns/{pump}/{name}", "1.5") for pump in ("P1A", "P1B") for name in ("flow", "temp")])
    assert check.process.wait(30) == 0
    rows = {tag: row.given for tag, row in load_config({"tags": draft}).tags.rows.items()}
    assert rows["uns/P1B/run"]["running_when"] == ("1",)
    assert rows["uns/P1B/recipe"]["role"] == "mode"
    assert rows["uns/P1A/flow"]["type"] == rows["uns/P1B/flow"]["type"]
    assert rows["uns/P1A/flow"]["asset"] == "uns/P1A"


def test_check_points_out_states_and_unknown_operands(tmp_path):
    messages = [
        {"t": 1.5, "s": "AB"[i // 70 % 2], "run": "Go", "batch": f"B{i}", "lot": f"L{i}", "serial": "X1"}
        for i in range(300)
    ]
    (path := tmp_path / "in.txt").write_text("\n".join(f"m {json.dumps(each)}" for each in messages))
    survey = surveyed(
        path,
        streams=[{"match": "m/run", "running_when": "RUN"}, {"match": "m/batch", "role": "mode"}],
        derived=[{"match": "m", "name": "d", "formula": "t - u"}],
    )
    text = "\n".join(describe_survey(survey))
    assert "`role: mode`:\n  m/s: A, B\n\n" in text
    assert "count as stopped:\n  m/run: Go\n" in text
    assert "a batch number is neither:\n  m/batch" in text
    assert operand_hints(survey) == ["the formula of d names u, which is no stream of m"]
