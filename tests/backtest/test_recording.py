"""Files are merged by time, under names that suit a file for each month as well as for each machine."""

import random

import pytest

from streamcast import load_config
from streamcast.backtest import parallel, spool
from streamcast.backtest.recording import RecordingReader
from streamcast.model.errors import RunError
from streamcast.model.input_context import InputContext
from streamcast.sources.file_names import files_of_all

START = 1_735_689_600


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "usable_cores", lambda: 1)
    (folder := tmp_path / "line").mkdir()
    monkeypatch.chdir(folder)

    def samples(files, arguments=None, topic=None, **config):
        for name, text in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)
        reader = RecordingReader(
            files_of_all(arguments or list(files), ()), topic, load_config(config), (), InputContext()
        )
        recording = reader.read(tmp_path, lambda _: None, lambda: None)
        blocks = spool.in_time_order(recording.sources, range(len(recording.streams)))
        return [sample for block in blocks for sample in recording.samples(block)]

    return samples


def table(month, unit=""):
    return "time,temp\n" + "".join(
        f"{START + 86_400 * (30 * month + day)},{day}{unit}\n" for day in range(30)
    )


@pytest.mark.parametrize(
    ("months", "machines"),
    [
        ({"pump-2025.csv": 0}, {"pump-2025"}),
        ({"feb.csv": 1, "jan.csv": 0}, {"line"}),
        ({"x/2025-01.csv": 0, "x/2025-02.csv": 1, "y/2025-01.csv": 0}, {"x", "y"}),
        ({"p1_202501.csv": 0, "p1_202502.csv": 1, "p2_202501.csv": 0, "p2_202502.csv": 1}, {"p1", "p2"}),
        ({"p1 March 25.csv": 0, "p1 April 25.csv": 1}, {"p1"}),
        ({"2024/pump.csv": 0, "2025/pump.csv": 1}, {"pump"}),
        ({"export1.csv": 0, "export2.csv": 1, "export10.csv": 2}, {"export"}),
        ({"01-january.csv": 0, "02-february.csv": 1}, {"line"}),
        ({"p1_01.csv": 0, "p1_02.csv": 1, "p2_01.csv": 0, "p2_02.csv": 1}, {"p1", "p2"}),
        ({"01.csv": 0, "02.csv": 1}, {"line"}),
        ({"T01.csv": 0, "T06.csv": 0}, {"T01", "T06"}),
        ({"fan-2001.csv": 0, "fan-2002.csv": 0}, {"fan-2001", "fan-2002"}),
        ({"north/data.csv": 0, "south/data.csv": 0}, {"north", "south"}),
        ({"old.csv": 0, "new.csv": 1}, {"old", "new"}),
    ],
)
def test_files_get_their_machines_names(read, months, machines):
    samples = read({name: table(month) for name, month in months.items()})
    assert {(each.asset, each.streams) for each in samples} == {
        (each, (f"{each}/temp",)) for each in machines
    }
    assert len(samples) == 30 * len(months)


def test_a_tag_is_one_stream_whatever_its_files_are_called(read, tmp_path):
    (tmp_path / "tags.csv").write_text("Tag,Machine\ntemp,oven\n")
    samples = read({"old.csv": table(0), "new.csv": table(1)}, tags=str(tmp_path / "tags.csv"))
    assert {each.streams for each in samples} == {("line/temp",)}


def test_the_user_can_name_them(read):
    files = {"old.csv": table(0), "new.csv": table(1), "fan.csv": table(0)}
    samples = read(files, ["plant/pump=old.csv", "plant/pump=n*.csv", "fan.csv"], "plant/{}")
    assert {each.streams for each in samples} == {("plant/pump/temp",), ("plant/fan/temp",)}


def test_any_order_of_rows_and_files_gives_the_order_of_time(read, monkeypatch):
    monkeypatch.setattr(spool, "_BLOCK_READINGS", 500)
    rng = random.Random(0)
    rows = [(START + 60 * i + rng.randrange(60), f"m{m}", float(i)) for m in range(4) for i in range(3000)]
    lines = [f'{name} {{"time": {time}, "value": {value}}}\n' for time, name, value in rows]
    samples = read({"b.txt": "".join(lines[5000:]), "a.txt": "".join(lines[:5000])})
    assert [each.time for each in samples] == sorted(time for time, *_ in rows)
    assert sorted((each.time, each.asset, *each.values) for each in samples) == sorted(rows)


def test_labels_and_units_keep_their_meaning_from_file_to_file(read):
    files = {
        "jan.csv": f"time,state,power\n{START},RUN,2 kW\n{START + 60},STOP,1 kW\n",
        "feb.csv": f"time,state,power\n{START + 120},STOP,500 W\n{START + 180},RUN,3000 W\n",
    }
    samples = read(files, streams=[{"match": "line/state", "running_when": ["RUN"]}])
    found = [(each.labels["line/state"], each.values[1]) for each in samples]
    assert found == [("RUN", 2), ("STOP", 1), ("STOP", 0.5), ("RUN", 3)]


def test_a_file_without_times_is_refused(read):
    with pytest.raises(RunError, match=r"bare\.csv has no dates"):
        read({"bare.csv": "a,b\n1,2\n3,4\n"})
