"""The messages that every part sends."""

from collections.abc import Iterable

import numpy as np

Message = tuple[bytes, bytes]

_START = 1_700_000_000


class Sensors:
    """Seeded streams, each a cycle with drift and noise, that report once a simulated second."""

    def __init__(self, count: int, site: str = "plant") -> None:
        self._rng = np.random.default_rng(0)
        self._topics = [f"{site}/machine{number}/temperature".encode() for number in range(count)]
        self._periods = self._rng.uniform(7, 200, count)
        self._levels = self._rng.uniform(20, 80, count)
        self._second = 0
        self._site = site
        self._next_number = count

    def replace_oldest(self) -> None:
        """One stream stops for good, and one with a new name starts."""
        topic = f"{self._site}/machine{self._next_number}/temperature".encode()
        self._topics[self._next_number % len(self._topics)] = topic
        self._next_number += 1

    def messages(self, rounds: int, jump: float = 0) -> list[Message]:
        """The next readings of every stream in turn, one a message, raised by `jump`."""
        messages: list[Message] = []
        for _ in range(rounds):
            self._second += 1
            drift, noise = self._rng.normal(size=(2, len(self._topics)))
            self._levels += 0.02 * drift
            values = self._levels + np.sin(2 * np.pi * self._second / self._periods) + 0.1 * noise + jump
            template = b'{"time": %d, "value": %%.3f}' % (_START + self._second)
            messages += zip(self._topics, [template % value for value in values.tolist()], strict=True)
        return messages

    def lines(self, rounds: int) -> bytes:
        return as_lines(self.messages(rounds))


def as_lines(messages: Iterable[Message]) -> bytes:
    """Messages as `mosquitto_sub -v` prints them."""
    return b"".join([b"%b %b\n" % message for message in messages])
