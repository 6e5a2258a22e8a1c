"""The APIS paper's test series: a period of 7 under noise (its sections 4, 5.1 and 5.2)."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.reproduction.forecasts import chosen, forecasts, moving_average, rmse
from benchmarks.reproduction.table import Table
from streamcast.compiler.jit import Floats
from streamcast.config.streams import StreamSettings

_PERIOD = [0.5, 0.7, 0.1, 0.9, 0.3, 0.2, 0.8]
_FIRST, _FORECASTS = 14, 50
_NOISES = {
    "uniform": lambda rng, count: rng.uniform(-0.15, 0.15, count),
    "Gaussian": lambda rng, count: rng.normal(0, 0.1, count),
}
# A given bound makes APIS solve the paper's square system.
PAPERS_APIS = "apis, bound: 0.02"
_PUBLISHED = {
    "uniform": {"direct": 0.1967, PAPERS_APIS: 0.1768, "ses": 0.2832, "arima": 0.1475},
    "Gaussian": {"direct": 0.2122},
}
_RANKED = {"rank": (7, 7)}
# Each with the most draws that it is given, since some take seconds over one.
_METHODS: dict[str, tuple[Callable[[Floats], Floats], int | None]] = {
    "direct": (partial(forecasts, method="direct", **_RANKED), None),
    "moving average of 7": (partial(moving_average, length=7), None),
    "apis": (partial(forecasts, method="apis", **_RANKED), None),
    PAPERS_APIS: (partial(forecasts, method="apis", bound=0.02, **_RANKED), None),
    "apis, solver: pso": (partial(forecasts, method="apis", solver="pso", **_RANKED), 3),
    "apis, bound: 0.2": (partial(forecasts, method="apis", bound=0.2, **_RANKED), None),
    "apes": (partial(forecasts, method="apes", **_RANKED), 20),
    "ses": (partial(forecasts, method="ses"), 20),
    "arima": (partial(forecasts, method="arima"), 20),
    "auto": (partial(forecasts, method="auto"), None),
}


def experiment(noise: str, draws: int, methods: tuple[str, ...] = tuple(_METHODS)) -> Table:
    count = _FIRST + _FORECASTS
    drawn = [
        np.resize(_PERIOD, count) + _NOISES[noise](np.random.default_rng(seed), count)
        for seed in range(draws)
    ]
    errors = {}
    for name in methods:
        forecast, most = _METHODS[name]
        errors[name] = np.array([rmse(values, forecast(values), _FIRST) for values in drawn[:most]])
    table = Table(
        f"Period 7, {noise} noise: RMSE of {_FORECASTS} forecasts at rank 7",
        ("paper", "median", "5%", "95%", "draws", "0.02 wins"),
    )
    for name, found in errors.items():
        wins = None if name == PAPERS_APIS else f"{np.mean(errors[PAPERS_APIS][: len(found)] < found):.0%}"
        spread = np.quantile(found, [0.5, 0.05, 0.95]).tolist()
        table.rows[name] = (_PUBLISHED[noise].get(name), *spread, len(found), wins)
    window = StreamSettings().window
    for name, bound in ((PAPERS_APIS, 0.02), ("apis", "auto")):
        for rival in ("direct", "moving average of 7"):
            table.floors[f"{name} beats {rival}"] = bool(np.median(errors[name]) < np.median(errors[rival]))
        sevens = sum(chosen(values[:window], "apis", bound=bound)["rank"] == 7 for values in drawn)
        claim = f"{name} finds rank 7 in most draws ({sevens} of {draws}, from {window} values)"
        table.floors[claim] = sevens > draws / 2
    return table


def tables(draws: int) -> Iterator[Table]:
    return (experiment(noise, draws) for noise in _NOISES)
