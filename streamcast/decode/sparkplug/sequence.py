"""Tells from `seq` whether a node can have been born again unseen, with other aliases."""

from collections.abc import Callable
from typing import NamedTuple

from streamcast.decode.sparkplug.births import Node
from streamcast.decode.sparkplug.payload import Payload

_PERIOD = 256
_REORDER_SECONDS = 2.0
_MOST_AHEAD = 32
_MOST_WAITING_NODES = 100


class Received(NamedTuple):
    topic: str
    # None if it could not be read.
    payload: Payload | None
    arrival: float


class Waiting:
    """Messages that have overtaken another. Sparkplug allows that, and has a host wait a little."""

    def __init__(self) -> None:
        # By node, each with how far its `seq` is ahead of the node's.
        self._nodes: dict[str, list[tuple[int, Received]]] = {}

    def put_in_order(
        self, name: str, node: Node, message: Received, hears_all: Callable[[], bool]
    ) -> list[Received]:
        """The messages to read now."""
        if node.seq is None or node.after_gap or not message.payload:
            return [*self.release(name), message]
        ahead = ((message.payload.seq or 0) - node.seq) % _PERIOD
        if name not in self._nodes and (ahead <= 1 or not self._is_worth_waiting(node, hears_all)):
            return [message]
        waiting = self._nodes.setdefault(name, [])
        waiting.append((ahead, message))
        if ahead > _MOST_AHEAD or len(waiting) > _MOST_AHEAD:
            return self.release(name)
        due, reached = [], 0
        waiting.sort(key=lambda each: each[0])
        while waiting and waiting[0][0] <= reached + 1:
            reached, message = waiting.pop(0)
            due.append(message)
        waiting[:] = [(ahead - reached, each) for ahead, each in waiting]
        if not waiting:
            del self._nodes[name]
        return due

    def release(self, name: str) -> list[Received]:
        return [message for _, message in self._nodes.pop(name, ())]

    def overdue(self, now: float) -> list[Received]:
        late = [
            name
            for name, waiting in self._nodes.items()
            if any(abs(now - each.arrival) > _REORDER_SECONDS for _, each in waiting)
        ]
        return [message for name in late for message in self.release(name)]

    def _is_worth_waiting(self, node: Node, hears_all: Callable[[], bool]) -> bool:
        """Without aliases, nothing is lost by reading on."""
        has_aliases = any(birth.aliases for birth in node.births.values())
        return has_aliases and len(self._nodes) < _MOST_WAITING_NODES and hears_all()


def note_gap(node: Node) -> None:
    node.after_gap = True
    for birth in node.births.values():
        birth.unconfirmed = True


def pass_over(node: Node) -> None:
    """Count a message that is no birth and whose `seq` cannot be read."""
    if node.seq is not None:
        node.seq = (node.seq + 1) % _PERIOD


def follow(node: Node, seq: int | None, hears_all: Callable[[], bool]) -> bool:
    """Take the node's next message into account. Returns whether aliases had to be dropped.

    Unless `hears_all`, the numbers of the messages that our filters leave out are missing anyway.
    """
    if seq is None and node.seq is None:
        return False  # This node does not count, so there is nothing to go by.
    # Some encoders leave out a zero.
    last, node.seq = node.seq, (seq or 0) % _PERIOD
    step = None if last is None else (node.seq - last) % _PERIOD
    if not node.after_gap:
        # Overlapping filters repeat a message.
        if step in (None, 0, 1) or not hears_all():
            return False
        note_gap(node)
    node.after_gap, dropped = False, False
    for birth in node.births.values():
        if birth.unconfirmed and step != 1 and birth.aliases:
            birth.aliases, dropped = {}, True
        birth.unconfirmed = False
    return dropped
