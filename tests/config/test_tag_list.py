import random
from pathlib import Path

import openpyxl
import pytest
from support.running import streamcast

from streamcast import ConfigError, load_config
from streamcast.cli.options import configure
from streamcast.cluster.keys import Keys
from streamcast.config.resolve import Resolver, sensor_name

TEXT = """Tag,Description,Machine,Unit,High limit,Running when,Mute
10TT1.PV,Kühler,P1,°C,1085.5,,no
10XS1.PV,State,P1,,,"RUN, 3",yes
"""
ROWS = {
    "10TT1.PV": {"display_name": "Kühler", "asset": "P1", "unit": "°C", "upper_limit": 1085.5, "mute": False},
    "10XS1.PV": {"display_name": "State", "asset": "P1", "running_when": ("RUN", "3"), "mute": True},
}


@pytest.fixture
def load(tmp_path):
    def loaded(text, encoding="utf-8", **config):
        (tmp_path / "tags.csv").write_text(text, encoding, newline="")
        return load_config({"tags": tmp_path / "tags.csv", **config})

    return loaded


def given(config):
    return {tag: row.given for tag, row in config.tags.rows.items()}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(",", "\t").replace('"RUN\t 3"', "RUN, 3"),
        TEXT.replace(",", ";").replace("1085.5", "1.085,5"),
        "sep=;\n" + TEXT.replace(",", ";").replace("1085.5", "1\xa0085,5 °C"),
        "Tag list, line 2\n\n,,\n" + TEXT.replace("\n1", "\n,,,\n\n1") + TEXT.partition("\n")[0],
        TEXT.replace("High limit", " UPPER_LIMIT ").replace("yes", "X").replace(",,,", ",-,n/a,"),
        TEXT + TEXT.partition("\n")[2] + "# the end",
    ],
)
def test_it_is_read_as_people_save_it(load, text, encoding):
    assert given(load(text, encoding)) == ROWS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Plant\n\nTag,Role\na,imput", r"row 4, column B \(Role\).*did you mean 'input'"),
        ("Tag,Role\na,run state", "fill in Running when"),
        ("Tag,High limit\na,7 bar", r"row 2, column B \(High limit\).*the number alone, such as 7"),
        ("Tag;High limit\na;1.500", "two ways; write 1500 or 1.5000"),
        ("Tag,High limit\na,7,1", "row 2: has more cells than headings"),
        ("Tag,High limit,Low limit\na,1,2", r"column C \(Low limit\): it is above High limit"),
        ("Tag,Machine\na,#REF!", r"column B \(Machine\).*#REF!"),
        ("Tag,Machine\na,x\nb,x\na,y", r"row 4, column A \(Tag\): 'a' is in row 2 too"),
        ("Tag,Machine,Unit\n,x,bar", r"row 2, column A \(Tag\): it is empty"),
        ("Tag,Machine,Asset\na,x,y", r"column C \(Asset\): another column"),
        ('Tag,Description\na,"3 pipe\nb,c', 'row 2: a " is never closed'),
        ("Name,Machine\na,x", "no column headed Tag"),
    ],
)
def test_a_bad_cell_is_refused_with_its_place_and_the_fix(load, text, message):
    with pytest.raises(ConfigError, match=message):
        load(text)


def test_damaged_text_is_read_or_refused_but_never_crashes(load):
    chance = random.Random(0)
    text = "Tag,Rank,Labels,Inputs,Min deviation,Coverage,Window,Role\na,1-4,x=y,[b],5%,99%,48,Input\n"
    assert given(load(text))["a"] == {
        "rank": (1, 4),
        "labels": {"x": "y"},
        "inputs": ("b",),
        "min_deviation": "5%",
        "coverage": 0.99,
        "window": 48,
        "role": "input",
    }
    refused = 0
    for _ in range(400):
        letters = list(text)
        for _ in range(3):
            letters[chance.randrange(45, len(letters))] = chance.choice(
                [*"\"',;.e-[]{}%=\n\0 9²", "", "e999"]
            )
        try:
            load("".join(letters))
        except ConfigError:
            refused += 1
    assert 0 < refused < 400


def test_columns_that_are_not_read_are_named(load, caplog):
    assert given(load("Tag,Hihg limit,Location,\na,1,roof,x")) == {"a": {}}
    assert "'Hihg limit' (did you mean High limit?), 'Location', D, which has no heading" in caplog.text


def test_slips_that_would_split_a_machine_are_named(load, caplog):
    load("Tag,Machine,Type\na,P1,float\nb,P1,bool\nc,p1,\n,Fans,")
    assert "without a tag are ignored: 5" in caplog.text
    assert "'P1' and 'p1' under Machine count as two" in caplog.text
    assert "'P1' has the types 'float' and 'bool'" in caplog.text


def test_a_workbook_is_read_as_it_looks(tmp_path, caplog):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Tags")
    headings = ["Tag", "Machine", "Min deviation", "High limit", "Running when"]
    for row in (["Line 2"], [], headings, [1042, "P1", 0.05, 1.234], ["b", None, 0.05, None, True]):
        sheet.append(row)
    sheet.merge_cells("B4:B5")
    sheet["C4"].number_format = "0.0%"
    book.create_sheet("Old").append(["Tag"])
    book.save(path := tmp_path / "tags.xlsx")
    assert given(load_config({"tags": path})) == {
        "1042": {"asset": "P1", "min_deviation": "5%", "upper_limit": 1.234},
        "b": {"asset": "P1", "min_deviation": 0.05, "running_when": ("True",)},
    }
    assert "the sheet 'Old' is not read" in caplog.text
    sheet["D5"] = "#DIV/0!"
    book.save(path)
    with pytest.raises(ConfigError, match=r"row 5, column D \(High limit\).*#DIV/0!"):
        load_config({"tags": path})


def test_the_longest_tag_names_a_stream_and_the_config_beats_it(load):
    config = load("Tag,Unit,Inputs\nt,K,out\np1/t,F,\n", streams=[{"match": "c/#", "unit": "C"}])
    resolver = Resolver(config)
    units = [resolver.settings(name).unit for name in ("t", "a/p2/t", "a/p1/t", "a/xt", "c/t")]
    assert units == ["K", "K", "F", None, "C"]
    assert resolver.input_aliases("site/out") == ["site/out", "out"]
    assert not resolver.may_be_input("site/without")


def test_flags_beat_it_and_it_is_found_beside_the_config(tmp_path):
    (tmp_path / "a.csv").write_text("Tag,Method,Solver,Unit\nt,APIS,pso,K")
    (tmp_path / "b.csv").write_text("Tag\nu")
    (config := tmp_path / "c.yaml").write_text("tags: a.csv")
    assert Resolver(configure(config)).settings("t").method == "apis"
    assert given(configure(config, method="naive")) == {"t": {"unit": "K"}}
    assert given(configure(config, tags=str(tmp_path / "b.csv"))) == {"u": {}}


def test_rows_and_streams_without_a_partner_are_named(load):
    rows, streams = Resolver(load("Tag\na\nB\nc")).unmatched(["x/a", "x/b"], ["x"])
    assert rows.endswith("match no stream: B (row 3; did you mean b?), c (row 4)")
    assert streams.endswith("tags.csv: x/b")


def test_sisters_correspond_though_descriptions_name_their_machines(load):
    resolver = Resolver(load("Tag,Description\na,P1A bearing Temp\nb,P1B - Bearing temp\nc,A side"))
    names = [
        sensor_name(*each, resolver.settings(each[0])) for each in (("a", "P1A"), ("b", "P1B"), ("c", "A"))
    ]
    assert names == ["bearing temp", "bearing temp", "a side"]


def test_a_bridge_keeps_the_sisters_of_a_tag_list_together(load):
    text = "Tag,Machine,Type\na,P1,pump\nb,P2,\nf1/t,,fan\nsite/c1/t,{2},chiller\nd,M,"
    keys = Keys(load(text, streams=[{"match": "uns/+/b", "type": "pump"}]))
    found = [keys.key(asset) for asset in ("P1", "P2", "hall/f1", "c1", "M", "hall/f2")]
    assert found == ["pump", "pump", "fan", "chiller", "M", "hall/f2"]


def test_the_example_is_valid():
    done = streamcast("check", "--tags", Path(__file__).parents[2] / "config/tags.csv")
    assert (done.returncode, done.stderr) == (0, "")
    assert "is valid, with 16 tags" in done.stdout
