"""Which sensor a row of a table is about."""

import random
from itertools import product

import pytest
from support.exports import EPOCH, around, at

TEMP, FLOW = around(70), around(3)
PLANT = {
    (site, what): around(level, 300, site)
    for site in ("north", "south")
    for what, level in (("temp", 70), ("flow", 3))
}


def plant_rows(count, order):
    cells = [(i, *key) for key, i in product(PLANT, range(count))]
    cells = {
        "stacked": cells,
        "by time": sorted(cells),
        "by site": sorted(cells, key=lambda c: (c[1], c[0])),
    }[order]
    return [(i, site, what, PLANT[site, what][i]) for i, site, what in cells]


@pytest.mark.parametrize("count", [3, 12, 300])
@pytest.mark.parametrize("order", ["stacked", "by time", "by site"])
@pytest.mark.parametrize("header", ["time,measure_name,Ort,value", "time,metric,device,value"])
def test_two_keys(load, header, order, count):
    rows = [f"{at(i)},{what},{site},{value}" for i, site, what, value in plant_rows(count, order)]
    result = load([header, *rows])
    assert result.series() == {"/".join(key): values[:count] for key, values in PLANT.items()}
    assert not result.warnings


@pytest.mark.parametrize("order", ["stacked", "by time"])
def test_a_numbered_machine_and_a_named_quantity(load, order):
    rows = [f"{1 + (site == 'south')},{what},{at(i)},{v}" for i, site, what, v in plant_rows(12, order)]
    assert sorted(load(["Linie,Art,Zeit,Wert", *rows]).series().values()) == sorted(
        v[:12] for v in PLANT.values()
    )


def test_keys_can_be_given(load):
    rows = [f"{at(i)},{what},{site},{value}" for i, site, what, value in plant_rows(1, "by time")]
    assert {*load(["time,a,b,value", *rows], tag_column="b,a").streams} == {*map("/".join, PLANT)}


@pytest.mark.parametrize("lag", [0, 7])
@pytest.mark.parametrize(
    ("column", "first", "second"),
    [
        ("tagid", 17, 18),
        ("itemid", 40123, 40127),
        ("Messstelle", "K1", "K2"),
        ("Kanal", 1, 2),
        ("ref", "1A", "2A"),
    ],
)
def test_sensors_that_take_turns(load, column, first, second, lag):
    rows = [
        f"{name},{EPOCH + 60 * i + late},{values[i]}"
        for i in range(12)
        for name, values, late in ((first, TEMP, 0), (second, FLOW, lag))
    ]
    result = load([f"{column},clock,value", *rows])
    assert result.series() == {str(first): TEMP, str(second): FLOW}
    assert not result.warnings


@pytest.mark.parametrize("column", ["TagIndex", "Quelle"])
def test_sensors_that_report_on_change(load, column):
    rng, left = random.Random(1), {"11": [*TEMP], "12": [*FLOW]}
    names = rng.sample(["11", "12"] * 12, 24)
    prefix = "" if column == "TagIndex" else "P"
    rows = [f"{at(i)},{prefix}{name},{left[name].pop(0)}" for i, name in enumerate(names)]
    assert load([f"time,{column},Val", *rows]).series() == {f"{prefix}11": TEMP, f"{prefix}12": FLOW}


def test_a_label_that_proves_nothing_is_named(load):
    rng = random.Random(0)
    result = load(
        ["time,Ort,temp", *(f"{at(i)},{rng.choice('xyz')},{v}" for i, v in enumerate(around(70, 40)))]
    )
    assert [*result.streams] == ["log/temp"]
    [warning] = result.warnings
    assert "'Ort'" in warning
    assert "--tag-column" in warning


@pytest.mark.parametrize(
    ("name", "cell", "minutes"),
    [
        ("state", lambda i: ["on", "off"][i % 2], 1),
        ("recipe_name", lambda i: f"R{i // 15}", 1),
        ("batch_id", lambda i: 700 + i // 10, 1),
        ("shift", lambda i: "ABC"[i % 3], 480),
        ("valve", lambda i: i % 2, 1),
        ("stage", lambda i: 1 + i % 3, 1),
        ("ms", lambda i: 250 * (i % 4), 0.25),
        ("uuid", lambda i: f"f{i * 7919:x}z", 0.25),
    ],
)
def test_other_labels_do_not_split_a_machine(load, name, cell, minutes):
    values = around(70, 60)
    result = load(
        [f"time,{name},temp", *(f"{at(int(i * minutes))},{cell(i)},{v}" for i, v in enumerate(values))]
    )
    assert result.series()["log/temp"] == values
    assert not result.warnings


def test_each_sensor_newest_first(load):
    rows = [f"{name},{at(i)},{v[i]}" for name, v in (("a", TEMP), ("b", FLOW)) for i in reversed(range(12))]
    assert load(["Ort,time,value", *rows]).series() == {"a": TEMP, "b": FLOW}


@pytest.mark.parametrize("other", ["TEMP", "temp.", "\uff54emp"])
def test_two_spellings_of_a_tag_are_pointed_out(load, other):
    result = load(["time,tag,value", f"{at(0)},temp,1", f"{at(1)},{other},2"])
    assert len(result.streams) == 2
    assert "spell them alike" in result.warnings[0]
