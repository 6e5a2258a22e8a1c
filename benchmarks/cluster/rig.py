"""Starts the cluster's processes on the benchmark's brokers."""

import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import yaml
from support.kafka import WORKER_PROPERTIES, Kafka

from benchmarks.speed.sender import Sender
from benchmarks.speed.subject import Subject

PARTITIONS = 4
# Scrapes tell when a backlog is cleared, and must not be what takes the time.
_LEAN = {"defaults": {"metrics": "none"}, "mqtt": {"version": 5}}


class Rig:
    def __init__(self, folder: Path, kafka: Kafka, sender: Sender) -> None:
        self.kafka = kafka
        self.sender = sender
        self._folder = folder
        self._serials = itertools.count()

    def start(self, *command: str, **kafka: object) -> Subject:
        folder = self._folder / f"process{next(self._serials)}"
        folder.mkdir()
        section = {"brokers": self.kafka.address, "partitions": PARTITIONS, **kafka}
        (folder / "config").write_text(yaml.safe_dump(_LEAN | {"kafka": section}))
        return Subject(folder, *command, "-c", folder / "config", "--state-dir", folder / "state")

    def subscriber(self, command: str, site: str) -> Subject:
        return self.start(command, "--mqtt", self.sender.broker.url, "--topic", f"{site}/#")

    @contextmanager
    def workers(self, group: str, count: int, **properties: str) -> Iterator[Sequence[Subject]]:
        """They read the topic named like their group. Yields once they have equal shares of it."""
        with ExitStack() as stack:
            client = WORKER_PROPERTIES | properties
            started = [
                stack.enter_context(self.start("worker", group=group, topic=group, client=client))
                for _ in range(count)
            ]
            started[0].wait(lambda: all(assigned(each) == PARTITIONS // count for each in started), 120)
            yield [each.ready() for each in started]


def assigned(worker: Subject) -> int:
    """How many partitions a worker was last given."""
    shares = re.findall(r"recovering partitions of .*: ([\d, ]*)", worker.log())
    return len(shares[-1].split()) if shares else 0
