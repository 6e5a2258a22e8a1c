"""`python -m benchmarks.alerts {nab,skab} PATH`."""

import argparse
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from benchmarks.alerts import nab, skab
from benchmarks.alerts.monitored import monitor
from benchmarks.alerts.recording import Recording

SUITES = {"nab": nab, "skab": skab}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.alerts")
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("path", type=Path, help="a clone of numenta/NAB or waico/SKAB")
    parser.add_argument("--no-forest", action="store_true", help="leave out the Random Cut Forest")
    arguments = parser.parse_args()
    if not (arguments.no_forest or find_spec("krcf")):
        parser.error("the forest needs `pip install -e '.[benchmarks]'`; or pass --no-forest")
    suite = SUITES[arguments.suite]
    try:
        recordings = suite.load(arguments.path)
    except (OSError, KeyError, ValueError) as error:
        parser.error(f"{arguments.path} is not a clone of {arguments.suite.upper()}: {error!r}")
    if not any(recording.faults for recording in recordings):
        parser.error(f"no labelled recording matches {arguments.path}/data/*/*.csv")
    print(f"{len(recordings)} files, {sum(map(len, recordings)):,} rows", flush=True)
    detections = [monitor(recording) for recording in recordings]
    _report("streamcast", suite.evaluate(recordings, [each.alerts for each in detections]))
    _report("δ only", suite.evaluate(recordings, [each.breaches for each in detections]))
    if not arguments.no_forest:
        _report_forest(suite, recordings)


def _report_forest(suite: ModuleType, recordings: list[Recording]) -> None:
    from benchmarks.alerts import forest

    scores = [forest.anomaly_scores(recording) for recording in recordings]
    threshold = forest.best_threshold(scores, lambda alerts: suite.evaluate(recordings, alerts).merit)
    _report("Random Cut Forest", suite.evaluate(recordings, forest.alerts_above(scores, threshold)))
    _report("", f"at threshold {threshold:.3f}, chosen on these labels for {suite.THRESHOLD_RULE}")


def _report(detector: str, figures: object) -> None:
    print(f"{detector:<18} {figures}", flush=True)


main()
