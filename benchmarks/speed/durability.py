"""Throughput at QoS 1 with a state folder, against the same without."""

import signal
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed.figure import Figure
from benchmarks.speed.sender import Sender, mosquitto_sender
from benchmarks.speed.subject import Subject
from benchmarks.speed.workload import Sensors

_STREAMS = 100
_WARM_ROUNDS = 300
# Together, enough readings to set off a sweep of snapshots, which is part of the cost.
_ROUNDS = 500
_TURNS = 5
_MESSAGES = _STREAMS * _ROUNDS * _TURNS


def seconds_to_clear(sender: Sender, daemon: Subject, sensors: Sensors, rounds: int) -> float:
    """The daemon is paused while the backlog builds up, so that the publisher does not set the pace."""
    total = daemon.count("readings")
    daemon.process.send_signal(signal.SIGSTOP)
    total += sender.publish_acknowledged(sensors.messages(rounds))
    start = time.perf_counter()
    daemon.process.send_signal(signal.SIGCONT)
    daemon.wait(lambda: daemon.count("readings") >= total)
    return time.perf_counter() - start


def measure(folder: Path) -> Iterator[Figure]:
    config = folder / "config.yaml"
    config.write_text("mqtt: {version: 5, qos: 1}\n")
    with mosquitto_sender(folder / "broker") as sender:
        run = ("run", "-c", config, "--mqtt", sender.broker.url, "--topic")
        with (
            Subject(folder / "saved", *run, "saved/#", "--state-dir", folder / "state") as saved,
            Subject(folder / "plain", *run, "plain/#") as plain,
        ):
            sensors = {saved.ready(): Sensors(_STREAMS, "saved"), plain.ready(): Sensors(_STREAMS, "plain")}
            seconds = dict.fromkeys(sensors, 0.0)
            for daemon in sensors:
                seconds_to_clear(sender, daemon, sensors[daemon], _WARM_ROUNDS)
            before = {daemon: daemon.cpu_seconds_once_idle() for daemon in sensors}
            for daemon in [saved, plain] * _TURNS:
                seconds[daemon] += seconds_to_clear(sender, daemon, sensors[daemon], _ROUNDS)
            costs = [1e6 * (each.cpu_seconds_once_idle() - before[each]) / _MESSAGES for each in sensors]
            for daemon in sensors:
                daemon.confirm(_STREAMS * _WARM_ROUNDS + _MESSAGES)
    with_state, without = (_MESSAGES / each for each in seconds.values())
    detail = f"{with_state:,.0f} messages/s against {without:,.0f}"
    yield Figure("QoS 1 throughput with state, against without", with_state / without, "x", detail, 0.5)
    # The broker may be what limits both, which would hide the cost from the figure above.
    detail = f"{costs[0]:.1f} µs against {costs[1]:.1f}"
    yield Figure("CPU per message with state, against without", costs[0] / costs[1], "x", detail)
