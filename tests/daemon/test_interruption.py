"""Ctrl-C at any moment, and the end of the input."""

import signal
import sys

import numpy as np
import pytest
from support.running import streamcast

# Presses Ctrl-C at the first import of a module.
AT_IMPORT = """
import runpy, signal, sys
module = sys.argv.pop(1)
sys.addaudithook(lambda event, about: event == "import" and about[0] == module and signal.raise_signal(2))
runpy.run_module("streamcast", run_name="__main__")
"""


def heed_interrupts():
    """As a terminal would start it, even if the tests run as a background job."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.parametrize("module", ["msgspec", "typer", "numba"])
def test_during_imports(start, module):
    command = [sys.executable, "-c", AT_IMPORT, module]
    replay = start("replay", "-", command=command, listen=None, preexec_fn=heed_interrupts)
    assert (replay.process.wait(30), replay.log()) == (-signal.SIGINT, "")


def test_while_compiling(start, tmp_path):
    empty = {"STREAMCAST_CACHE_DIR": str(tmp_path / "cache")}
    replay = start("replay", "-", env=empty, listen=None, preexec_fn=heed_interrupts)
    replay.wait(lambda: "compiling" in replay.log())
    assert replay.stop(signal.SIGINT) == -signal.SIGINT
    assert len(replay.log().splitlines()) == 1


def test_replay_reports_what_it_has_read(start, tmp_path):
    report, unread = tmp_path / "report.html", tmp_path / "unread.csv"
    unread.write_text("1\n")
    replay = start("replay", "-", unread, "--report", report, listen=None, preexec_fn=heed_interrupts)
    replay.write("1\n2\n3\n" * 10)
    replay.wait(lambda: len(replay.records("forecast")) == 30)
    assert replay.stop(signal.SIGINT) == 130
    assert "read 30 readings" in replay.log()
    assert "Traceback" not in replay.log()
    assert "stdin (interrupted)" in report.read_text()
    assert unread.name not in report.read_text()


@pytest.mark.long
def test_the_end_of_stdin_settles_an_alert_that_waits_unless_a_later_run_can(tmp_path):
    values = [*np.random.default_rng(0).normal(50, 1, 1000), 90]
    lines = "".join(f'{{"time": {1.7e9 + 60 * i}, "value": {value}}}\n' for i, value in enumerate(values))
    run = ("run", "--listen", "off", "--emit", "alert")
    assert [each["state"] for each in streamcast(*run, stdin=lines).records] == ["firing"]
    assert streamcast(*run, "--state-dir", tmp_path, stdin=lines).records == []
