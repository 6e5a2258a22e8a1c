"""Gives each label of a stream a number, which stands for it in the state, the history and the metrics."""

import itertools
from functools import lru_cache

import msgspec

from streamcast.config.streams import label_key
from streamcast.detect.wear.state import MODES

# The detector keeps a normal for each of this many.
MOST_LABELS = MODES
# All further labels share this number.
OTHER = -999.0

_key = lru_cache(maxsize=4096)(label_key)


class Labels(msgspec.Struct):
    """A label that is a number keeps that number, unless a text was given it first."""

    # Each as it was first written.
    names: dict[float, str] = {}
    # By `label_key`.
    numbers: dict[str | float, float] = {}

    def name(self, number: float) -> str:
        return self.names.get(number) or ("other" if number == OTHER else _written(number))

    def number(self, label: str | float, running_when: tuple[str, ...]) -> float:
        """Adds a new label, if there is room. There always is for one that means running."""
        if (number := self.numbers.get(key := _key(label))) is not None:
            return number
        if len(self.numbers) >= MOST_LABELS and key not in map(label_key, running_when):
            return OTHER
        if isinstance(key, str) or key in self.names or key == OTHER:
            number = next(float(each) for each in itertools.count() if each not in self.names)
        else:
            number = key
        self.numbers[key], self.names[number] = number, label if isinstance(label, str) else _written(label)
        return number

    def means_running(self, number: float, running_when: tuple[str, ...]) -> bool:
        return number != OTHER and _is_listed(self.names.get(number, number), running_when)


@lru_cache(maxsize=4096)
def _is_listed(label: str | float, labels: tuple[str, ...]) -> bool:
    return label_key(label) in map(label_key, labels)


def _written(number: float) -> str:
    return f"{number:.15g}"
