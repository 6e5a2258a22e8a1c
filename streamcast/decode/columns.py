"""What the first cells of a column, or the first values of a field, look like."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

from streamcast.decode.names import words
from streamcast.decode.tables.cell_numbers import is_missing, read_number
from streamcast.decode.tables.dates import is_date, is_time_of_day, read_compact
from streamcast.decode.times import is_recent_epoch

_WHOLE = re.compile(r"-?\d{1,20}", re.ASCII)
_COUNTING = re.compile(
    r"rec(?:ord)?(?:no|num)?|rn|n[or°]?|num(?:ber|mer|ero)?|seq\w*|scan|sweep|sample|index|idx|row|line|id|step"
    r"|entry|frame|packet|msg\w*|message|f?cnt|counter|lfd"
)
_FEWEST_STEPS = 4
# A counter may start again, but not as soon as a reading that goes up and down.
_SHORTEST_ROUND = 60


class Column:
    """`cells` has one entry a row, which is empty where a value is missing."""

    def __init__(self, position: int, name: str, cells: Sequence[str]) -> None:
        self.position = position
        self.name = name
        self.words = words(name)
        self.cells = ["" if is_missing(cell) else cell for cell in cells]
        self.present = [cell for cell in self.cells if cell]
        self.distinct = set(self.present)

    @cached_property
    def numbers(self) -> list[float | None]:
        read = {cell: read_number(cell) for cell in self.distinct}
        return [read.get(cell) for cell in self.cells]

    @cached_property
    def known_numbers(self) -> list[float]:
        return [number for number in self.numbers if number is not None]

    @property
    def is_text(self) -> bool:
        return 2 * len(self.known_numbers) < len(self.present)

    @property
    def is_numeric(self) -> bool:
        return bool(self.present) and not self.is_text

    @cached_property
    def is_whole(self) -> bool:
        return (
            self.is_numeric and sum(not _WHOLE.fullmatch(c) for c in self.present) <= len(self.present) / 20
        )

    @cached_property
    def holds_dates(self) -> bool:
        return self.is_text and 2 * sum(map(is_date, self.present)) > len(self.present)

    @cached_property
    def holds_clock_times(self) -> bool:
        return self.is_text and 2 * sum(map(is_time_of_day, self.present)) > len(self.present)

    @cached_property
    def holds_stamps(self) -> bool:
        """Whether its numbers could all be times of these years: epochs, or dates without separators."""
        return self.is_numeric and all(
            number is None or is_recent_epoch(number) or read_compact(cell)
            for cell, number in zip(self.cells, self.numbers, strict=True)
        )

    @property
    def is_named_like_a_counter(self) -> bool:
        return not self.words or any(map(_COUNTING.fullmatch, self.words))

    def counts(self, pairs: Sequence[tuple[int, int]]) -> bool:
        """Whether it goes up by one, or always down by one, between these rows; a few may be lost."""
        if not self.is_whole:
            return False
        steps = self.steps(pairs)
        way = 1 if steps.count(1) >= steps.count(-1) else -1
        turns_back = any(-_SHORTEST_ROUND < step * way < 0 for step in steps)
        return len(steps) >= _FEWEST_STEPS and steps.count(way) >= 0.8 * len(steps) and not turns_back

    def steps(self, pairs: Sequence[tuple[int, int]]) -> list[float]:
        numbers = self.numbers
        ends = ((numbers[i], numbers[j]) for i, j in pairs)
        return [last - first for first, last in ends if first is not None and last is not None]


def successive(rows: int, keys: Sequence[Column] = ()) -> list[tuple[int, int]]:
    """Each row with the next one that has the same keys."""
    groups: dict[tuple[str, ...], list[int]] = {}
    for row in range(rows):
        groups.setdefault(tuple(key.cells[row] for key in keys), []).append(row)
    return [pair for group in groups.values() for pair in pairwise(group)]


def runs_one_way(numbers: Sequence[float]) -> bool:
    """Whether they move as times do: forwards or backwards, and seldom the other way."""
    rises = [later > earlier for earlier, later in pairwise(numbers) if later != earlier]
    return len(rises) >= 2 and max(sum(rises), len(rises) - sum(rises)) >= 0.8 * len(rises)
