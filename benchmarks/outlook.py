"""The 24-hour outlook beside plain rules and statsforecast's seasonal AutoETS and MSTL.

usage: python -m benchmarks.outlook FOLDER [PATTERN ...] [--every HOURS] [--sensors N] [--no-peers]

A recording is a CSV file with a `timestamp` column and a column for each sensor. It counts if it lasts
three weeks with no two rows more than six hours apart. Forecasts are judged in its weeks 3 to 10.
"""

import argparse
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.alerts.recording import epoch_seconds, read_columns, strictly_increasing
from streamcast import Monitor

_HOUR, _DAY = 3600, 86_400
_AHEAD = _HOUR * np.arange(1, 25)
# The peers see what the outlook keeps: three weeks of each hour's first reading.
_KEPT = 21 * 24
_REFIT = 7 * 24


@dataclass
class Series:
    times: np.ndarray
    values: np.ndarray
    origins: np.ndarray  # the rows from which to forecast

    def days_before(self, days: int) -> np.ndarray:
        """For each origin and horizon, the value that many days before the time to be forecast."""
        return np.interp(self.times[self.origins, None] + _AHEAD - days * _DAY, self.times, self.values)

    def hourly(self) -> tuple[np.ndarray, np.ndarray]:
        """Each hour's first reading, and the origins' places among them."""
        hours, firsts = np.unique(self.times // _HOUR, return_index=True)
        values = np.interp(np.arange(hours[0], hours[-1] + 1), hours, self.values[firsts])
        return values, (self.times[self.origins] // _HOUR - hours[0]).astype(int)


def read_series(path: Path, sensors: int, every: int) -> Iterator[Series]:
    columns = read_columns(path, ",")
    if not (stamps := columns.pop("timestamp", None)):
        return
    all_times = strictly_increasing(np.array([epoch_seconds(text) for text in stamps]))
    rows = all_times < all_times[0] + 70 * _DAY
    if np.diff(all_times[rows]).max(initial=0) > 6 * _HOUR:
        return
    for column in list(columns.values())[:sensors]:
        values = np.array([cell or "nan" for cell in column], float)
        kept = np.isfinite(values) & rows
        times, values = all_times[kept], values[kept]
        if len(times) and np.ptp(times) >= 21 * _DAY and np.ptp(values):
            firsts = np.unique(times // _HOUR, return_index=True)[1]
            judged = (times[firsts] >= times[0] + 14 * _DAY) & (times[firsts] <= times[-1] - _DAY)
            yield Series(times, values, firsts[judged][::every])


def plain_rules(series: Series) -> dict[str, np.ndarray]:
    return {
        "last value": series.values[series.origins, None],
        "yesterday": series.days_before(1),
        "last week": series.days_before(7),
        "median of 7 days": np.median([series.days_before(days) for days in range(1, 8)], axis=0),
    }


# For each origin: what is expected, the edges of the 90% band, and the CPU seconds that it took.
Forecasts = Iterator[tuple[object, object, object, float]]


def outlook(series: Series) -> Forecasts:
    monitor, fed = Monitor({"emit": []}), 0
    for row in series.origins:
        monitor.feed_series("x", series.values[fed : row + 1], series.times[fed : row + 1])
        fed, start = row + 1, time.process_time()
        if not (found := monitor.outlook("x")):
            raise SystemExit(f"there is no outlook at {series.times[row]:.0f} epoch seconds")
        yield found.expected, found.lower, found.upper, time.process_time() - start


def auto_ets(series: Series) -> Forecasts:
    """Fitted once a week, and run on with those parameters in between."""
    from statsforecast.models import AutoETS

    (values, origins), fitted_at = series.hourly(), -_REFIT
    for origin in origins:
        start = time.process_time()
        if origin - fitted_at >= _REFIT:
            fitted_at, first = origin, max(origin - _KEPT, 0)
            model = AutoETS(season_length=24).fit(values[first : origin + 1])
        found = model.forward(values[first : origin + 1], h=24, level=[90])
        yield found["mean"], found["lo-90"], found["hi-90"], time.process_time() - start


def mstl(series: Series) -> Forecasts:
    from statsforecast.models import MSTL

    values, origins = series.hourly()
    for origin in origins:
        start = time.process_time()
        found = MSTL([24, 168]).forecast(values[max(origin - _KEPT, 0) : origin + 1], h=24, level=[90])
        yield found["mean"], found["lo-90"], found["hi-90"], time.process_time() - start


def score(series: Series, methods: dict[str, Callable[[Series], Forecasts]]) -> dict[str, list[float]]:
    """For each method: its error over the best plain rule's and over yesterday's, coverage, and seconds."""
    truth = series.days_before(0)
    plain = {name: np.abs(said - truth).mean() for name, said in plain_rules(series).items()}
    if not min(plain.values()):
        return {}
    found = {name: (error, np.nan, np.nan) for name, error in plain.items()}
    for name, method in methods.items():
        expected, lower, upper, seconds = map(np.array, zip(*method(series), strict=True))
        held = (lower <= truth) & (truth <= upper)
        found[name] = np.abs(expected - truth).mean(), held.mean(), seconds.mean()
    best, yesterday = min(plain.values()), plain["yesterday"]
    return {name: [error / best, error / yesterday, *rest] for name, (error, *rest) in found.items()}


def report(title: str, scores: list[dict[str, list[float]]]) -> None:
    print(f"\n{f'{title}: {len(scores)} series':28}of best rule   worst  of yesterday  coverage  CPU ms")
    for name in scores[0]:
        best, yesterday, coverage, seconds = np.array([each[name] for each in scores]).T
        means = np.exp(np.log([best, yesterday]).mean(axis=1))
        rest = "" if np.isnan(coverage[0]) else f"{np.median(coverage):10.2f}{1000 * seconds.mean():8.1f}"
        print(f"{name:28}{means[0]:12.3f}{best.max():8.2f}{means[1]:14.3f}{rest}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("patterns", nargs="*", default=["**/*.csv"])
    parser.add_argument("--every", type=int, default=53, help="hours between forecasts")
    parser.add_argument("--sensors", type=int, default=7, help="the most columns of a file")
    parser.add_argument("--no-peers", action="store_true")
    options = parser.parse_args()
    methods = {"outlook": outlook} | ({} if options.no_peers else {"AutoETS": auto_ets, "MSTL": mstl})
    warnings.filterwarnings("ignore", module="statsforecast")
    sets = defaultdict(list)
    for path in sorted({path for pattern in options.patterns for path in options.folder.glob(pattern)}):
        for series in read_series(path, options.sensors, options.every):
            if found := score(series, methods):
                sets[path.relative_to(options.folder).parts[0]].append(found)
    if not sets:
        raise SystemExit(f"no recording in {options.folder} has timestamps for three weeks")
    for name, scores in sets.items():
        report(name, scores)
    report("all", [each for scores in sets.values() for each in scores])


if __name__ == "__main__":
    main()
