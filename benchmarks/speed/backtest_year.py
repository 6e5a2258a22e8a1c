"""A backtest of a year of 150 machines with six sensors at ten minutes, from a file for each month."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed.backtest import cost_of, write_plant
from benchmarks.speed.figure import Figure


def measure(folder: Path) -> Iterator[Figure]:
    cost = cost_of("backtest", *write_plant(folder / "plant", 150, 365, files=12), cores=2)
    detail = f"{cost.cpu / 60:.1f} min of CPU, {cost.megabytes:.0f} MB in the largest process"
    yield Figure("a year of 150 machines, on two cores", cost.wall / 60, " min", detail)
