"""Readings a second, changelog bytes a reading, and the time that a takeover takes."""

import signal
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from benchmarks.cluster.rig import PARTITIONS, Rig, assigned
from benchmarks.speed.figure import Figure
from benchmarks.speed.subject import Subject
from benchmarks.speed.workload import Message, Sensors
from streamcast.cluster.messages import pack
from streamcast.config.schema import Config
from streamcast.decode.payloads import PayloadDecoder
from streamcast.model.input_context import InputContext

_STREAMS = 1000
# A turn is as long as a round of snapshots, so each pays for one. The first turn only warms up.
_ROUNDS = 300
_TURNS = 2
_READINGS = _STREAMS * _ROUNDS * _TURNS
_ALL_READINGS = _READINGS + _STREAMS * _ROUNDS
# Paused workers must stay in their group.
_PAUSABLE = {"session.timeout.ms": "30000"}


def _signal(processes: Sequence[Subject], number: int) -> None:
    for each in processes:
        each.process.send_signal(number)


def _clear_backlogs(
    processes: Sequence[Subject], backlogs: Iterable[list[Any]], send: Callable[[list[Any]], object]
) -> tuple[float, float]:
    """Seconds and CPU seconds. The processes are paused while each builds up, so the sender sets no pace."""
    seconds, cpu, total = [], [], 0
    for backlog in backlogs:
        _signal(processes, signal.SIGSTOP)
        send(backlog)
        total += len(backlog)
        start = time.perf_counter()
        _signal(processes, signal.SIGCONT)
        processes[0].wait(lambda due=total: sum(each.count("messages") for each in processes) >= due, 240)
        seconds.append(time.perf_counter() - start)
        # The last checkpoint's CPU time belongs to this turn.
        time.sleep(3)
        cpu.append(sum(each.cpu_seconds() for each in processes))
    return sum(seconds[1:]), cpu[-1] - cpu[0]


def _mqtt_backlogs(site: str) -> Iterator[list[Message]]:
    sensors = Sensors(_STREAMS, site)
    return (sensors.messages(_ROUNDS) for _ in range(_TURNS + 1))


def _kafka_backlogs() -> Iterator[list[tuple[str, bytes]]]:
    """What the bridge makes of the same messages."""
    decoder = PayloadDecoder(Config(), InputContext())
    for messages in _mqtt_backlogs("plant"):
        samples = decoder.decode((topic.decode(), payload, time.time()) for topic, payload in messages)
        yield [(sample.asset, pack(sample)) for sample in samples]


def throughput(rig: Rig) -> Iterator[Figure]:
    seconds, cpu = {}, {}
    for name, command in (("daemon", "run"), ("bridge", "bridge")):
        with rig.subscriber(command, name).ready() as subscriber:
            send = rig.sender.publish_acknowledged
            seconds[name], cpu[name] = _clear_backlogs([subscriber], _mqtt_backlogs(name), send)
    for name, group, count in (("one worker", "one", 1), ("two workers", "two", 2)):
        with rig.workers(group, count, **_PAUSABLE) as workers:
            send = partial(rig.kafka.produce, group)
            seconds[name], cpu[name] = _clear_backlogs(workers, _kafka_backlogs(), send)
            assert sum(each.count("readings") for each in workers) == _ALL_READINGS
    for name in seconds:
        yield Figure(f"Readings a second, {name}", _READINGS / seconds[name], "/s")
        yield Figure(f"CPU per reading, {name}", 1e6 * cpu[name] / _READINGS, " µs")
    yield Figure("One worker against the daemon", seconds["daemon"] / seconds["one worker"], "x", floor=0.333)
    # A broker may be what limits either, which the ratio above would hide.
    yield Figure("The same, by CPU per reading", cpu["daemon"] / cpu["one worker"], "x", floor=0.333)
    yield Figure("Two workers against the daemon", seconds["daemon"] / seconds["two workers"], "x")


def changelog(rig: Rig) -> Iterator[Figure]:
    """Keys and values, before compression."""
    for title, topic in (("Changelog", "changelog__one--one--default"), ("Readings topic", "one")):
        with rig.kafka.reader(topic) as reader:
            size = sum(len(each.key()) + len(each) for each in reader.messages(patience=5))
        yield Figure(f"{title}, bytes per reading", size / _ALL_READINGS, " B")


def takeover(rig: Rig) -> Iterator[Figure]:
    """With the default session timeout, and half a round of readings to relearn, which is the average."""
    for title, group, how in (("kill -9", "killed", signal.SIGKILL), ("SIGTERM", "stopped", signal.SIGTERM)):
        with rig.workers(group, 2) as (survivor, leaver):
            backlogs, total = _kafka_backlogs(), 0
            for backlog in (next(backlogs), next(backlogs)[: _STREAMS * _ROUNDS // 2]):
                rig.kafka.produce(group, backlog)
                total += len(backlog)
                survivor.wait(partial(rig.kafka.is_committed, group, total, group), 120)
                # A round of snapshots takes a few checkpoints.
                time.sleep(10)
            moved = leaver.metric("streams")
            start = time.perf_counter()
            leaver.process.send_signal(how)
            survivor.wait(lambda: assigned(survivor) == PARTITIONS, 120)
            reassigned = time.perf_counter()
            survivor.ready()
            end = time.perf_counter()
            assert survivor.metric("streams") == _STREAMS
        detail = f"{end - reassigned:.1f} s of it to recover {moved:,.0f} streams"
        yield Figure(f"Takeover after {title}", end - start, " s", detail)
