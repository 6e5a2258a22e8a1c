"""Notes when each line of a process's output appears."""

import os
import threading
import time

from benchmarks.speed.subject import Subject


class Arrivals:
    """With `--emit forecast`, `times[n]` is when the nth reading was answered."""

    def __init__(self, subject: Subject) -> None:
        self.times: list[float] = []
        self._subject = subject
        threading.Thread(target=self._read, args=(subject.process.stdout.fileno(),), daemon=True).start()

    def wait_for(self, count: int) -> None:
        self._subject.wait(lambda: len(self.times) >= count)

    def _read(self, descriptor: int) -> None:
        while chunk := os.read(descriptor, 1 << 20):
            self.times += [time.perf_counter()] * chunk.count(b"\n")
