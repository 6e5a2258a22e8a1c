"""Cuts a backlog into slices, between which the page, the metrics and answers get their turn."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from streamcast.model.samples import Sample

_Item = TypeVar("_Item")

_SLICE_SECONDS = 0.05
# Costly samples in a slice. Any of them may take 50 ms. Fewer would slow a backlog in which none does.
_MOST_COSTLY = 16
_MOST_REMEMBERED = 500_000


class Slicer:
    """A slice should take the engine about 50 ms.

    A review for wear falls due as a machine's own time moves on, and costs as much as thousands of readings.
    So only a sample that takes its machine into another minute is costly, and quick streams are hardly cut.
    """

    def __init__(self) -> None:
        self._costly = _MOST_COSTLY
        self._minutes: dict[str, float] = {}

    def take(
        self, items: Sequence[_Item], start: int, decode: Callable[[Sequence[_Item]], Sequence[Sample]]
    ) -> tuple[list[Sample], int]:
        """The samples of the slice that begins at `start`, and where it ends."""
        if len(minutes := self._minutes) > _MOST_REMEMBERED:
            minutes.clear()
        samples: list[Sample] = []
        costly, most = 0, self._costly
        while start < len(items) and costly < most:
            samples += (some := decode(items[start : start + most]))
            start += most
            for each in some:
                if minutes.get(each.asset) != (minute := (each.time or each.arrival) // 60):
                    minutes[each.asset] = minute
                    costly += 1
        return samples, min(start, len(items))

    def took(self, seconds: float) -> None:
        """Call after each slice."""
        in_time = self._costly * _SLICE_SECONDS / max(seconds, _SLICE_SECONDS / 2)
        self._costly = min(max(round(in_time), 1), _MOST_COSTLY)
