"""`python -m benchmarks.field {score,leave-out,fit} FOLDER`."""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.alerts import nab
from benchmarks.alerts.recording import Recording, Span
from benchmarks.field import folder, pca, scoring
from benchmarks.field.playback import observe_all, play
from benchmarks.field.search import Search
from streamcast.detect.tuning import SEARCHED

_NAB_FOLDS = 3
_JOBS = {
    "score": "the default constants, beside a PCA monitor",
    "leave-out": "each set, by constants searched for on the others",
    "fit": "print the constants searched for on all sets",
}


def _report(title: str, sets: dict[str, list[Recording]], alerts: dict[str, list[list[Span]]]) -> None:
    results = {name: scoring.evaluate(sets[name], alerts[name]) for name in sets}
    busy = [each.busy for each in results.values()]
    score = np.mean([each.score for each in results.values()])
    print(f"{title}: {score:.3f}, busy {np.mean(busy):.1%} on average and {max(busy):.1%} at worst")
    print("".join(f"  {name:<12} {result}\n" for name, result in results.items()), flush=True)


def _leave_out(search: Search, sets: dict[str, list[Recording]]) -> None:
    keys = {name: [(name, i) for i in range(len(sets[name]))] for name in sets}
    _report("left out", sets, {name: search.alerts(keys[name], search.without(keys[name])) for name in sets})
    if name := search.nab_set:
        folds = [keys[name][fold::_NAB_FOLDS] for fold in range(_NAB_FOLDS)]
        alerts = [spans for fold in folds for spans in search.alerts(fold, search.without(fold))]
        recordings = [sets[name][i] for fold in folds for _, i in fold]
        print(f"NAB, a third of its files left out at a time: {nab.evaluate(recordings, alerts)}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.field", epilog=folder.__doc__)
    parser.add_argument("job", choices=_JOBS, help="; ".join(f"{job}: {does}" for job, does in _JOBS.items()))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--step", action="append", default=[], metavar="SET=SECONDS", help="for untimed rows")
    parser.add_argument("--nab", metavar="SET", help="also score this set as NAB does")
    parser.add_argument("--pool", type=int, default=400, help="constants drawn blind (default 400)")
    parser.add_argument("--generations", type=int, default=12, help="of each search (default 12)")
    given = parser.parse_args()
    try:
        steps = {name: float(seconds) for name, seconds in (each.split("=") for each in given.step)}
        sets = folder.load(given.folder, steps)
    except (OSError, ValueError) as error:
        parser.error(f"cannot read {given.folder} with those steps: {error}")
    if unknown := {*steps, *filter(None, [given.nab])} - set(sets):
        parser.error(f"no set is called {min(unknown)!r}; there are {', '.join(sets)}")
    if given.job == "score":
        alerts = {
            name: [play(observe_all(each), SEARCHED, with_wear=True) for each in sets[name]] for name in sets
        }
        _report("streamcast", sets, alerts)
        _report("PCA monitor, left out", sets, pca.left_out(sets))
        if given.nab:
            print(f"NAB: {nab.evaluate(sets[given.nab], alerts[given.nab])}")
        return
    search = Search(sets, given.nab, given.pool, given.generations)
    if given.job == "fit":
        print("\n".join(f'"{name}": {value:.3g},' for name, value in search.without([]).items()))
    else:
        _leave_out(search, sets)


main()
