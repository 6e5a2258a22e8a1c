"""How good the time to a limit is, on run-to-failure recordings.

usage: python -m benchmarks.time_to_limit FILE.csv:COLUMN...

Rows are taken as evenly spaced. For each recording the limit is set at 1.5, 2 and 3 times the median
of its first third. Estimates are judged over the last third of the rows before the limit is first passed.
"""

import csv
import sys
from pathlib import Path

import numpy as np

from streamcast import Monitor

_FACTORS = (1.5, 2, 3)
_START = 1_700_000_000


def estimates(values: np.ndarray, limit: float) -> tuple[list[tuple[float, float, float]], int]:
    """The estimate and its range, each over the true time left; and the number of rows judged."""
    crossing = int(np.argmax(values > limit))
    monitor, ratios = Monitor({"emit": [], "defaults": {"upper_limit": limit}}), []
    for row, value in enumerate(values[:crossing]):
        monitor.feed("x", value, _START + row)
        if row >= 2 * crossing // 3 and (outlook := monitor.time_to_limit("x")):
            left = crossing - row
            ratios.append((outlook.seconds / left, outlook.earliest / left, outlook.latest / left))
    return ratios, crossing - 2 * crossing // 3


def main(arguments: list[str]) -> None:
    ratios, rows, cases, warned = [], 0, 0, 0
    for argument in arguments:
        path, _, column = argument.rpartition(":")
        values = np.array([float(row[column]) for row in csv.DictReader(Path(path).read_text().splitlines())])
        for limit in np.median(values[: len(values) // 3]) * np.array(_FACTORS):
            if np.argmax(values > limit) > len(values) // 3:
                found, judged = estimates(values, float(limit))
                ratios, rows, cases, warned = ratios + found, rows + judged, cases + 1, warned + bool(found)
    estimate, earliest, latest = np.array(ratios).T
    print(f"{warned} of {cases} crossings had an estimate, on {len(ratios) / rows:.0%} of the rows judged")
    print("estimate over the true time left, quartiles:", np.round(np.percentile(estimate, [25, 50, 75]), 2))
    print(f"the range held the truth {np.mean((earliest <= 1) & (latest >= 1)):.0%} of the time")
    print(f"the limit came before the range {np.mean(earliest > 1):.0%} of the time")


if __name__ == "__main__":
    main(sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
