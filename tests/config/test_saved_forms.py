import pytest

from streamcast import ConfigError, load_config

TEXT = "input:  # °C\n  sheet: Kühler\n  ignore_columns:\n    - a\n    - b\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_config_loads_in_any_usual_encoding(tmp_path, caplog, encoding):
    (path := tmp_path / "config.yaml").write_text(TEXT, encoding, newline="\r\n")
    assert load_config(path).input.sheet == "Kühler"
    assert ("reading it as cp1252" in caplog.text) == (encoding == "cp1252")


def test_a_code_page_in_a_comment_needs_no_warning(tmp_path, caplog):
    (path := tmp_path / "config.yaml").write_text("input:  # °C\n  sheet: a\n", "cp1252")
    assert load_config(path).input.sheet == "a"
    assert not caplog.text


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("  sheet", "\xa0\xa0sheet"),
        ("sheet: ", "sheet:\xa0"),
        ("Kühler", "Kühler\xa0"),
        ("Kühler", "Kühler\xa0# the cooler"),
        ("- a", "-\xa0a"),
        ("    - b", " \xa0  - b"),
        (" ", "\u202f"),
    ],
)
def test_a_no_break_space_is_named(tmp_path, right, wrong):
    (path := tmp_path / "config.yaml").write_text(TEXT.replace(right, wrong))
    with pytest.raises(ConfigError, match=r"line \d.*no-break space"):
        load_config(path)


@pytest.mark.parametrize(("written", "meant"), [("a\xa0b", "a\xa0b"), ('"a\xa0"', "a\xa0"), ("a #\xa0", "a")])
def test_a_no_break_space_may_be_meant(tmp_path, written, meant):
    (path := tmp_path / "config.yaml").write_text(f"input:\n  sheet: {written}\n")
    assert load_config(path).input.sheet == meant
