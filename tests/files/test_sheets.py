"""Tables as spreadsheets and joined exports lay them out."""

import re
import zipfile
from datetime import UTC, date, datetime, time, timedelta

import openpyxl
import pyarrow
import pyarrow.parquet
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

START = datetime(2026, 3, 17, tzinfo=UTC).timestamp()


def stamp(i):
    return f"{datetime.fromtimestamp(START + 60 * i, UTC):%Y-%m-%d %H:%M:%S}"


def wave(level, rows):
    return [round(level + i * 7 % 11 / 10, 1) for i in rows]


def lines(header, rows, *levels, spell=stamp):
    columns = [wave(level, rows) for level in levels]
    return [*header, *(",".join(map(str, row)) for row in zip(map(spell, rows), *columns, strict=True))]


@pytest.fixture
def sheet(tmp_path, load):
    def result(rows, change=lambda book: None, patch=None):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        change(book)
        book.save(tmp_path / "saved")
        with zipfile.ZipFile(tmp_path / "saved") as saved, zipfile.ZipFile(tmp_path / "log", "w") as log:
            for name in saved.namelist():
                log.writestr(name, re.sub(*patch, saved.read(name)) if patch else saved.read(name))
        return load(None)

    return result


@pytest.mark.parametrize("first", [1, 5, 30, 1500])
@pytest.mark.parametrize("second", [2, 400])
@pytest.mark.parametrize("between", [[], ["Export of line 2", "Serial,1234", ""]])
def test_each_header_holds_for_the_rows_under_it(load, first, second, between):
    one, two = range(first), range(first, first + second)
    found = load(lines(["time,a,b"], one, 10, 20) + lines([*between, "time,b,c,a"], two, 20, 30, 10)).series()
    both = [*one, *two]
    assert found == {"log/a": wave(10, both), "log/b": wave(20, both), "log/c": wave(30, two)}


@pytest.mark.parametrize("time_name", ["time", "Messzeitpunkt"])
def test_a_later_header_may_name_other_sensors(load, time_name):
    rows = range(20)
    found = load(lines([f"{time_name},a,b"], rows, 10, 20) + lines([f"{time_name},c,d"], rows, 30, 40))
    assert found.series() == {f"log/{name}": wave(10 * n, rows) for n, name in enumerate("abcd", 1)}


def test_a_later_header_may_number_its_sensors(load):
    found = load(lines(["time,101,102"], range(9), 10, 20) + lines(["time,102,101"], range(9, 20), 20, 10))
    assert found.series() == {"log/101": wave(10, range(20)), "log/102": wave(20, range(20))}


def test_notes_and_a_repeated_header_begin_no_table(load):
    rows = lines(["time,a,b"], range(20), 10, 20)
    found = load([*rows[:8], "pump changed,see the log", *rows[8:15], rows[0], *rows[15:], "Total,a", "n,20"])
    assert found.series() == {"log/a": wave(10, range(20)), "log/b": wave(20, range(20))}


def test_a_later_table_keeps_the_order_of_dates_and_may_lack_an_ignored_column(load):
    found = load(
        lines(["time,a,b"], range(20, 31), 10, 20, spell=lambda day: f"{day}/03/2026")
        + lines(["time,c,a"], range(1, 5), 30, 10, spell=lambda day: f"0{day}/04/2026"),
        ignore_columns=["b"],
    )
    assert list(found.streams) == ["log/a", "log/c"]
    assert found.times()["log/a"][-1] == datetime(2026, 4, 4, tzinfo=UTC).timestamp()


def test_long_tables_with_other_tags_are_not_merged(load):
    rows = []
    for tags, cells, level in [
        ("_field,probe", "temp,T1", 10),
        ("_field,pump", "flow,T1", 20),
        ("_field,probe,x", "rh,T1,y", 30),
    ]:
        rows += [f"_time,_value,{tags}", *(f"{line},{cells}" for line in lines([], range(9), level))]
    assert list(load(rows).series().values()) == [wave(level, range(9)) for level in (10, 20, 30)]


@pytest.mark.parametrize(
    "header",
    [
        ["Time,P1,,P2,", ",Flow,Head,Flow,Head"],
        ["Time,P1,,P2", ",Flow,Head,Flow,Head"],
        [",P1,,P2,", "Time,Flow,Head,Flow,Head"],
        ["Report,,,,", ",P1,,P2,", "Time,Flow,Head,Flow,Head", ",l/s,m,l/s,m"],
        ["Time,P1,,P2,", ",Flow,Head,Flow,Head", ",l/s,m,l/s,m"],
        ["Time,P1,P1,P2,P2", "Time,Flow,Head,Flow,Head"],
        ["Machine,P1,,P2,", "Sensor,Flow,Head,Flow,Head"],
        [",P1,P1,P2,P2", ",Flow,Head,Flow,Head", "time,,,,"],
    ],
)
def test_names_in_two_rows(load, sheet, header):
    rows = lines(header, range(30), 10, 20, 30, 40)
    names = ["P1/Flow", "P1/Head", "P2/Flow", "P2/Head"]
    expected = {f"log/{name}": wave(10 * n, range(30)) for n, name in enumerate(names, 1)}
    assert load(rows).series() == expected
    assert sheet([[cell or None for cell in row.split(",")] for row in rows]).series() == expected


def test_names_in_three_rows_and_a_machine_with_many_sensors(load):
    header = ["Time,North,,,,South,", ",P1,,,P2,P1,", ",Flow,Head,Amps,Flow,Flow,Head"]
    found = load(lines(header, range(30), *range(10, 70, 10)))
    names = "North/P1/Flow North/P1/Head North/P1/Amps North/P2/Flow South/P1/Flow South/P1/Head"
    assert list(found.streams) == [f"log/{name}" for name in names.split()]


def test_names_that_are_whole_in_one_row_stay_as_they_are(load):
    assert list(load(lines([",P1,,Fan", "Time,Flow,Head,Speed"], range(30), 1, 2, 3)).streams) == [
        "log/Flow",
        "log/Head",
        "log/Speed",
    ]


@pytest.mark.parametrize("long_rows", [10, 300])
@pytest.mark.parametrize("short_first", [True, False])
def test_rows_that_leave_off_their_empty_cells(load, long_rows, short_first):
    long = [f"climate.a,heat,{line},21" for line in lines([], range(long_rows), 20)]
    short = [f"sensor.b,{value},{stamp(i)}" for i, value in enumerate(wave(50, range(250)))]
    found = load(
        ["entity_id,state,last_changed,current,target", *(short + long if short_first else long + short)]
    )
    assert found.series()["sensor.b/state"] == wave(50, range(250))
    assert found.series()["climate.a/current"] == wave(20, range(long_rows))


def test_a_lone_row_that_was_cut_short_is_not_read(load):
    found = load([*lines(["time,a,b"], range(20), 10, 20), f"{stamp(20)},1"])
    assert (found.series()["log/a"], found.skipped) == (wave(10, range(20)), {"wrong number of cells": 1})


@pytest.mark.parametrize("clock", [lambda hour: f"{hour:02}:00", str, lambda hour: f"{hour / 24:.4f}"])
@pytest.mark.parametrize("day", [lambda day: f"{17 + day}.03.2026", lambda day: str(46098 + day)])
def test_a_date_that_is_written_once_a_day(load, day, clock):
    rows = [
        f"{day(i // 6) * (i % 6 == 0)},{clock(i % 6 * 4)},{value}"
        for i, value in enumerate(wave(10, range(30)))
    ]
    found = load([f"Date,{'Hour' if clock is str else 'Time'},Flow", *rows, ",,300"])
    assert found.times() == {"log/Flow": [START + 4 * 3600 * i for i in range(30)]}


@pytest.mark.parametrize("header", ["Machine,Time,Flow", "Time,Machine,Flow"])
@pytest.mark.parametrize("merged", ["Machine", "Time"])
def test_a_name_or_a_time_that_is_written_once_for_several_rows(load, header, merged):
    if header.startswith("Machine") and merged == "Time":
        header = "Time,Sensor,Flow"
    cells = [{"Machine": f"P{n}", "Time": stamp(i), "Flow": 10 * n + i} for n in (1, 2, 3) for i in range(9)]
    cells.sort(key=lambda row: row[merged])
    rows, above = [], None
    for row in cells:
        shown, above = row | ({merged: ""} if row[merged] == above else {}), row[merged]
        rows.append(",".join(str(shown.get(name, shown["Machine"])) for name in header.split(",")))
    assert load([header, *rows]).series() == {f"P{n}/Flow": [10 * n + i for i in range(9)] for n in (1, 2, 3)}


def test_a_time_of_day_that_is_not_understood_is_named(load):
    rows = [f"2026-03-17,{8 + i / 4},{value}" for i, value in enumerate(wave(10, range(20)))]
    assert "every row is stamped midnight" in load(["Date,Time,Flow", *rows]).warnings[0]


@pytest.mark.parametrize("form", ["hh:mm", "[hh]:mm", "General"])
@pytest.mark.parametrize("in_1904", [False, True])
def test_a_day_that_ends_at_24(sheet, form, in_1904):
    def change(book):
        book.epoch = CALENDAR_MAC_1904 if in_1904 else book.epoch
        for cell in book.active["B"][1:]:
            cell.number_format = form

    rows = [
        [date(2026, 3, 17 + i // 24), (i % 24 + 1) / 24, value] for i, value in enumerate(wave(10, range(48)))
    ]
    found = sheet([["Date", "Time", "kWh"], *rows], change)
    assert found.times() == {"log/kWh": [START + 3600 * i for i in range(1, 49)]}


def test_time_cells_of_every_type_in_one_column(sheet):
    clocks = [time(1), timedelta(hours=2), "03:00", 4 / 24, time(5), time(6)]
    found = sheet([["Date", "Time", "kWh"], *([date(2026, 3, 17), each, 1.5] for each in clocks)])
    assert found.times() == {"log/kWh": [START + 3600 * i for i in range(1, 7)]}


def test_day_numbers_count_from_the_workbooks_epoch_and_hidden_sheets_come_last(sheet):
    def change(book):
        book.epoch = CALENDAR_MAC_1904
        hidden = book.create_sheet("Lookup", 0)
        hidden.sheet_state, book.active = "hidden", 1
        for i in range(50):
            hidden.append([i, 2.5 * i])

    found = sheet([["Date", "a"], *([44636 + i / 4, 1.5] for i in range(8))], change)
    assert found.times() == {"log/a": [START + 6 * 3600 * i for i in range(8)]}


def test_formulas_that_were_never_calculated_are_not_zeros(sheet):
    rows = [["time", "a", "b", "c"], *([stamp(i), i % 2, f"=B{i + 2}*2", f"=B{i + 2}*3"] for i in range(9))]
    found = sheet(rows, patch=(rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>"))
    assert list(found.streams) == ["log/a"]
    assert "formula" in found.warnings[0]
    found = sheet(
        rows, patch=(rb"(\d)</f>(?:<v ?/>|<v></v>)", lambda m: m[1] + b"</f><v>%d</v>" % (m[1] == b"3"))
    )
    assert (found.series()["log/b"], found.warnings) == ([0] * 9, [])


def test_parquet_from_spark_is_in_utc_and_row_numbers_are_no_sensor(tmp_path, load):
    times = [datetime(2026, 3, 17) + timedelta(minutes=i) for i in range(9)]
    table = pyarrow.table(
        {"time": times, "a": wave(10, range(9)), "__index_level_0__": [i * i for i in range(9)]}
    )
    pyarrow.parquet.write_table(table, tmp_path / "log", use_deprecated_int96_timestamps=True)
    assert load(None, timezone="Europe/Berlin").times() == {"log/a": [START + 60 * i for i in range(9)]}


def test_each_pattern_that_matches_no_column_is_named(load):
    found = load(lines(["time,a,b"], range(9), 10, 20), ignore_columns=["b*", "*Presure*"])
    assert (list(found.streams), len(found.warnings)) == (["log/a"], 1)
    assert "*Presure*" in found.warnings[0]
    assert "'x*'" in load(None, keep_columns=["a", "x*"]).warnings[0]


@pytest.mark.parametrize(
    "name",
    [" (Central European Standard Time)", " (Mitteleuropäische Normalzeit)", " (CET)", " (GMT+01:00)", ""],
)
def test_javascripts_dates(load, name):
    dates = [f"Tue Mar 17 2026 01:0{i}:00 GMT+0100{name}" for i in range(9)]
    expected = {"log/a": [START + 60 * i for i in range(9)]}
    assert load(["time,a", *(f"{each},1.5" for each in dates)]).times() == expected
    assert load([f'log {{"time": "{each}", "a": 1.5}}' for each in dates]).times() == expected


def test_readings_under_another_delimiter_are_no_titles(load):
    later = [each.replace(",", ";") for each in lines(["time,b,a"], range(15, 40), 20, 10)]
    found = load(lines(["time,a,b"], range(15), 10, 20) + later)
    assert found.skipped == {"another delimiter": 15}
    assert "up to line 16" in found.warnings[0]


def test_a_block_for_each_sensor_under_one_header_is_pointed_out(load):
    blocks = [lines([f"Tag: {level}", "Time,Value"], range(30), level) for level in (70, 3)]
    assert "line 35: the header repeats" in load(blocks[0] + blocks[1]).warnings[0]


def test_a_column_of_readings_and_states_names_no_sensor(load):
    values = [*wave(20, range(7)), "unavailable", *wave(20, range(8, 30))]
    rows = [f"sensor.t,{value},{stamp(i)}" for i, value in enumerate(values)]
    header = "entity_id,state,last_changed,current_temperature"
    assert load([header, *rows]).skipped == {"not a number": 1}
    rows += [f"climate.a,heat,{stamp(i)},{value}" for i, value in enumerate(wave(20, range(40)))]
    assert not load([header, *rows]).warnings
