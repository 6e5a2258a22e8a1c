"""`python -m benchmarks.years FOLDER...`."""

import argparse
from collections import defaultdict
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

import numpy as np

from benchmarks import years
from benchmarks.years import monitored, textbook
from benchmarks.years.faults import Fault, plant
from benchmarks.years.folder import Description, Machine, load
from benchmarks.years.scoring import Score, Scorecard, Watched


def _plot(stem: Path, machine: Machine, faults: list[Fault], monitors: dict[str, Watched]) -> None:
    """Every sensor that had a fault or led an alert."""
    from benchmarks.years.plots import draw

    columns = {column for fault in faults for column in fault.columns}
    for column in columns | {alert.column for each in monitors.values() for alert in each.alerts}:
        name = f"{stem.name}-{machine.name}-{quote(machine.sensors[column], safe=' ')}.png"
        draw(stem.with_name(name), machine, column, faults, monitors)


def _play(
    name: str, description: Description, healthy: list[Machine], given: argparse.Namespace
) -> dict[str, Scorecard]:
    cards: dict[str, Scorecard] = defaultdict(Scorecard)
    for seed in given.seeds:
        planted = [
            plant(each, description, np.random.default_rng([seed, i])) for i, each in enumerate(healthy)
        ]
        machines = [machine for machine, _ in planted]
        ours = monitored.watch(machines, description, given.config, traced=bool(given.plots))
        peers = textbook.watch(machines, description, with_sisters=given.config == "sisters")
        for (machine, faults), our, peer in zip(planted, ours, peers, strict=True):
            monitors = {"streamcast": our, "textbook": peer}
            for monitor, watched in monitors.items():
                cards[monitor].add(machine, faults, watched.alerts)
            if given.plots:
                _plot(given.plots / f"{name}-seed{seed}", machine, faults, monitors)
    return cards


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.years", description=years.__doc__)
    levels = "; ".join(f"{level}: {meaning}" for level, meaning in monitored.LEVELS.items())
    parser.add_argument("folders", type=Path, nargs="+", metavar="FOLDER")
    parser.add_argument("--config", choices=monitored.LEVELS, default="sisters", help=f"{levels} (default)")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2], help="each plants other faults")
    parser.add_argument("--plots", type=Path, metavar="FOLDER", help="draw sensors against their normal here")
    given = parser.parse_args(arguments)
    if given.plots:
        if not find_spec("matplotlib"):
            parser.error("--plots needs matplotlib: pip install -e '.[benchmarks]'")
        given.plots.mkdir(parents=True, exist_ok=True)
    scores = defaultdict(list)
    for folder in given.folders:
        try:
            description, machines = load(folder)
        except (OSError, ValueError) as error:
            parser.error(f"cannot read {folder}: {error}")
        name = folder.resolve().name
        for monitor, card in _play(name, description, machines, given).items():
            scores[monitor].append(card.score())
            print(f"{name:<12} {monitor:<11} {card.score()}  of {len(card.warnings)} faults", flush=True)
    for monitor, own in scores.items() if len(given.folders) > 1 else ():
        print(f"{'mean':<12} {monitor:<11} {Score(*np.mean(own, axis=0))}")


if __name__ == "__main__":
    main()
