"""Under a tag list, a file for each month is one recording."""

import pytest
from support.running import streamcast

from streamcast import ConfigError, load_config
from streamcast.config.tags import TagList, TagRow
from streamcast.decode.stream_watch import StreamWatch
from streamcast.model.input_warnings import InputWarnings
from streamcast.model.samples import Sample
from streamcast.sources.file_names import names_by_path

MONTHS = ["log_2025-01.csv", "log_2025-02.csv"]


@pytest.mark.parametrize(
    ("tag", "names"),
    [
        ("TT1", {"log"}),
        (None, {"log_2025-01", "log_2025-02"}),
        ("log_2025-01/TT1", {"log_2025-01", "log_2025-02"}),
    ],
)
def test_files_are_joined_only_where_the_tag_list_allows(tag, names):
    tags = TagList("tags.csv", {tag: TagRow(2, {"asset": "Pump"})}) if tag else TagList()
    assert set(names_by_path(MONTHS, tags).values()) == names


def test_check_joins_months_and_shows_what_the_tag_list_says(tmp_path):
    (tmp_path / "tags.csv").write_text("Tag,Machine,Description,Unit,Role\nTT1,Pump,Inlet,K,input\n")
    for month, name in enumerate([*MONTHS, "more.csv"], 1):
        rows = [f"2025-0{month}-0{day},{value},1.5" for day, value in enumerate([1.5, 2.5, 3.5, "ERR"], 1)]
        (tmp_path / name).write_text("\n".join(["time,TT1,b", *rows]))
    done = streamcast("check", *MONTHS, "more.csv", "--tags", "tags.csv", cwd=tmp_path)
    assert "log/TT1 Pump 6 3.5 1 d Inlet, K, input" in " ".join(done.stdout.split())
    assert "log/TT1: ERR" in done.stdout
    assert "'log/TT1' and 'more/TT1' are read as two sensors" in done.stderr


def test_several_bad_cells_of_a_tag_list_are_named_at_once(tmp_path):
    (tmp_path / "tags.csv").write_text("Tag,High limit\n" + "".join(f"T{n},high\n" for n in range(30)))
    with pytest.raises(ConfigError) as refusal:
        load_config({"tags": str(tmp_path / "tags.csv")})
    assert str(refusal.value).count("column B") == 10


def test_a_draft_from_a_folder_of_months_has_each_tag_once(tmp_path):
    (tmp_path / "exports").mkdir()
    for month in (1, 2):
        (tmp_path / f"exports/2025-0{month}.csv").write_text(f"time,a,b\n2025-0{month}-01,1.5,2.5\n")
    assert "Wrote 2 rows" in streamcast("check", "exports", "--write-tags", "t.csv", cwd=tmp_path).stdout


def test_a_listed_tag_is_not_taken_for_several_sensors(tmp_path, caplog):
    (tmp_path / "tags.csv").write_text("Tag\nlisted\n")
    tags = load_config({"tags": str(tmp_path / "tags.csv")}).tags
    watch = StreamWatch(InputWarnings(), tags)
    for name in ("listed", "other"):
        watch.see(Sample(name, (name,), [50 * (i % 2) + i % 7 / 10], i, 0) for i in range(60))
    assert [each.split()[1] for each in caplog.messages] == ["'other'"]
