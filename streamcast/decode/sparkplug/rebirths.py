"""Decides when a node is asked to publish its births again."""

QUIET_SECONDS = 300
MOST_NODES = 10_000


class Rebirths:
    """Asks each node at most once in a quiet period, and a bounded number of nodes in all."""

    def __init__(self, asked: dict[str, float]) -> None:
        # Oldest first.
        self.asked = asked
        self._waiting: dict[str, None] = {}

    def want(self, node: str, now: float) -> None:
        # The distance either way, so that a clock set back does not hold requests up.
        while self.asked and abs(now - self.asked[oldest := next(iter(self.asked))]) >= QUIET_SECONDS:
            del self.asked[oldest]
        if node not in self.asked and max(len(self.asked), len(self._waiting)) < MOST_NODES:
            self.asked[node] = now
            self._waiting[node] = None

    def take(self) -> list[str]:
        """The command topics of the nodes to ask now."""
        waiting, self._waiting = self._waiting, {}
        return ["{}/{}/NCMD/{}".format(*node.split("/")) for node in waiting]
