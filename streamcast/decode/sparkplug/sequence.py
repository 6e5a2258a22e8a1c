"""Tells from `seq` whether a node can have been born again unseen, with other aliases."""

from collections.abc import Callable

from streamcast.decode.sparkplug.births import Node

_PERIOD = 256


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
