"""The time from publishing a reading to its forecast record, through mosquitto."""

import math
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.speed.arrivals import Arrivals
from benchmarks.speed.figure import Figure
from benchmarks.speed.sender import Sender, mosquitto_sender
from benchmarks.speed.subject import Subject
from benchmarks.speed.workload import Message, Sensors

_STREAMS = 1_000
# A burst must fit the daemon's queue, which sheds QoS 0 messages when it is full.
_BURST_ROUNDS = 80
_STEADY_SECONDS = 4
_JUMPS = 5
_ROUNDS_BETWEEN_JUMPS = 30
_JUMP = 100.0
_FLOOD_RATE = 1e9


def _waits(sender: Sender, arrivals: Arrivals, messages: list[Message], rate: float) -> NDArray[np.float64]:
    first = len(arrivals.times)
    sent = sender.publish(messages, rate)
    arrivals.wait_for(first + len(sent))
    return 1e3 * (np.array(arrivals.times[first:]) - sent)


def _figures(situation: str, waits: NDArray[np.float64], detail: str) -> Iterator[Figure]:
    yield Figure(f"{situation}, median", float(np.median(waits)), " ms", detail)
    yield Figure(f"{situation}, p99", float(np.percentile(waits, 99)), " ms")


def measure(folder: Path) -> Iterator[Figure]:
    sensors = Sensors(_STREAMS)
    with (
        mosquitto_sender(folder / "broker") as sender,
        Subject(
            folder / "ours", "run", "--mqtt", sender.broker.url, "--emit", "forecast", stdout=subprocess.PIPE
        ) as daemon,
    ):
        arrivals = Arrivals(daemon.ready())
        _waits(sender, arrivals, sensors.messages(_BURST_ROUNDS), _FLOOD_RATE)
        full_load = 1e3 * _STREAMS * _BURST_ROUNDS
        full_load /= _waits(sender, arrivals, sensors.messages(_BURST_ROUNDS), _FLOOD_RATE).max()
        rate = full_load / 2

        steady = sensors.messages(math.ceil(rate * _STEADY_SECONDS / _STREAMS))
        yield from _figures("at half load", _waits(sender, arrivals, steady, rate), f"{rate:,.0f} messages/s")

        # Each jump is far larger than the last, which has widened the bands.
        jumping: list[Message] = []
        for jump in range(_JUMPS):
            jumping += sensors.messages(_ROUNDS_BETWEEN_JUMPS, _JUMP * 10**jump)
        before = daemon.metric("reselections_total")
        waits = _waits(sender, arrivals, jumping, rate).reshape(_JUMPS, _ROUNDS_BETWEEN_JUMPS, _STREAMS)
        reselections = (daemon.metric("reselections_total") - before) / (_JUMPS * _STREAMS)
        detail = f"{reselections:.1f} reselections a stream and jump"
        yield from _figures(f"as all {_STREAMS:,} streams reselect", waits[:, 0], detail)
