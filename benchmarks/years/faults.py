"""Plants faults that grow evenly until they are repaired."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.years.folder import DAY, Description, Machine

# In days: the healthy start, the growth of a fault, and the rest before the next.
_HEALTHY, _LENGTHS, _BETWEEN = (60, 150), (10, 28, 56), (40, 80)
# A fault is planted only if the machine reported on this share of its days.
_REPORTED = 0.7
# The share of a fault that shows without load.
_IDLE = 0.4


class Fault(NamedTuple):
    start: float
    end: float
    columns: list[int]


def _strength(machine: Machine, load: str | None) -> np.ndarray:
    """How much of a fault shows in each row."""
    if load is None:
        return np.ones(len(machine.times))
    loads = np.nan_to_num(machine.values[:, machine.sensors.index(load)])
    return (_IDLE + (1 - _IDLE) * loads / np.quantile(loads, 0.9)).clip(0, 1)


def plant(
    machine: Machine, description: Description, rng: np.random.Generator
) -> tuple[Machine, list[Fault]]:
    """The parts take turns, in a random order."""
    times, values, faults = machine.times, machine.values.copy(), []
    parts, strength = list(description.parts.values()), _strength(machine, description.load)
    turns = rng.permutation(len(parts))
    # A sensor that gives whole numbers must go on doing so, or its decimals would betray the fault.
    decimals = np.where((values == values.round()).mean(axis=0) > 0.9, 0, 3)
    start = times[0] + DAY * rng.uniform(*_HEALTHY)
    while (end := start + DAY * (days := rng.choice(_LENGTHS))) < times[-1]:
        part, turns = parts[turns[0]], np.roll(turns, -1)
        rows = slice(*times.searchsorted([start, end]))
        if len(set(times[rows] // DAY)) >= _REPORTED * days:
            faults.append(Fault(start, end, [machine.sensors.index(name) for name in part.sensors]))
            growth = (times[rows] - start) / (end - start)
            for column in faults[-1].columns:
                faulty = values[rows, column] * (1 + part.scale * growth) + part.add * growth * strength[rows]
                values[rows, column] = faulty.round(decimals[column])
        start = end + DAY * rng.uniform(*_BETWEEN)
    return replace(machine, values=values), faults
