"""Analyses of a series that is already at hand. Settings are the keys of the config's `defaults`."""

from numpy.typing import ArrayLike

from streamcast.analysis.ahead import Ahead, Simulation, simulate
from streamcast.analysis.playback import play_back
from streamcast.analysis.series import known
from streamcast.analysis.summary import Analysis, analyse_stream
from streamcast.config.load import load_config


def forecast_ahead(
    values: ArrayLike,
    steps: int = 18,
    *,
    coverage: float = 0.9,
    paths: int = 200,
    seed: int = 0,
    **settings: object,
) -> Ahead | None:
    """The next `steps` values with a Monte Carlo band; None until the method has made 8 forecasts.

    >>> forecast_ahead([20.5] * 30, 3, method="apis").expected
    [20.5, 20.5, 20.5]
    """
    simulation, series = Simulation(steps, coverage, paths, seed), known(values)
    past = play_back(series, load_config({"defaults": {**settings, "seed": seed}}).defaults)
    return simulate(past.fleet, past.stream, series - past.expected, simulation, past=series)


def analyse(values: ArrayLike, **settings: object) -> Analysis:
    """Forecast the series reading by reading, and give every analysis of it and of the errors."""
    series, chosen = known(values), load_config({"defaults": settings}).defaults
    past = play_back(series, chosen)
    errors = series - past.expected
    return analyse_stream(series, errors, past.reselections, chosen, (past.fleet, past.stream))
