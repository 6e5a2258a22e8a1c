"""What value a cell holds, and which columns hold none."""

import pytest
from support.exports import EPOCH, around, at

from streamcast.model.errors import RunError

TEMP, FLOW = around(70), around(3)


def column(*cells):
    return ["time;a", *(f"{at(i)};{cell}" for i, cell in enumerate(cells))]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["985 W", "1.02 kW", "0"], [985, 1020, 0]),
        (["1,02kV", "985V"], [1.02, 0.985]),
        (["900 mbar", "1.1 bar"], [900, 1100]),
        (["950 ms", "1.5 s", "1.1 min"], [950, 1500, 66_000]),
        (["512 MiB", "1.5 GiB"], [512, 1536]),
        (["900 l/h", "1.2 m³/h"], [900, 1200]),
        (["985", "1.02 K", "1.5 Mil"], [985, 1020, 1.5e6]),
        (["293.1 K", "293.4 K"], [293.1, 293.4]),
        *(
            ([f"4.5{unit}"], [4.5])
            for unit in ("mA", "Hz", "%RH", "m³/h", " μg/m³", " m3/h", " kΩ", " ℃", " dB(A)")
        ),
    ],
)
def test_units(load, cells, values):
    result = load(column(*cells))
    assert result.series() == {"log/a": values}
    assert not result.warnings


def test_units_in_a_column_of_their_own(load):
    lines = ["time,power,unit", *(f"{at(i)},{['990,W', '1.01,kW'][i % 2]}" for i in range(12))]
    assert load(lines).series() == {"log/power": [990, 1010] * 6}


def test_a_unit_of_another_kind_is_refused(load):
    result = load(column("20.5 °C", "68.9 °F", "20.7 °C"))
    assert (result.series(), result.skipped) == ({"log/a": [20.5, 20.7]}, {"another unit": 1})
    assert "'°F'" in result.warnings[0]


def test_a_column_that_is_not_read_is_named(load):
    result = load(["time,temp,torque,note", *(f"{at(i)},{TEMP[i]},{i}:2/3,fine" for i in range(12))])
    assert [*result.streams] == ["log/temp"]
    assert "'torque'" in result.warnings[0]
    assert "'note'" in result.said


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("Quality", 192, 0),
        ("dataintegrity", 192, 500),
        ("Güte", 192, 24),
        ("Status", 216, 28),
        ("StatusCode", 0, 2150694912),
        ("StatusCode", "0x00000000", "0x80310000"),
        ("OpcQuality", "Good", "Bad_CommFailure"),
    ],
)
@pytest.mark.parametrize("tag", ["", "FT1,"])
def test_quality(load, name, good, bad, tag):
    cells = [
        f"0,{bad}" if i in (3, 4) else f"{v},{192 if good == 216 and i else good}" for i, v in enumerate(TEMP)
    ]
    lines = [f"{'tag,' * bool(tag)}time,value,{name}", *(f"{tag}{at(i)},{c}" for i, c in enumerate(cells))]
    result = load(lines)
    assert [*result.series().values()] == [TEMP[:3] + TEMP[5:]]
    assert result.skipped == {"bad quality": 2}


@pytest.mark.parametrize("header", ["temp,temp.Q,flow,flow.Q", "temp,Quality,flow,Quality"])
def test_a_quality_for_each_value(load, header):
    lines = [f"{at(i)},{TEMP[i]},{8 if i == 0 else 192},{FLOW[i]},192" for i in range(12)]
    assert load([f"time,{header}", *lines]).series() == {"log/temp": TEMP[1:], "log/flow": FLOW}


@pytest.mark.parametrize(
    ("name", "cells"), [("setpoint", [192, 192, 0]), ("air_quality", [40, 41, 192]), ("status", [0, 1, 1])]
)
def test_sensors_that_resemble_a_quality(load, name, cells):
    lines = [f"{at(i)},{TEMP[i]},{cells[i % 3]}" for i in range(12)]
    assert load([f"time,temp,{name}", *lines]).series() == {"log/temp": TEMP, f"log/{name}": cells * 4}


def test_unknown_quality_codes_need_a_mapping(load):
    lines = ["tag,time,value,Validity", *(f"a,{at(i)},{v},{int(i != 2)}" for i, v in enumerate(TEMP))]
    assert "`good`" in load(lines).warnings[0]
    result = load(lines, [{"match": "log", "quality": "Validity", "good": "1"}])
    assert (result.series(), result.warnings) == ({"a": TEMP[:2] + TEMP[3:]}, [])


@pytest.mark.parametrize(
    "header", ["{time},RECORD,{temp}", "Messung,{time},{temp}", "{time},{temp},Datensatz"]
)
@pytest.mark.parametrize("step", [1, -1])
def test_a_record_counter(load, header, step):
    name = header.replace("{time}", "").replace("{temp}", "").strip(",")
    lines = [
        header.replace(name, str(880 + i + i // 9)).format(time=at(i), temp=v) for i, v in enumerate(TEMP)
    ]
    lines = [header.format(time="time", temp="temp"), *lines[::step]]
    result = load(lines)
    assert result.series() == {"log/temp": TEMP}
    assert f"'{name}' (--keep-column" in result.said
    assert len(load(lines, keep_columns=[name]).streams) == 2


def test_a_count_that_is_the_only_reading(load):
    assert load(["time,counter", *(f"{at(i)},{i}" for i in range(12))]).series() == {
        "log/counter": [*range(12)]
    }


PREAMBLES = {
    "settings": ["Model,X1", "Date,2026/03/17", "Time,08:00:00", "Range,10,10", "Offset,0.0,0.0", "Data"],
    "long": [f"Setting {i},{i}.5" for i in range(400)],
    "spaced": [f"Setting{i} {i}" for i in range(60)],
    "channel list": ["Channel,Name,Gain", *(f"{101 + i},T{i},1.0" for i in range(30)), ""],
    "calibration": ["Gain A,Gain B,Gain C", "1.0,0.5,0.5", "2.0,0.5,0.5"],
    "dated notes": ["Started,2026-03-17 07:59:00,", "2026-03-17 07:59:00,Logger armed,"],
}


@pytest.mark.parametrize("preamble", PREAMBLES)
@pytest.mark.parametrize("time", [at, lambda i: f"{i / 100:.2f}"], ids=["dated", "elapsed"])
def test_preambles(load, preamble, time):
    lines = [f"{time(i)},{TEMP[i]},{FLOW[i]}" for i in range(12)]
    result = load([*PREAMBLES[preamble], "X,temp,flow", "s,°C,l/s", *lines])
    assert result.series() == {"log/temp": TEMP, "log/flow": FLOW}


def test_parquet(load, tmp_path):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    columns = {
        "ts": arrow.array(
            [(EPOCH + i // 2) * 10**9 + 1 for i in range(4)], arrow.timestamp("ns", "Asia/Tokyo")
        ),
        "tag": arrow.array(["a", "b"] * 2).dictionary_encode(),
        "value": arrow.array([1.234, 2.5, None, 1e-7], arrow.float32()),
        "2": [{"x": 5}] * 4,
    }
    parquet.write_table(arrow.table(columns), tmp_path / "log")
    result = load(None)
    assert result.streams["a"] == [(EPOCH, 1.234)]
    assert result.streams["b"] == [(EPOCH, 2.5), (EPOCH + 1, 1e-7)]
    assert result.series()["a/2.x"] == [5, 5]
    (tmp_path / "log").write_bytes((tmp_path / "log").read_bytes()[:-20])
    with pytest.raises(RunError, match="as Parquet"):
        load(None)


@pytest.mark.parametrize("unit", ["NTU", "degC", " % r.F.", " 1/min", " mg/L O2"])
def test_any_unit_may_follow_a_decimal_number(load, unit):
    assert load(column(f"4.5{unit}", f"5{unit}")).series() == {"log/a": [4.5, 5]}


def test_one_quality_in_several_forms(load):
    lines = [f"{at(i)},A,{'0,1,24,24' if i == 3 else f'{v},0,192,192'}" for i, v in enumerate(TEMP)]
    result = load(["DateTime,TagName,Value,Quality,QualityDetail,OPCQuality", *lines])
    assert (result.series(), result.warnings) == ({"A": TEMP[:3] + TEMP[4:]}, [])


def test_a_setpoint_of_192_in_a_table_of_machines(load):
    lines = [f"{at(i)},{name},{TEMP[i]},{192 * (i < 9)}" for i in range(12) for name in "ab"]
    assert load(["time,machine,temp,setpoint", *lines]).series()["a/setpoint"] == [192] * 9 + [0] * 3
