"""A process whose CPU time and memory are read from outside. Linux only."""

import ctypes
import mmap
import re
import sys
import time
from pathlib import Path
from typing import Any, Self

from support.running import Running

_IDLE_SECONDS = 0.1
_IDLE_SHARE = 0.01


class Subject(Running):
    """A streamcast command, unless made by `peer`."""

    @classmethod
    def peer(cls, folder: Path, name: str, *arguments: object) -> Self:
        script = Path(__file__).parent / "peers" / f"{name}.py"
        peer = cls(folder, *arguments, command=[sys.executable, script], listen=None)
        peer.wait(lambda: "ready" in peer.log())
        return peer

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        self.kill()

    def cpu_seconds(self) -> float:
        """User and system time of all threads; the figures in /proc come only in 10 ms ticks."""
        clock = ctypes.c_int()
        if self.process.poll() is not None:
            raise RuntimeError(f"the process has ended:\n{self.log()}")
        if error := ctypes.CDLL(None).clock_getcpuclockid(self.process.pid, ctypes.byref(clock)):
            raise OSError(error, "cannot read the process's CPU clock")
        return time.clock_gettime(clock.value)

    def cpu_seconds_once_idle(self) -> float:
        while True:
            before = self.cpu_seconds()
            time.sleep(_IDLE_SECONDS)
            if (after := self.cpu_seconds()) - before < _IDLE_SHARE * _IDLE_SECONDS:
                return after

    def count(self, name: str) -> float:
        """A counter with no labels. Parsing the whole scrape would take a core from the process."""
        return float(re.findall(rf"\nstreamcast_{name}_total (\S+)", self.get("/metrics")[1])[0])

    def resident_bytes(self) -> int:
        return int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1]) * mmap.PAGESIZE

    def send(self, lines: bytes) -> None:
        self.process.stdin.write(lines)
        self.process.stdin.flush()

    def cost_of(self, lines: bytes) -> float:
        """The CPU seconds that these lines take from stdin."""
        before = self.cpu_seconds()
        self.send(lines)
        return self.cpu_seconds_once_idle() - before

    def confirm(self, readings: int) -> None:
        """End the process, and fail if it took in anything but this many readings."""
        if "--mqtt" in self.process.args:
            self.process.terminate()
        self.process.stdin.close()
        self.process.wait(30)
        if not re.search(rf"read {readings:,} readings", self.log()):
            raise RuntimeError(f"expected {readings:,} readings:\n{self.log()}")
