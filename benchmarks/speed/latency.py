"""The time from publishing a reading to its forecast record, through mosquitto."""

import math
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from support.receivers import Listener

from benchmarks.speed.arrivals import Arrivals
from benchmarks.speed.figure import Figure
from benchmarks.speed.sender import Sender, mosquitto_sender
from benchmarks.speed.subject import Subject
from benchmarks.speed.workload import Message, Sensors

_STREAMS = 1_000
# A burst must fit the daemon's queue, which sheds QoS 0 messages when it is full.
_BURST_ROUNDS = 80
_STEADY_SECONDS = 4
_WARM_BURSTS = 3
_TRIALS = 5
_ROUNDS_AFTER_JUMP = 30
# The first reading after a jump reselects, and the second confirms the alert.
_ALERTING_ROUNDS = 2
_JUMP = 100.0
_FLOOD_RATE = 1e9


def _waits(sender: Sender, arrivals: Arrivals, messages: list[Message], rate: float) -> NDArray[np.float64]:
    first = len(arrivals.times)
    sent = sender.publish(messages, rate)
    arrivals.wait_for(first + len(sent))
    return 1e3 * (np.array(arrivals.times[first:]) - sent)


class _Trial(NamedTuple):
    """Waits are in milliseconds."""

    rate: float
    calm: NDArray[np.float64]
    alerting: NDArray[np.float64]

    @property
    def ratio(self) -> float:
        return float(np.percentile(self.alerting, 99) / np.percentile(self.calm, 99))


def _trial(folder: Path, sender: Sender) -> _Trial:
    sensors, command = Sensors(_STREAMS), ("run", "--mqtt", sender.broker.url, "--emit", "forecast")
    with Subject(folder, *command, stdout=subprocess.PIPE) as daemon:
        arrivals = Arrivals(daemon.ready())
        bursts = [
            _waits(sender, arrivals, sensors.messages(_BURST_ROUNDS), _FLOOD_RATE)
            for _ in range(_WARM_BURSTS)
        ]
        rate = 1e3 * _STREAMS * _BURST_ROUNDS / bursts[-1].max() / 2
        calm = _waits(sender, arrivals, sensors.messages(math.ceil(rate * _STEADY_SECONDS / _STREAMS)), rate)
        after_jump = _waits(sender, arrivals, sensors.messages(_ROUNDS_AFTER_JUMP, _JUMP), rate)
        if (alerts := daemon.metric("alert_firing") or 0) < _STREAMS:
            raise RuntimeError(f"only {alerts:.0f} of {_STREAMS:,} streams alerted")
    return _Trial(rate, calm, after_jump[: _ALERTING_ROUNDS * _STREAMS])


def _seconds_to_deliver(folder: Path, sender: Sender) -> float:
    """From the reading that confirms the last alert to its arrival, as each stream reports once a second."""
    sensors, command = Sensors(_STREAMS), ("run", "--mqtt", sender.broker.url, "--emit", "forecast")
    with (
        Subject(folder, *command, stdout=subprocess.PIPE) as daemon,
        Listener(sender.broker, "streamcast/alerts") as listener,
    ):
        arrivals = Arrivals(daemon.ready())
        for _ in range(_WARM_BURSTS):
            _waits(sender, arrivals, sensors.messages(_BURST_ROUNDS), _FLOOD_RATE)
        sender.publish(sensors.messages(_ALERTING_ROUNDS, _JUMP), _FLOOD_RATE)
        confirmed = time.monotonic()
        for _ in range(_ROUNDS_AFTER_JUMP):
            if len(listener.messages) < _STREAMS:
                sender.publish(sensors.messages(1, _JUMP), _STREAMS)
        return listener.wait_for(_STREAMS)[_STREAMS - 1].timestamp - confirmed


def measure(folder: Path) -> Iterator[Figure]:
    with mosquitto_sender(folder / "broker") as sender:
        trials = sorted(
            (_trial(folder / "ours", sender) for _ in range(_TRIALS)), key=lambda each: each.ratio
        )
        delivery = _seconds_to_deliver(folder / "ours", sender)
    middle = trials[_TRIALS // 2]
    for situation, waits in (
        ("at half load", middle.calm),
        (f"as {_STREAMS:,} streams alert", middle.alerting),
    ):
        yield Figure(f"{situation}, median", float(np.median(waits)), " ms", f"{middle.rate:,.0f} messages/s")
        yield Figure(f"{situation}, p99", float(np.percentile(waits, 99)), " ms")
    detail = f"the middle of {', '.join(f'{each.ratio:.1f}' for each in trials)}"
    yield Figure("p99 as they alert, against calm", middle.ratio, "x", detail, 10, 3)
    yield Figure(f"until a subscriber has all {_STREAMS:,} alerts", delivery, " s")
