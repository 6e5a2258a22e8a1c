"""Finds the columns, or fields, that say which sensor a row is about.

Two things give a key away. Without it the times repeat or go back, or the values jump to and fro.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from statistics import median

from streamcast.decode.columns import Column, successive
from streamcast.decode.units import are_scales

_SENSOR = re.compile(
    r"(?:tag|sensor|dev(?:ice)?|machine|asset|ch(?:annel)?|(?:data)?point|item|entity|node|station|series|meter"
    r"|var(?:iable)?|signal|metric|param(?:eter)?|probe|slave|display)(?:name|id|index|idx|no|path|key)?"
    r"|name|id|idx|mac|serial|addr(?:ess)?"
)
_IDENTIFIER = re.compile(r"\w*(?:id|name)|key|path|code|no|nr|index|eui")
_FRACTION = re.compile(r"[mun]s(?:ec)?|milli\w*|sample|seq\w*")
_VALUE = re.compile(r"_?(value|val|reading|wert|valeur|valor)", re.I)
_CODE = re.compile(r"\d+[A-Z]")
_STATE = re.compile(
    r"on|off|true|false|yes|no|open|closed?|start(?:ed)?|stop(?:ped)?|run(?:ning)?|idle|ok|(?:good|bad).*"
    r"|high|low|up|down|day|night|alarm|normal|ein|aus",
    re.I,
)
_STATE_NAME = re.compile(r"stat(?:e|us)|mode|phase|step|recipe|product|program|grade|format|shift")
_MOST_CANDIDATES = 8
_MOST_KEYS = 4
# Between sensors the values jump this many times as far as within one.
_APART = 5
# In slower rows, a label that cycles may be the shift or the weekday.
_LONGEST_ROUND_STEP = 3600


def names_a_sensor(column: Column) -> bool:
    return bool(_SENSOR.fullmatch("".join(column.words[-2:])) or _SENSOR.fullmatch("".join(column.words)))


def is_identifier(column: Column) -> bool:
    """Whether its name suggests that it identifies something."""
    return names_a_sensor(column) or any(map(_IDENTIFIER.fullmatch, column.words[-1:]))


def is_value(column: Column) -> bool:
    return bool(_VALUE.fullmatch(column.name))


class KeySearch:
    """`times` has one entry a row, or none at all."""

    def __init__(self, columns: Sequence[Column], times: Sequence[float]) -> None:
        self._rows = len(columns[0].cells) if columns else 0
        self._times = times
        self._values = [each for each in columns if each.is_numeric]
        steps = [times[j] - times[i] for i, j in successive(len(times)) if times[j] != times[i]]
        self._direction = -1 if 2 * sum(step < 0 for step in steps) > len(steps) else 1
        self._slow = bool(steps) and median(map(abs, steps)) >= _LONGEST_ROUND_STEP
        candidates = filter(self._could_be_key, columns)
        self._candidates = sorted(
            candidates, key=lambda each: (not each.is_text, not names_a_sensor(each), not is_identifier(each))
        )[:_MOST_CANDIDATES]

    def keys(self, given: Sequence[Column] = ()) -> list[Column]:
        """The fewest columns that, with those given, tell the sensors apart."""
        keys = [*given, *self._sharing_times(given)]
        for column in self._candidates * 2:
            if column not in keys and (self._is_stacked(column, keys) or self._takes_turns(column, keys)):
                keys.append(column)
        return keys

    def suspects(self, keys: Sequence[Column]) -> list[Column]:
        """Other labels that change too often to be a state, though nothing proves them keys."""
        pairs = successive(self._rows, keys)
        return [
            column
            for column in self._candidates
            if (column.is_text or is_identifier(column))
            and not self._slow
            and self._recurs(column)
            and len(self._changes(column, pairs)) >= max(0.3 * len(pairs), 4)
        ]

    def alike(self, key: Column) -> list[Column]:
        """The key, and the other candidates that would do as well."""
        return [key] + [
            each
            for each in self._candidates
            if each is not key
            and len({*zip(key.cells, each.cells, strict=True)}) == len(key.distinct) == len(each.distinct)
        ]

    def _could_be_key(self, column: Column) -> bool:
        if len(column.distinct) < 2 or len(column.present) < 0.9 * self._rows or is_value(column):
            return False
        if column.is_text:
            is_other = column.holds_dates or column.holds_clock_times or are_scales(column.distinct)
            return not is_other and not all(map(_STATE.fullmatch, column.distinct))
        if not any(each is not column for each in self._values):
            return False
        if is_identifier(column):
            return self._recurs(column)
        is_fraction = any(map(_FRACTION.fullmatch, column.words))
        is_code = column.is_whole or all(map(_CODE.fullmatch, column.distinct))
        return is_code and self._recurs(column) and not is_fraction

    def _recurs(self, column: Column) -> bool:
        return 2 * len(column.distinct) <= self._rows

    def _changes(self, column: Column, pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
        return [(i, j) for i, j in pairs if column.cells[i] != column.cells[j]]

    def _step(self, pair: tuple[int, int]) -> float:
        return (self._times[pair[1]] - self._times[pair[0]]) * self._direction

    def _clashes(self, keys: Sequence[Column]) -> int:
        """How often a sensor's time would stand still or go back."""
        return sum(self._step(pair) <= 0 for pair in successive(len(self._times), keys))

    def _sharing_times(self, given: Sequence[Column]) -> Sequence[Column]:
        clashes = self._clashes(given)
        if not clashes or clashes < 0.2 * self._rows:
            return ()
        # A coarse clock repeats too, and then any id of a row, or a number from 0 up, seems to explain it.
        one_time = len(set(self._times)) <= 2
        free = [
            each
            for each in self._candidates
            if each not in given
            and (one_time or len(each.distinct) < 0.9 * self._rows)
            and (each.is_text or is_identifier(each) or self._is_numbering(each, given))
        ]
        choices = [each for size in range(1, _MOST_KEYS + 1) for each in combinations(free, size)]
        choices.sort(key=lambda choice: sum(not each.is_text for each in choice))
        return next((each for each in choices if self._clashes([*given, *each]) <= clashes / 10), ())

    def _is_numbering(self, column: Column, keys: Sequence[Column]) -> bool:
        """Numbers that come round in one order at every time, as no measurement does."""
        rounds: dict[float, set[str]] = {}
        for time, cell in zip(self._times, column.cells, strict=True):
            rounds.setdefault(time, set()).add(cell)
        complete = 2 * sum(len(each) == len(column.distinct) for each in rounds.values()) > len(rounds)
        return (complete and "0" not in column.distinct) or self._separates_values(column, keys)

    def _is_stacked(self, column: Column, keys: Sequence[Column]) -> bool:
        """One sensor follows another: the time goes back where the column changes."""
        changes = self._changes(column, successive(len(self._times), keys))
        backs = sum(self._step(pair) < 0 for pair in changes)
        in_blocks = len(changes) <= self._rows / 3
        return (
            in_blocks
            and 2 * backs >= len(changes) > 0
            and self._clashes([*keys, column]) < self._clashes(keys)
        )

    def _takes_turns(self, column: Column, keys: Sequence[Column]) -> bool:
        pairs = successive(self._rows, keys)
        changes = self._changes(column, pairs)
        if not self._recurs(column) or len(changes) < max(0.2 * len(pairs), 3):
            return False
        # A machine stays in a phase for a while, whereas the phases of a supply change with every row.
        if any(map(_STATE_NAME.fullmatch, column.words[-1:])) and len(changes) < 0.9 * len(pairs):
            return False
        if not any(each.steps(changes) for each in self._values if each is not column):
            return False
        if names_a_sensor(column):
            return True
        moves = Counter((column.cells[i], column.cells[j]) for i, j in changes)
        in_order = sum(count for _, count in moves.most_common(len(column.distinct))) >= 0.9 * len(pairs)
        in_order = in_order and len(pairs) >= 5 and not self._slow
        if column.is_text or is_identifier(column):
            return in_order or (len(changes) >= 0.3 * len(pairs) and self._separates_values(column, keys))
        return in_order and column.distinct != {"0", "1"} and self._separates_values(column, keys)

    def _separates_values(self, column: Column, keys: Sequence[Column]) -> bool:
        changes = self._changes(column, successive(self._rows, keys))
        within = successive(self._rows, [*keys, column])
        verdicts = []
        for value in self._values:
            jumps, steps = value.steps(changes), value.steps(within)
            if value is not column and jumps and any(steps) and not value.counts(within):
                verdicts.append(median(map(abs, jumps)) > _APART * sum(map(abs, steps)) / len(steps))
        return any(verdicts) and 2 * sum(verdicts) >= len(verdicts)
