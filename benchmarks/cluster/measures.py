"""Readings a second, changelog bytes a reading, and the time that a takeover takes."""

import signal
import time
from collections import Counter
from collections.abc import Iterator, Sequence

from benchmarks.cluster.rig import PARTITIONS, Rig, held
from benchmarks.speed.figure import Figure
from benchmarks.speed.subject import Subject
from benchmarks.speed.workload import Sensors

_STREAMS = 1000
# A turn is as long as a round of snapshots, so each pays for one. The first turn only warms up.
_ROUNDS = 300
_TURNS = 3
_READINGS = _STREAMS * _ROUNDS * _TURNS
_ALL_READINGS = _READINGS + _STREAMS * _ROUNDS
_TOPIC = "streamcast.readings"
# Paused workers must stay in their group.
_PAUSABLE = {"session.timeout.ms": "280000"}


def _signal(processes: Sequence[Subject], number: int) -> None:
    for each in processes:
        each.process.send_signal(number)


def _clear(processes: Sequence[Subject], total: int) -> float:
    """The seconds that paused processes take to reach this many messages."""
    start = time.perf_counter()
    _signal(processes, signal.SIGCONT)
    processes[0].wait(lambda: sum(each.count("messages") for each in processes) >= total, 240)
    seconds = time.perf_counter() - start
    # Long enough for a checkpoint, whose cost belongs to this turn.
    time.sleep(3)
    return seconds


def throughput(rig: Rig) -> Iterator[Figure]:
    """Each role is paused while its backlog builds up, and then clears it with the machine to itself."""
    sensors = [Sensors(_STREAMS, "alone"), Sensors(_STREAMS, "plant")]
    seconds: Counter[str] = Counter()
    with (
        rig.subscriber("run", "alone").ready() as daemon,
        rig.subscriber("bridge", "plant").ready() as bridge,
        rig.workers("one", 1, **_PAUSABLE) as one,
        rig.workers("two", 2, **_PAUSABLE) as two,
    ):
        roles = {"daemon": [daemon], "bridge": [bridge], "one worker": one, "two workers": two}

        def cpu_seconds() -> Counter[str]:
            return Counter({name: sum(each.cpu_seconds() for each in role) for name, role in roles.items()})

        for turn in range(_TURNS + 1):
            if turn == 1:
                seconds, warm = Counter(), cpu_seconds()
            _signal([daemon, bridge, *one, *two], signal.SIGSTOP)
            for name, role in roles.items():
                if name in ("daemon", "bridge"):
                    rig.sender.publish_acknowledged(sensors[name == "bridge"].messages(_ROUNDS))
                seconds[name] += _clear(role, (turn + 1) * _STREAMS * _ROUNDS)
        cpu = cpu_seconds() - warm
        for role in ([daemon], one, two):
            assert sum(each.count("readings") for each in role) == _ALL_READINGS
    for name in roles:
        yield Figure(f"Readings a second, {name}", _READINGS / seconds[name], "/s")
        yield Figure(f"CPU per reading, {name}", 1e6 * cpu[name] / _READINGS, " µs")
    yield Figure("One worker against the daemon", seconds["daemon"] / seconds["one worker"], "x", floor=0.333)
    # A broker may be what limits either, which the ratio above would hide.
    yield Figure("The same, by CPU per reading", cpu["daemon"] / cpu["one worker"], "x", floor=0.333)
    yield Figure("Two workers against the daemon", seconds["daemon"] / seconds["two workers"], "x")


def changelog(rig: Rig) -> Iterator[Figure]:
    """Keys and values, before compression."""
    for title, topic in (("Changelog", f"changelog__one--{_TOPIC}--default"), ("Readings topic", _TOPIC)):
        with rig.kafka.reader(topic) as reader:
            size = sum(len(each.key()) + len(each) for each in reader.messages(patience=5))
        yield Figure(f"{title}, bytes per reading", size / _ALL_READINGS, " B")


def takeover(rig: Rig) -> Iterator[Figure]:
    """From the signal until the other worker watches every stream, with the default session timeout."""
    for title, how in (("kill -9", signal.SIGKILL), ("SIGTERM", signal.SIGTERM)):
        with rig.workers("two", 2) as (survivor, leaver):
            moved = leaver.metric("streams")
            start = time.perf_counter()
            leaver.process.send_signal(how)
            survivor.wait(lambda: held(survivor) == PARTITIONS, 120)
            seconds = time.perf_counter() - start
            assert survivor.metric("streams") == _STREAMS
        yield Figure(f"Takeover after {title}", seconds, " s", f"{moved:,.0f} streams moved")
