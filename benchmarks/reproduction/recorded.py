"""The recorded series of the APIS paper (sections 5.3 to 5.5) and of the Bernstein paper (5 and 6)."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.reproduction.forecasts import chosen, fixed_bppms, forecasts, moving_average, rmse
from benchmarks.reproduction.table import Table
from streamcast.compiler.jit import Floats

SP500 = "sp500_daily.csv"
_TRAINING = 30
_FEWEST = 60
_HIGHEST_RANK = 14


class Study(NamedTuple):
    """The Bernstein paper's parameters for one series."""

    degree: int
    smoothing: int
    delta: float
    average: int


_COLUMNS = ("moving average", "ses", "arima", "apes", "apis", "apms", "bppms", "abppms", "nar")
_STUDIES = {
    SP500: Study(4, 1, 0.095, 1),
    "djia_monthly.csv": Study(10, 1, 0.07, 1),
    "stlfsi_monthly.csv": Study(7, 1, 0.035, 1),
    "odonovan1.csv": Study(5, 4, 0.41, 2),
    # The paper heads this average MA(2), but its figure is that of MA(5).
    "montgome8.csv": Study(4, 4, 0.3, 5),
}
_PUBLISHED = {
    SP500: (0.0477, 0.0476, 0.0484, 0.2266, 0.1671, 0.0445, 0.0487, 0.0414, 0.0471),
    "djia_monthly.csv": (0.045, 0.0451, 0.0536, 0.2696, 0.05, 0.0446, 0.0472, 0.0417, 0.048),
    "stlfsi_monthly.csv": (0.0268, 0.0268, 0.0311, 0.5098, 0.0324, 0.0276, 0.0282, 0.0228, 0.0282),
    "odonovan1.csv": (0.1869, 0.1758, 0.1819, 0.7668, 0.1728, 0.1855, 0.3397, 0.2464, 0.1582),
    "montgome8.csv": (0.2152, 0.2094, 0.2106, 0.6589, 0.2129, 0.3407, 0.1899, 0.1842, 0.1752),
}
# The APIS paper's H-rank, and its RMSE for repeating the last value where its text gives one.
_RANKS = {"andrews46.csv": (2, 0.4068), "odonovan1.csv": (3, None), "montgome8.csv": (9, None)}
FILES = tuple(_RANKS | _STUDIES)


def _read(path: Path) -> Floats:
    try:
        values = np.loadtxt(path, delimiter=",", skiprows=1, usecols=-1, ndmin=1, encoding="utf-8")
    except ValueError as error:
        raise ValueError(f"{path} must have a header, and a number at the end of each row: {error}") from None
    if len(values) < _FEWEST or not np.isfinite(values).all() or not np.ptp(values):
        raise ValueError(f"{path} must hold at least {_FEWEST} finite values that are not all alike")
    return values


def load(folder: Path) -> dict[str, Floats]:
    found = {name: _read(folder / name) for name in FILES if (folder / name).exists()}
    if not found:
        raise ValueError(f"{folder} holds none of {', '.join(FILES)}")
    return found


def _apis_study(name: str, values: Floats) -> Table:
    rank, naive = _RANKS[name]
    values, first, ranked = values / values.max(), 2 * rank, {"rank": (rank, rank)}
    best = min(
        range(1, _HIGHEST_RANK + 1),
        key=lambda each: rmse(values, forecasts(values, "direct", rank=(each, each)), 2 * _HIGHEST_RANK),
    )
    expected = {
        "naive": forecasts(values, "naive"),
        f"moving average of {rank}": moving_average(values, rank),
        **{method: forecasts(values, method, **ranked) for method in ("direct", "apis", "apes")},
        **{f"apis, bound: {each}": forecasts(values, "apis", bound=each, **ranked) for each in (0.02, 0.2)},
        "auto": forecasts(values, "auto"),
    }
    table = Table(f"{name} over its largest value: RMSE at rank {rank}", ("paper", "ours"))
    table.rows["best rank for direct prediction"] = (rank, best)
    for label, found in expected.items():
        table.rows[label] = (naive if label == "naive" else None, rmse(values, found, first))
    return table


def _bernstein_study(name: str, values: Floats) -> Table:
    study = _STUDIES[name]
    values = (values - values.min()) / np.ptp(values)
    published = dict(zip(_COLUMNS, _PUBLISHED[name], strict=True))
    fixed = f"bppms, solver: ga, n={study.degree}, s={study.smoothing}"
    runs = {
        f"moving average of {study.average}": ("moving average", moving_average(values, study.average)),
        fixed: ("bppms", fixed_bppms(values, study.degree, study.smoothing)),
        "bppms, window: 30": ("bppms", forecasts(values, "bppms", window=_TRAINING)),
        f"abppms, window: 30, delta: {study.delta}": (
            "abppms",
            forecasts(values, "abppms", window=_TRAINING, delta=study.delta),
        ),
        "apis, bound: 0.2": ("apis", forecasts(values, "apis", bound=0.2)),
        **{each: (each, forecasts(values, each)) for each in (*_COLUMNS[1:], "auto")},
    }
    if name == SP500:
        runs["bppms, solver: ga"] = ("bppms", forecasts(values, "bppms", solver="ga"))
    errors = {label: rmse(values, expected, _TRAINING) for label, (_, expected) in runs.items()}
    table = Table(
        f"{name} on [0, 1]: RMSE from value {_TRAINING + 1} on", ("paper", "ours", "paper / MA", "ours / MA")
    )
    for label, (column, _) in runs.items():
        theirs, ours = published.get(column), errors[label]
        ratio = theirs and theirs / published["moving average"]
        table.rows[label] = (theirs, ours, ratio, ours / errors[f"moving average of {study.average}"])
    smoothing = chosen(values[:_TRAINING], "bppms", window=_TRAINING)["smoothing"]
    table.rows["s chosen from the first 30 values"] = (study.smoothing, smoothing)
    for label in (fixed, "bppms, solver: ga") if name == SP500 else ():
        table.floors[f"{label} is within 5% of the paper"] = (
            abs(errors[label] / published["bppms"] - 1) <= 0.05
        )
    return table


def tables(found: dict[str, Floats]) -> Iterator[Table]:
    yield from (_apis_study(name, found[name]) for name in _RANKS if name in found)
    yield from (_bernstein_study(name, found[name]) for name in _STUDIES if name in found)
