import gzip
import os
import pty
import subprocess
import tracemalloc
from datetime import UTC, datetime, timedelta

import pytest
from support.running import COMMAND, streamcast

from streamcast.config.load import load_config
from streamcast.model.errors import ConfigError, RunError
from streamcast.model.input_context import InputContext
from streamcast.model.skips import Skips
from streamcast.sources.recordings import read_recording

START = datetime(2026, 3, 12, 23, 58)
ROWS = [(START + timedelta(minutes=i), 1200.5 + i, -0.25 * i) for i in range(5)]
NAMES = ("log/flow", "log/t °C")
CLEAN = [
    (name, time.replace(tzinfo=UTC).timestamp(), value)
    for time, *values in ROWS
    for name, value in zip(NAMES, values, strict=True)
]


def table(gap=",", date="%Y-%m-%d %H:%M:%S", number=str, header=("time", "flow", "t °C"), rows=ROWS):
    lines = [header, *([time.strftime(date), *map(number, values)] for time, *values in rows)]
    return "".join(gap.join(line) + "\n" for line in lines if line)


@pytest.fixture
def skips():
    return Skips()


@pytest.fixture
def read(tmp_path, skips):
    def readings(content, name="log.csv", **settings):
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        batches = read_recording(str(tmp_path / name), load_config({"input": settings}), InputContext(skips))
        return [
            (stream, sample.time, value)
            for batch in batches
            for sample in batch
            for stream, value in zip(sample.streams, sample.values, strict=True)
        ]

    return readings


SAVED = {
    "tab": table("\t"),
    "decimal comma": table(";", number=lambda value: str(value).replace(".", ",")),
    "thousands": table(number=lambda value: f'"{value:,}"'),
    "day numbers": table(header=("Date", "flow", "t °C"), rows=())
    + "".join(f"{(time - datetime(1899, 12, 30)) / timedelta(1)},{a},{b}\n" for time, a, b in ROWS),
    "title": "Line 3\nSerial,123\n\n" + table(),
    "units": table().replace("\n", "\n,m3/h,°C\n", 1),
    "blank lines": table().replace("\n", "\n\n,,\n"),
    "trailing delimiter": table().replace("\n", ",\n"),
    "index": "".join(f"{i or ''},{line}\n" for i, line in enumerate(table().splitlines())),
    "date and time": table(date="%d.%m.%Y,%H:%M", header=("Date", "Time", "flow", "t °C")),
    "newest first": table(rows=ROWS[::-1]),
    "carriage returns": table().replace("\n", "\r"),
    "cell of two lines": table().replace("t °C", '"t\n°C"'),
    **{date: table(";", date) for date in ("%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%d-%b-%Y %H:%M:%S")},
    **{date: table(";", date) for date in ("%B %d, %Y %H:%M", "%Y%m%d%H%M%S", "%Y/%m/%d %H:%M UTC")},
    **{name: table().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
}


@pytest.mark.parametrize("form", SAVED)
def test_each_way_of_saving_gives_the_same_readings(read, skips, form):
    assert read(SAVED[form]) == CLEAN
    assert not skips.counts


def test_gzip(read):
    packed = gzip.compress(table().encode())
    assert read(packed, "log.csv.gz") == CLEAN
    with pytest.raises(RunError, match="cut short"):
        read(packed[:-20], "log.csv.gz")


def test_a_workbook(read, tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    sheet = book.create_sheet("Data")
    for row in (["Export"], ["time", "flow", "t °C"], *ROWS):
        sheet.append(row)
    book.save(tmp_path / "log.xlsx")
    assert read(None, "log.xlsx") == CLEAN
    with pytest.raises(ConfigError, match="'Data'"):
        read(None, "log.xlsx", sheet="data 2")


@pytest.mark.parametrize("header", ["time,tag,value\n", "Timestamp,Messstelle,Value\n", ""])
def test_a_long_table(read, header):
    assert read(header + "".join(f"{time:.0f},{name},{value}\n" for name, time, value in CLEAN)) == CLEAN


def sorted_by_sensor(header):
    rows = (f"{name},{i % 7},{START + timedelta(minutes=i)}\n" for name in "abc" for i in range(250))
    return f"{header}\n{''.join(rows)}"


def test_a_home_assistant_history_keeps_its_entities_apart(read):
    readings = read(sorted_by_sensor("entity_id,state,last_changed"))
    assert {stream for stream, _, _ in readings} == {"a/state", "b/state", "c/state"}


@pytest.mark.parametrize(("flags", "warnings"), [([], 1), (["--tag-column=machine"], 0)])
def test_sensors_that_follow_each_other_on_a_pipe_are_not_merged_in_silence(flags, warnings):
    said = streamcast("check", "-", *flags, stdin=sorted_by_sensor("machine,flow,time")).stderr
    assert said.count("line 252: the time goes back where column 'machine' changes") == warnings


def test_no_header_and_columns_left_out(read):
    assert read(table(header=()), ignore_columns=["column3"]) == [
        ("log/column2", *reading[1:]) for reading in CLEAN[::2]
    ]


@pytest.mark.parametrize(
    ("text", "flag", "setting", "reading"),
    [
        ("time,a\n03/04/1970,1\n", "--date-order", {"date_order": "mdy"}, ("log/a", 62 * 86400, 1)),
        ("a\tb\n1,234\tx\n", "--decimal", {"decimal": "comma"}, ("log/a", None, 1.234)),
        ("1,5\n", "--decimal", {"decimal": "comma"}, ("log/column1", None, 1.5)),
    ],
)
def test_what_is_ambiguous_names_its_flag(read, text, flag, setting, reading):
    with pytest.raises(ConfigError, match=flag):
        read(text)
    assert read(text, **setting) == [reading]


@pytest.mark.parametrize("step", [1, -1])
def test_a_distant_row_settles_the_date_order(read, step):
    rows = [(datetime(2026, 3, 1) + timedelta(minutes=3 * i), i) for i in range(6000)]
    readings = read(table(date="%m/%d/%Y %H:%M", header=("time", "a"), rows=rows[::step]))
    assert [each[1:] for each in readings] == [(time.replace(tzinfo=UTC).timestamp(), i) for time, i in rows]


def test_the_repeated_hour_in_autumn(read):
    clocks = ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00")
    text = "time,a\n" + "".join(f"2026-10-25 {clock},1\n" for clock in clocks)
    first = datetime(2026, 10, 24, 23, 30, tzinfo=UTC).timestamp()
    assert [time - first for _, time, _ in read(text, timezone="Europe/Berlin")] == [*range(0, 10800, 1800)]


def test_bad_rows_are_counted_by_line(read, skips):
    bad = '1969-01-01,1,2\nsoon,1,2\n2026-03-14,"1\n2026-03-15,ERR,\n'
    assert read(table() + bad) == CLEAN
    assert {reason: line for reason, (_, line) in skips.first.items()} == {
        "time before 1970": 7,
        "unreadable time": 8,
        "wrong number of cells": 9,
        "not a number": 10,
    }


def test_dates_in_json_lines(read, skips):
    text = "".join(f'{{"time": "{day}/02/1971", "value": 1}}\n' for day in (12, 13))
    assert read(text) == [("value", (365 + 43) * 86400, 1)]
    assert "--date-order" in skips.first["ambiguous date"][0]
    assert len(read(text, date_order="dmy")) == 2
    with pytest.raises(RunError, match="JSON Lines"):
        read('[\n{\n"value": 1\n}\n]')


def test_a_json_line_in_a_code_page_with_a_nan(read):
    assert read('{"stream": "Kühler", "a": NaN, "b": 2}'.encode("cp1252")) == [("Kühler/b", None, 2)]


def test_an_endless_line_takes_no_memory(read, skips, tmp_path):
    (tmp_path / "log.csv").write_bytes(b"a 1\na " + b"9" * 30_000_000 + b"\na 2")
    tracemalloc.start()
    readings = read(None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert readings == [("a", None, 1), ("a", None, 2)]
    assert (skips.counts, skips.first["line too long"][1]) == ({"line too long": 1}, 2)
    assert peak < 8_000_000


@pytest.mark.long
def test_a_slow_table_prints_as_rows_arrive(start):
    daemon = start("run", "--ignore-column", "t *")
    header, *rows = table().splitlines(keepends=True)
    daemon.write(header)
    for count, row in enumerate(rows, 1):
        daemon.write(row)
        daemon.wait(lambda count=count: len(daemon.records()) == count)
    assert {record["stream"] for record in daemon.records()} == {"stdin/flow"}


def test_a_terminal_gets_a_progress_bar(tmp_path):
    (tmp_path / "log.csv").write_text(table())
    reader, writer = pty.openpty()
    command = [*COMMAND, "replay", tmp_path / "log.csv"]
    subprocess.run(command, stdout=-1, stderr=writer, check=True, env={**os.environ, "TERM": "xterm"})
    shown = b""
    while b"read 10 readings" not in shown:
        shown += os.read(reader, 4096)
    os.close(reader)
    os.close(writer)
    assert b"100%" in shown
