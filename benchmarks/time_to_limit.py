"""How good the time to a limit is on run-to-failure recordings, each left out of tuning in turn.

usage: python -m benchmarks.time_to_limit [--step SECONDS] [--near-end] FILE.csv:COLUMN...

Rows are taken as evenly spaced, a second apart unless told. Limits are set at 1.5, 2 and 3 times the
median of a recording's first third, or with --near-end at 60%, 80% and 100% of the way from there to
its last ten rows. Estimates are judged over the last third of the rows before a limit is first passed.
"""

import argparse
import csv
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from streamcast import Monitor
from streamcast.compiler.jit import Floats
from streamcast.rules.time_left import EARLIEST, LATEST, Constants, Signs, approaching, seconds_left, signs

_FACTORS = np.array([1.5, 2, 3])
_SHARES = np.array([0.6, 0.8, 1])
_START = 1_700_000_000
_CANDIDATES = [
    Constants(*each) for each in product((3, 4, 5, 6), (0.05, 0.1, 0.2), (0.25, 0.35, 0.5, 0.7, 1, 2))
]
# In tuning, a row without an estimate counts as wrong by this factor.
_MISSED = 3.0


class Crossing(NamedTuple):
    path: str
    rows: int  # judged
    signs: Signs  # at those of them that have any
    truth: Floats

    def ratios(self, constants: Constants) -> Floats:
        """Each estimate over the true time left."""
        ratios = seconds_left(self.signs, constants) / self.truth
        return ratios[np.isfinite(ratios)]

    def loss(self, constants: Constants) -> float:
        errors = np.abs(np.log(self.ratios(constants)))
        return float(errors.sum() + np.log(_MISSED) * (self.rows - len(errors))) / self.rows


def play(path: str, values: Floats, limit: float, side: int, crossing: int, step: float) -> Crossing:
    monitor = Monitor({"emit": [], "defaults": {("upper_limit", "lower_limit")[side]: limit}})
    first, found, truth = 2 * crossing // 3, [], []
    monitor.feed_series("x", values[:first], _START + step * np.arange(first))
    for row in range(first, crossing):
        monitor.feed("x", values[row], _START + step * row)
        states = monitor._engine.fleet.states.table
        found.append(signs(states, slots := approaching(states, side), side))
        truth += [step * (crossing - row)] * len(slots)
    return Crossing(
        path, crossing - first, Signs(*map(np.concatenate, zip(*found, strict=True))), np.array(truth)
    )


def crossings_of(argument: str, step: float, near_end: bool) -> list[Crossing]:
    path, _, column = argument.rpartition(":")
    values = np.array([float(row[column]) for row in csv.DictReader(Path(path).read_text().splitlines())])
    early = np.median(values[: len(values) // 3])
    limits = early + _SHARES * (values[-10:].mean() - early) if near_end else early * _FACTORS
    side = int(limits[0] < early)
    rows = [int(np.argmax(values < limit if side else values > limit)) for limit in limits]
    pairs = zip(limits.tolist(), rows, strict=True)
    return [play(path, values, limit, side, row, step) for limit, row in pairs if row > len(values) // 3]


def report(title: str, crossings: list[Crossing], constants: list[Constants]) -> None:
    each = [crossing.ratios(chosen) for crossing, chosen in zip(crossings, constants, strict=True)]
    ratios, warned = np.concatenate(each), sum(len(found) > 0 for found in each)
    share = len(ratios) / sum(crossing.rows for crossing in crossings)
    print(f"{title}\n  {warned} of {len(each)} crossings had an estimate, on {share:.0%} of the rows judged")
    if warned:
        quartiles = np.round(np.percentile(ratios, [25, 50, 75]), 2)
        print(f"  estimate over the true time left, quartiles: {quartiles}")
        print(f"  half were within a factor of {np.exp(np.median(np.abs(np.log(ratios)))):.2f}")
        print(f"  the range held the truth {np.mean((EARLIEST * ratios <= 1) & (LATEST * ratios >= 1)):.0%}")
        print(f"  the limit came before the range {np.mean(EARLIEST * ratios > 1):.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("recordings", nargs="+")
    parser.add_argument("--step", type=float, default=1.0)
    parser.add_argument("--near-end", action="store_true")
    given = parser.parse_args()
    crossings = [each for name in given.recordings for each in crossings_of(name, given.step, given.near_end)]
    if not crossings:
        parser.exit(1, "no recording passes a limit after its first third\n")
    report(f"as shipped: {Constants()}", crossings, [Constants()] * len(crossings))
    losses = np.array([[crossing.loss(each) for each in _CANDIDATES] for crossing in crossings])
    paths = np.array([crossing.path for crossing in crossings])
    print(f"best on all: {_CANDIDATES[losses.sum(axis=0).argmin()]}")
    if len(set(paths)) > 1:
        chosen = [_CANDIDATES[losses[paths != path].sum(axis=0).argmin()] for path in paths]
        report("each file left out of tuning in turn:", crossings, chosen)


if __name__ == "__main__":
    main()
