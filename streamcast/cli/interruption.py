"""Lets Ctrl-C end a command's input, so that the command can finish with what it has read."""

import signal
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Self, TypeVar

EXIT_STATUS = 128 + signal.SIGINT

Item = TypeVar("Item")


class Interruption:
    """Within it, the first Ctrl-C ends `items` but breaks into no other work. A second ends the process."""

    def __init__(self) -> None:
        self.happened = False
        self._reading = False

    def __enter__(self) -> Self:
        self._before = signal.getsignal(signal.SIGINT)
        # A script's background job is meant to ignore it.
        if self._before is not signal.SIG_IGN:
            signal.signal(signal.SIGINT, self._note)
        return self

    def __exit__(self, *_: object) -> None:
        signal.signal(signal.SIGINT, self._before)

    def items(self, source: Iterable[Item]) -> Iterator[Item]:
        iterator = iter(source)
        while (item := self._next(iterator)) is not None:
            yield item

    def _next(self, iterator: Iterator[Item]) -> Item | None:
        with suppress(KeyboardInterrupt):
            try:
                self._reading = True
                return None if self.happened else next(iterator, None)
            finally:
                self._reading = False
        return None

    def _note(self, *_: object) -> None:
        self.happened = True
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        if self._reading:
            raise KeyboardInterrupt  # A pipe could keep us waiting for ever.
