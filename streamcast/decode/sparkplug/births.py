"""What each edge node and device has declared, within a budget of memory."""

import msgspec

from streamcast.decode.names import name_problem
from streamcast.decode.sparkplug.payload import Metric

# Roughly bytes. One node gets only a share, so that it cannot push out all the others.
BUDGET = 128 << 20
_NODE_SHARE = 4
_ENTRY_OVERHEAD = 250
_BIRTH_OVERHEAD = 3000


class Birth(msgspec.Struct):
    """Names are paths below the asset. An alias is keyed by its template's path and its number."""

    datatypes: dict[str, int] = {}
    # An empty name marks an alias that was given to two metrics.
    aliases: dict[str, str] = {}
    size: int = _BIRTH_OVERHEAD
    # A newer birth may have been missed, and the node's next `seq` will tell.
    unconfirmed: bool = False
    # For a birth that the broker kept: when it was sent, since older data may still be on its way.
    since: int = 0

    def declare(self, metrics: list[Metric], room: int, parent: str = "") -> None:
        """Stops once `size` exceeds the room."""
        for metric in metrics:
            name = parent + metric.name
            if self.size > room or not metric.name or metric.is_definition or name_problem(name):
                continue
            self.size += _ENTRY_OVERHEAD + 2 * len(name)
            self.datatypes[name] = metric.datatype or self.datatypes.get(name, 0)
            if metric.alias is not None:
                key = f"{parent}{metric.alias}"
                self.aliases[key] = name if self.aliases.get(key, name) == name else ""
            if metric.members:
                self.declare(metric.members, room, f"{name}/")

    def name_of(self, metric: Metric, parent: str) -> str | None:
        return parent + metric.name if metric.name else self.aliases.get(f"{parent}{metric.alias}")


class Node(msgspec.Struct):
    # The birth's bdSeq, which the death that ends this session repeats.
    session: int | None = None
    # By device; the node's own is under "".
    births: dict[str, Birth] = {}
    size: int = 0
    # Of its latest message, and whether we may have missed some since.
    seq: int | None = None
    after_gap: bool = False


class Births:
    """When the budget is spent, the nodes that have been quiet longest are forgotten."""

    def __init__(self, nodes: dict[str, Node], budget: int = BUDGET) -> None:
        self.nodes = nodes
        self._budget = budget
        self._size = sum(node.size for node in nodes.values())

    def find(self, node: str, device: str) -> Birth | None:
        if (known := self.nodes.pop(node, None)) is None:
            return None
        self.nodes[node] = known
        return known.births.get(device)

    def add(self, node: str, device: str, metrics: list[Metric], *, alone: bool = False) -> Birth | None:
        """Replace an earlier birth, and unless `alone` a node's devices' too. None if there is no room."""
        if not (device or alone):
            self.forget(node, "")
        known = self.nodes.get(node) or Node()
        self._drop(known, device)
        if not device:
            known.session = session_of(metrics)
        birth, room = Birth(), self._budget // _NODE_SHARE - known.size
        birth.declare(metrics, room)
        if birth.size > room:
            if not known.births:
                self.nodes.pop(node, None)
            return None
        known.births[device] = birth
        known.size += birth.size
        self._size += birth.size
        self.nodes.pop(node, None)
        self.nodes[node] = known
        while self._size > self._budget:
            self.forget(next(iter(self.nodes)), "")
        return birth

    def forget(self, node: str, device: str) -> None:
        """Forget one device, or with no device the node and all its devices."""
        if (known := self.nodes.get(node)) is None:
            return
        self._drop(known, device)
        if not device or not known.births:
            self._size -= self.nodes.pop(node).size

    def _drop(self, known: Node, device: str) -> None:
        if birth := known.births.pop(device, None):
            known.size -= birth.size
            self._size -= birth.size

    def is_current(self, node: str, session: int | None) -> bool:
        """False for the will of an older session, which a broker may send after the new birth."""
        known = self.nodes.get(node)
        return known is None or known.session is None or session in (None, known.session)


def session_of(metrics: list[Metric]) -> int | None:
    return next((each.value for each in metrics if each.name == "bdSeq" and type(each.value) is int), None)
