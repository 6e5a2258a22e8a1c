"""One-step forecasts: the product's, and the same under parameters that it would choose for itself."""

import numpy as np

from streamcast.analysis.playback import as_samples, forecasting_engine, play_back
from streamcast.compiler.jit import Floats
from streamcast.config.streams import StreamSettings
from streamcast.forecast.algebraic.abppms_genetic import GeneticBppms


def rmse(values: Floats, expected: Floats, first: int) -> float:
    """Over the values from position `first` on."""
    return float(np.sqrt(np.mean((values - expected)[first:] ** 2)))


def forecasts(values: Floats, method: str, **settings: object) -> Floats:
    return play_back(values, StreamSettings(method=method, **settings)).expected


def chosen(values: Floats, method: str, **settings: object) -> dict[str, int]:
    """The rank, degree and smoothing in force after the last value."""
    past = play_back(values, StreamSettings(method=method, **settings))
    choice = past.fleet.state(past.stream).model.choice
    return dict(zip(choice.dtype.names, choice.item(), strict=True))


def moving_average(values: Floats, length: int) -> Floats:
    """The papers fix the length, which `ma` chooses for itself."""
    return np.r_[np.full(length, np.nan), np.convolve(values[:-1], np.ones(length) / length, "valid")]


class _FixedBppms(GeneticBppms):
    def select(self, window: Floats) -> None:
        """Keeps the degree and the smoothing that it was given."""


def fixed_bppms(values: Floats, degree: int, smoothing: int) -> Floats:
    """BPPMS by the genetic algorithm, with both parameters given. No setting fixes the smoothing."""
    settings, samples = StreamSettings(method="bppms", solver="ga"), as_samples(values)
    engine = forecasting_engine(settings, ("forecast",))
    stream = engine.fleet.add(samples[0].streams[0], samples[0].asset)
    stream.forecaster = fixed = _FixedBppms(settings)
    fixed.state.degree, fixed.state.smoothing = degree, smoothing
    return np.array([record.expected for record in engine.feed(samples)], float)
