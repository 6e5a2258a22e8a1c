"""The table of events, as maintenance systems export it."""

from datetime import UTC, datetime

import openpyxl
import pytest

from streamcast import load_config
from streamcast.backtest.events import read_events
from streamcast.backtest.logbook import match_events
from streamcast.backtest.machines import Machine
from streamcast.config.input import InputSettings
from streamcast.model.errors import ConfigError


def at(*parts):
    return datetime(*parts, tzinfo=UTC).timestamp()


FAILED, YEAR = at(2025, 3, 14, 9, 30), (at(2025, 1, 1), at(2025, 12, 31))
MACHINES = [
    Machine("north/P-101A", "Feed pump", [YEAR]),
    Machine("north/fan", "north/fan", [YEAR]),
    Machine("south/fan", "south/fan", [(at(2025, 6, 1), YEAR[1])]),
]


@pytest.fixture
def read(tmp_path):
    def events(text, encoding="utf-8", **settings):
        (tmp_path / "events.csv").write_text(text, encoding)
        return list(read_events(tmp_path / "events.csv", InputSettings(**settings)))

    return events


@pytest.mark.parametrize(
    "text",
    [
        "machine,failed,text\nP1,2025-03-14T09:30:00Z,Worn\n",
        "machine,time,text\nP1,2025-03-14T10:30:00+01:00,Worn\n",
        "Work orders\n\nOrder;Machine;Failed;Text\n7;P1;14.03.2025 09:30;Worn\n\n;;;\n",
        "MACHINE\tFAILED\tTEXT\nP1\t3/14/25 9:30 AM\tWorn\n",
        "Equipment,Malfunction start,Start (T),Short text\nP1,14/03/2025,09:30:00,Worn\n",
        "Time,Date,Machine,Description\n09:30,14 Mar 2025,P1,Worn\n",
        "machine,Failed (UTC+2),text\nP1,2025-03-14 11:30,Worn\n",
        "machine,failed,text\nP1,2025-03-14 10:30 CET,Worn\n",
        "machine;failed;text\nP1;45730,395833333;Worn\n",
        f"machine,failed,text\nP1,{FAILED:.0f}000,Worn\n",
        "machine,time,failed,text\nP1,2025-04-01 08:00,2025-03-14 09:30,Worn\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_failure_is_read_however_it_is_written(read, text, encoding):
    (event,) = read(text, encoding)
    assert (event.machine, event.failed, event.text) == ("P1", (FAILED, FAILED), "Worn")


def test_a_workbook_is_read_and_its_other_columns_named(tmp_path, caplog):
    book = openpyxl.Workbook()
    book.active.append(["Cost", "Machine", "Failed", "Repaired"])
    book.active.append([12.5, 4711, datetime(2025, 3, 14, 9, 30), datetime(2025, 3, 15)])
    book.save(tmp_path / "orders.xlsx")
    with caplog.at_level("INFO", "streamcast"):
        (event,) = read_events(tmp_path / "orders.xlsx", InputSettings())
    assert (event.machine, event.failed.earliest, event.repaired.latest) == ("4711", FAILED, at(2025, 3, 16))
    assert "ignored the column(s) 'Cost'" in caplog.text


def test_times_are_the_plants(read):
    (event,) = read("machine,failed\nP1,2025-03-14 10:30\n", timezone="Europe/Berlin")
    assert event.failed.earliest == FAILED


def test_dates_that_may_be_either_way_round_are_never_guessed(read):
    text = "machine,failed,repaired\nP1,03/04/2025,{}\n"
    with pytest.raises(ConfigError, match=r"row 2: '03/04/2025' .* --date-order"):
        read(text.format(""))
    assert read(text.format(""), date_order="mdy")[0].failed.earliest == at(2025, 3, 4)
    assert read(text.format("13/04/2025"))[0].failed.earliest == at(2025, 4, 3)
    with pytest.raises(ConfigError, match="has the day first, but"):
        read("machine,failed\nP1,13/04/2025\nP1,04/13/2025\n")


def test_a_missing_column_is_named(read):
    with pytest.raises(ConfigError, match="no column 'failed'; its headings are 'machine', 'cost'"):
        read("machine,cost\nP1,3\n")


@pytest.mark.parametrize("name", ["north/P-101A", "Feed pump", "FEED  PUMP", "P-101A", "p101 a"])
def test_a_machine_is_found_by_name_or_display_name(read, name):
    logbook = match_events(read(f"machine,failed\n{name},2025-03-14 09:30\n"), MACHINES, YEAR)
    assert [each.machine for each in logbook.failures] == ["north/P-101A"]
    assert logbook.remarks == logbook.repairs == []


@pytest.mark.parametrize(
    ("row", "remark"),
    [
        ("Feed pmup,2025-03-14", "no machine is called 'Feed pmup' (the nearest is 'Feed pump')"),
        ("fan,2025-08-14", "may be any of 'north/fan', 'south/fan'"),
        ("north/fan,2024-03-14", "outside the recording"),
        ("north/fan,2026-01-02", "outside the recording"),
        ("south/fan,2025-03-14", "outside the recording of 'south/fan'"),
        ("north/fan,last week", "'last week' is not a date"),
        (",2025-03-14", "names no machine"),
    ],
)
def test_a_row_that_cannot_be_scored_is_named(read, row, remark):
    logbook = match_events(read(f"machine,failed\n{row}\n"), MACHINES, YEAR)
    assert logbook.failures == []
    assert logbook.remarks[0].startswith("row 2")
    assert remark in logbook.remarks[0]


def test_repairs_count_without_a_failure_and_failures_count_once(read):
    rows = ["P-101A,,2025-02-01 12:00", "P-101A,2025-03-14,2025-03-14", "P-101A,2025-03-14,"]
    rows += ["P-101A,2025-05-14,2025-05-01"]
    logbook = match_events(read("\n".join(["machine,failed,repaired", *rows])), MACHINES, YEAR)
    assert [each.time for each in logbook.failures] == [at(2025, 3, 14), at(2025, 5, 14)]
    assert [time for time, _ in logbook.repairs] == [at(2025, 2, 1, 12), at(2025, 3, 15)]
    assert len(logbook.remarks) == 3


@pytest.mark.parametrize(
    "headings", ["Equipment,Malfunct. start,Malfunct.end", "ASSETNUM,REPORTDATE,ACTFINISH"]
)
def test_the_headings_of_sap_and_maximo(tmp_path, caplog, headings):
    (path := tmp_path / "events.csv").write_text(f"{headings}\n")
    assert not list(read_events(path, load_config().input))
    assert "no events under them" in caplog.text
    path.write_text(f"{headings}\nP1,2025-03-01,2025-03-02\n")
    [event] = read_events(path, load_config().input)
    assert (event.machine, event.repaired.earliest - event.failed.earliest) == ("P1", 86_400)
