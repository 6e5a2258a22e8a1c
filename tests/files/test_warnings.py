"""The warnings that catch shapes which nothing else recognises."""

import logging
import math
import random

import pytest
from support.exports import EPOCH, around
from support.running import streamcast

from streamcast.decode.stream_watch import StreamWatch
from streamcast.model.input_warnings import InputWarnings
from streamcast.model.samples import Sample

RNG = random.Random(0)
A, B, C = (around(level, 200) for level in (70, 3, 1500))


def warnings(caplog, values, times=None):
    watch = StreamWatch(InputWarnings())
    times = times or [None] * len(values)
    watch.see(Sample("a", ("a",), (value,), time, 0.0) for value, time in zip(values, times, strict=True))
    watch.finish()
    return caplog.messages


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([each for pair in zip(A, B, strict=True) for each in pair], "several sensors"),
        ([each for trio in zip(A, B, C, strict=True) for each in trio][:24], "several sensors"),
        ([RNG.choice(pair) for pair in zip(A, B, strict=True)], "several sensors"),
        ([1000 * (EPOCH + 15 * i) for i in range(30)], "a clock"),
    ],
)
def test_streams_that_are_no_sensor(caplog, values, words):
    [warning] = warnings(caplog, values)
    assert words in warning


@pytest.mark.parametrize(
    "values",
    [
        A,
        [5.0] * 100,
        [i % 2 for i in range(100)],
        [math.sin(i * math.pi / 2) for i in range(100)],
        [(A, B)[i // 10 % 2][i] for i in range(100)],
        [RNG.choice([121, 121.33, 122]) + RNG.random() / 1000 for _ in range(100)],
        [1.5e9 + i * i for i in range(100)],
    ],
)
def test_ordinary_streams(caplog, values):
    assert not warnings(caplog, values)


@pytest.mark.parametrize(
    ("times", "count"),
    [
        ([*range(100), *range(100)], 1),
        ([*range(50), 10**6, *range(51, 200)], 0),
        ([i - 3 * (i % 20 == 9) for i in range(200)], 0),
    ],
)
def test_late_readings(caplog, times, count):
    assert ["older than" in each for each in warnings(caplog, A, [EPOCH + t for t in times])] == [
        True
    ] * count


def test_one_mistake_across_a_plant_does_not_flood_the_log(caplog):
    warnings = InputWarnings()
    for number in range(1000):
        warnings.warn("mixed", f"t{number // 2}", "text")
    assert [each.levelno for each in caplog.records] == [logging.WARNING] * 5


@pytest.mark.parametrize("command", ["check", "replay", "run", "prime"])
def test_each_command_warns_once(tmp_path, command):
    words = {"run": ("run", "--listen", "off"), "prime": ("state", "prime", "--state-dir", tmp_path, "-")}
    lines = "".join(f"a\x1b {a}\na\x1b {b}\n" for a, b in zip(A, B, strict=True))
    said = streamcast(*words.get(command, (command, "-")), stdin=lines).stderr
    assert said.count("warning: 'a\\x1b' jumps between levels") == said.count("warning") == 1


def test_a_daemon_warns_of_what_its_broker_sends(broker, start):
    daemon = start("run", "--mqtt", broker.url).ready()
    broker.publish([("t", f'{{"node": "n{i % 2}", "value": {A[i]}}}') for i in range(70)])
    daemon.wait_for_metric("readings_total", 70)
    assert daemon.log().count("add --tag-field 'node'") == daemon.log().count("warning") == 1


def test_a_file_of_messages_has_each_remark_once(load):
    said = load(["k 985 W", "k 1.02 kW", "l 20 °C", "l 3 bar"]).said
    assert (said.count("converted to the first"), said.count("cannot be converted")) == (1, 1)


def test_an_empty_column_is_named(load):
    lines = [f"{EPOCH + 60 * i},{value}," for i, value in enumerate(A)]
    assert "hold nothing under 'double'" in load(["time,flow,double", *lines]).said
