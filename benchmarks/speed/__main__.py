"""`python -m benchmarks.speed [PART...]`."""

import argparse
import tempfile
from pathlib import Path

from support.running import streamcast

from benchmarks.speed import (
    backtest,
    backtest_year,
    cold,
    durability,
    history,
    latency,
    memory,
    mqtt,
    page,
    replay,
    scaling,
    scrape,
    solvers,
    startup,
    width,
    year,
)

PARTS = {
    module.__name__.rpartition(".")[2]: module.measure
    for module in (
        replay,
        mqtt,
        cold,
        durability,
        history,
        memory,
        scaling,
        width,
        year,
        scrape,
        page,
        latency,
        startup,
        solvers,
        backtest,
        backtest_year,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; default: all")
    names = parser.parse_args().parts or list(PARTS)
    if unknown := [name for name in names if name not in PARTS]:
        parser.error(f"no part is called {unknown[0]!r}; choose from {', '.join(PARTS)}")
    # Compiles the kernels if need be, so that no part waits for that.
    streamcast("replay", "-", stdin="1\n").check_returncode()
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            for figure in PARTS[name](Path(folder)):
                print(f"{name:<8} {figure}", flush=True)


main()
