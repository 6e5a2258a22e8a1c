import os
import pty
import signal
import socket
import subprocess

import pytest
from support.running import COMMAND, streamcast


def test_numbers_in_forecasts_out():
    done = streamcast("run", "--listen", "off", stdin="".join(f"{i}\n" for i in range(1, 101)))
    forecasts = [each for each in done.records if each["type"] == "forecast"]
    assert done.returncode == 0
    assert [each["value"] for each in forecasts] == list(range(1, 101))
    assert (forecasts[0]["stream"], forecasts[0]["expected"]) == ("value", None)
    assert forecasts[-1]["next"] == pytest.approx(101, abs=1)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_it_prints_as_lines_arrive_and_stops_cleanly(start, how):
    daemon = start("run")
    for count in (1, 2):
        daemon.write(f"{count}\n")
        daemon.wait(lambda count=count: len(daemon.records()) == count)
    assert daemon.stop(how) == 0
    assert "read 2 readings of 1 stream" in daemon.log()


@pytest.mark.parametrize("command", [["run", "--listen", "off"], ["replay", "-"]])
@pytest.mark.long
def test_piping_into_head(tmp_path, command):
    (tmp_path / "numbers").write_text("1\n2\n" * 100_000)
    with (tmp_path / "numbers").open() as numbers:
        process = subprocess.Popen([*COMMAND, *command], stdin=numbers, stdout=-1, stderr=-1)
    assert process.stdout.readline().startswith(b'{"type":"forecast"')
    process.stdout.close()
    assert process.wait(30) == 0
    with process.stderr:
        assert process.stderr.read() == b""


def test_a_daemon_on_a_broker_fails_loudly_when_its_reader_leaves(start, broker):
    daemon = start("run", "--mqtt", broker.url, "--emit", "forecast", stdout=subprocess.PIPE).ready()
    daemon.process.stdout.close()
    broker.publish([("plant/x", "1")])
    assert daemon.process.wait(30) == 1
    assert "whoever read standard output has gone" in daemon.log()


def test_a_terminal_gets_text_and_names_cannot_drive_it():
    reader, writer = pty.openpty()
    subprocess.run([*COMMAND, "replay", "-"], input=b"a\x1b[2J/t 21.5\n", stdout=writer, check=True)
    text = os.read(reader, 4096)
    os.close(reader)
    os.close(writer)
    assert rb"a\x1b[2J/t  21.5" in text
    assert b"warming up" in text


@pytest.mark.parametrize(
    ("text", "stream"),
    [
        ('pump {"time": 1773044100, "flow": 3.5}\n', "pump/flow"),
        ('{"stream": "pump", "ts": 1773044100000, "value": 3.5}\n', "pump"),
        ("timestamp,flow\n2026-03-09 08:15:00,3.5\n", "log/flow"),
    ],
)
def test_each_line_format(tmp_path, text, stream):
    (tmp_path / "log.txt").write_text(text)
    [record] = streamcast("replay", tmp_path / "log.txt").records
    assert (record["stream"], record["value"], record["time"]) == (stream, 3.5, "2026-03-09T08:15:00Z")


def test_bad_lines_are_skipped_and_summarised():
    done = streamcast("replay", "-", stdin='a 1\na {"x": \na offline\na 2\n')
    assert (done.returncode, [each["value"] for each in done.records]) == (0, [1, 2])
    assert "skipped 1: malformed JSON (first on line 2" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["replay", "-"], 1, "no readable reading"),
        (["replay", "missing.csv"], 1, "cannot read missing.csv"),
        (["run", "--method", "apsi"], 2, "--method: "),
        (["run", "--emit", "alerts"], 2, "did you mean 'alert'"),
        (["run", "--topic", "a"], 2, "needs a broker"),
        (["run", "-c", "missing.yaml"], 2, "cannot read missing.yaml"),
        (["check"], 2, "nothing to check"),
    ],
)
def test_failures_have_a_status_and_a_sentence(arguments, status, message):
    done = streamcast(*arguments, stdin="a offline\n")
    assert done.returncode == status
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = streamcast("demo", "--listen", f"127.0.0.1:{taken.getsockname()[1]}")
    assert done.returncode == 1
    assert "--listen off" in done.stderr


@pytest.mark.long
def test_replay_repeats_exactly_and_check_lists_the_streams():
    plant = streamcast("simulate", "--steps", 200).stdout
    first, second = (streamcast("replay", "-", stdin=plant) for _ in range(2))
    assert first.stdout == second.stdout
    assert sum(each["type"] == "forecast" for each in first.records) == 200 * 20
    assert "plant/pump1/vibration" in streamcast("check", "-", stdin=plant).stdout
