import csv
import io
import json
import logging
import os
import pty
import re
import subprocess

import numpy as np
import pytest
from support.running import COMMAND, strict_json_lines
from support.series import START, column, noise, period_7, play, walk
from typer.testing import CliRunner

from streamcast import load_config
from streamcast.cli.app import app
from streamcast.config.methods import METHODS
from streamcast.config.resolve import Resolver


@pytest.fixture
def compare(tmp_path, caplog):
    """Runs the command on a file of the given streams, in this process."""
    caplog.set_level(logging.INFO, "streamcast")

    def run(streams, *arguments):
        lines = (
            json.dumps({"stream": name, "time": START + second, "value": float(value)})
            for name, values in streams.items()
            for second, value in enumerate(values)
        )
        (tmp_path / "log.jsonl").write_text("\n".join(lines))
        return CliRunner().invoke(app, ["compare", str(tmp_path / "log.jsonl"), *map(str, arguments)])

    return run


def document(done):
    (only,) = strict_json_lines(done.stdout)
    return only


def advised(lines, tmp_path):
    (tmp_path / "advised.yaml").write_text(lines)
    return Resolver(load_config(tmp_path / "advised.yaml"))


def test_every_method_is_scored_on_the_same_readings_as_replay_forecasts_them(compare, tmp_path):
    (tmp_path / "late.yaml").write_text("defaults: {rank: [7, 7]}")
    values = period_7(120) + 2
    done = compare({"x": values}, "--method", "apis,auto", "-c", tmp_path / "late.yaml", "--output", "json")
    scores = document(done)["streams"]["x"]
    assert {score["method"] for score in scores} == {"apis", "auto"}
    for score in scores:
        # APIS of rank 7 starts last, after 14 readings.
        expected = column(play(values, method=score["method"], rank=[7, 7]), "expected")[14:]
        misses = np.abs(values[14:] - expected)
        assert score["readings"] == 106
        assert score["rmse"] == pytest.approx(np.sqrt(np.mean(misses**2)))
        assert score["mae"] == pytest.approx(misses.mean())
        assert score["smape"] == pytest.approx(200 * np.mean(misses / (values[14:] + expected)))
        assert score["relative"] == pytest.approx(misses.mean() / np.abs(np.diff(values))[13:].mean())
        assert score["microseconds"] > 0


def test_by_default_all_methods_run_and_none_can_foresee_a_walk(compare):
    scores = document(compare({"x": walk(120)}, "--output", "json"))["overall"]
    assert sorted(score["method"] for score in scores) == sorted(METHODS)
    assert [score["relative"] for score in scores] == sorted(score["relative"] for score in scores)
    assert scores[0]["relative"] > 0.9


def test_the_table_ends_with_a_config_that_gives_each_stream_its_best(compare, tmp_path):
    streams = {"a": noise(300), "b": noise(300, 1), "c": walk(300), "ramp": 3 * np.arange(100) + noise(100)}
    streams |= {"d": noise(300, 2), "e": noise(300, 3)}
    lines = compare(streams, "--method", "4lsp", "--method", "ma").stdout.split("\n\n")
    assert [line.split()[0] for line in lines[1].split("\n")] == ["method", "ma", "4lsp"]
    resolver = advised(lines[-1], tmp_path)
    assert [name for name in streams if resolver.settings(name).method != "ma"] == ["ramp"]


def test_the_table_says_where_apis_and_abppms_win(compare):
    streams = {"noise": noise(200), "cycle": period_7(100), "still": np.ones(50)}
    apis, abppms = compare(streams, "--method", "apis,abppms").stdout.split("\n\n")[2].split("\n")
    assert re.match(r"apis .* 2 of 3 streams, .* on cycle \(0\.\d\d, the best method\), noise", apis)
    assert re.match(r"abppms beats .* on 2 of 3 streams, most of all on cycle \(0\.\d\d\)", abppms)


def test_a_narrow_win_over_the_default_is_called_so(compare):
    narrow = compare({"x": walk(1000)}, "--method", "auto,naive").stdout
    assert "little to gain" in narrow and narrow.endswith("method: naive\n")
    clear = compare({"x": (-1.3) ** np.arange(30)}, "--method", "auto,direct").stdout
    assert "little to gain" not in clear and clear.endswith("method: direct\n")


ODD_NAMES = [
    "=1+1",
    " @sum(A1)",
    "-x",
    "a\x1b[2Jb\x9b\u202e",
    'q"]\nhttp: {',
    "${HOME}",
    "$${A}",
    "null",
    "größe😀",
]
WILDCARDS = ["#", "+", "*", "plain*", "a\nmqtt: 1/#", "bad\ufffd"]


@pytest.mark.long
def test_odd_names_stay_inert_in_every_output(compare, tmp_path):
    streams = {name: 3 * np.arange(100) + noise(100) for name in ODD_NAMES + WILDCARDS}
    streams |= {f"plain{seed}": noise(60, seed) for seed in range(40)}
    flags = ("--method", "4lsp,ma", "--max-streams", 100, "--output")
    table, as_csv, as_json = (compare(streams, *flags, output) for output in ("table", "csv", "json"))
    wins = compare({ODD_NAMES[3]: noise(90), "b": noise(90)}, "--method", "apis")
    for done in (table, as_csv, as_json, wins, compare({ODD_NAMES[3]: noise(50)}, *flags, "table")):
        assert (done.stdout + done.stderr).replace("\n", "").isprintable()
    rows = list(csv.DictReader(io.StringIO(as_csv.stdout)))
    assert len(rows) == 2 * len(streams)
    assert not any(row["stream"].lstrip().startswith(tuple("=+-@")) for row in rows)
    assert list(document(as_json)["streams"]) == list(streams)
    assert table.stdout.endswith(as_csv.stderr) and as_csv.stderr == document(as_json)["config"]
    resolver = advised(as_csv.stderr, tmp_path)
    assert [name for name in streams if resolver.settings(name).method == "4lsp"] == ODD_NAMES
    assert as_csv.stderr.count("no pattern matches") == len(WILDCARDS)


def test_a_large_file_is_cut_down_and_says_so(compare, caplog):
    streams = {f"{line}/{number}": [*noise(50), *[1.0, 2.0] * 30] for line in "ab" for number in range(3)}
    flags = ("--stream", "b/#", "--max-streams", 2, "--last", 60, "--method", "auto", "--output", "json")
    found = document(compare(streams, *flags))["streams"]
    assert {name: scores[0]["readings"] for name, scores in found.items()} == {"b/0": 59, "b/1": 59}
    assert found["b/0"][0]["mae"] < 0.2
    assert "left out 1 stream" in caplog.text and "last 60 readings" in caplog.text


def test_constant_huge_and_short_streams_do_not_spoil_the_rest(compare, caplog):
    streams = {"still": [0.0] * 80, "huge": 1e308 * np.sin(np.arange(80)), "lone": [1.0], "x": noise(80)}
    found = document(compare(streams, "--method", "auto,apis", "--output", "json"))
    assert list(found["streams"]) == ["still", "huge", "x"]
    assert found["streams"]["still"][0]["relative"] is None
    assert "too few readings in 1 stream, such as lone" in caplog.text


def test_a_method_that_starts_too_late_is_left_out(compare, caplog, tmp_path):
    (tmp_path / "late.yaml").write_text("defaults: {rank: [14, 14]}")
    done = compare(
        {"x": noise(20)}, "--method", "apis,bppms", "-c", tmp_path / "late.yaml", "--output", "json"
    )
    assert [score["method"] for score in document(done)["overall"]] == ["bppms"]
    assert "too few readings for apis" in caplog.text


def test_a_registered_method_that_fails_does_not_pass_for_naive_unnoticed(
    compare, caplog, tmp_path, monkeypatch
):
    (tmp_path / "failing-1.dist-info").mkdir()
    (tmp_path / "failing-1.dist-info/METADATA").write_text("Name: failing\nVersion: 1\n")
    (tmp_path / "failing-1.dist-info/entry_points.txt").write_text(
        "[streamcast.forecasters]\nno-model = builtins:object\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    done = compare({"a": walk(50), "b": walk(50)}, "--method", "naive,no-model", "--output", "json")
    assert [score["relative"] for score in document(done)["overall"]] == [1, 1]
    assert "no-model failed on 100 readings" in caplog.text
    assert caplog.text.count("Traceback") == 1


@pytest.mark.parametrize(
    ("values", "flags", "status", "words"),
    [
        ([1, 2], ["--method", "apis,aips"], 2, "did you mean"),
        ([1, 2], ["--stream", "y"], 2, "matches no stream"),
        ([1, 2], ["--stream", "#/y"], 2, "not a pattern"),
        ([1], ["--method", "auto"], 1, "too few readings"),
        ([], [], 1, "no readable reading"),
    ],
)
def test_bad_input_is_explained(compare, caplog, values, flags, status, words):
    done = compare({"x": values}, *flags)
    assert (done.exit_code, done.stdout) == (status, "")
    assert words in caplog.text


def test_a_terminal_gets_a_progress_bar_and_file_flags_apply():
    table = "flow;row\n" + "".join(f"{number % 3},5;{number}\n" for number in range(60))
    flags = ["--method", "auto", "--format", "csv", "--ignore-column", "row", "--output", "csv"]
    reader, writer = pty.openpty()
    done = subprocess.run(
        [*COMMAND, "compare", "-", *flags],
        input=table.encode(),
        stdout=subprocess.PIPE,
        stderr=writer,
        check=True,
        env={**os.environ, "TERM": "xterm"},
    )
    shown = b""
    while b"method: auto" not in shown:
        shown += os.read(reader, 4096)
    os.close(reader)
    os.close(writer)
    assert b"comparing" in shown and b"100%" in shown
    assert [row["stream"] for row in csv.DictReader(io.StringIO(done.stdout.decode()))] == ["stdin/flow"]
