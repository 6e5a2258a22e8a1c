"""BPPMS and ABPPMS solved as in their paper: by a genetic algorithm (`solver: ga`)."""

import math

import numpy as np

from streamcast.compiler.jit import Floats, State
from streamcast.forecast.algebraic.abppms import DEFAULT_BOUND, select_degree, select_smoothing
from streamcast.forecast.algebraic.bernstein import extrapolation_weights, f_measure
from streamcast.forecast.contract import Forecaster
from streamcast.forecast.window import normalise

_RUNS = 100
_CHROMOSOMES = 50
_GENERATIONS = 40
_CROSSOVER = 0.7
_MIXING = 0.2
_MUTATION = 0.1
# At degree 2, fitting the one inner value brings the F-measure to zero whatever the forecast.
_LOWEST_DEGREE = 3


def solve_by_evolution(
    values: Floats, average: float, bound: float, rng: np.random.Generator
) -> tuple[float, float]:
    """The mean forecast of independent runs on n + 1 normalised values, and their mean F-measure."""
    shape = (_RUNS, _CHROMOSOMES, len(values))
    runs = np.arange(_RUNS)
    population = rng.uniform(-bound, bound, shape)
    for _ in range(_GENERATIONS):
        measures = f_measure(values, population, average)
        elite = population[runs, measures.argmin(axis=1)]
        first, second = rng.integers(_CHROMOSOMES, size=(2, _RUNS, _CHROMOSOMES))
        first_wins = measures[runs[:, None], first] < measures[runs[:, None], second]
        parents = population[runs[:, None], np.where(first_wins, first, second)]
        share = _MIXING * (rng.random((_RUNS, _CHROMOSOMES, 1)) < _CROSSOVER)
        population = (1 - share) * parents + share * parents[:, ::-1]
        mutated = rng.random(shape) < _MUTATION
        population[mutated] = rng.uniform(-bound, bound, mutated.sum())
        population[:, 0] = elite
    measures = f_measure(values, population, average)
    fittest = population[runs, measures.argmin(axis=1)]
    forecasts = (values - fittest) @ extrapolation_weights(len(values) - 1)
    return float(forecasts.mean()), float(measures.min(axis=1).mean())


class _EvolutionState(State):
    readings: int
    degree: int
    smoothing: int


class GeneticBppms(Forecaster):
    """Each reading draws from its own seeded generator, so a restart changes nothing."""

    state: _EvolutionState
    state_layout = _EvolutionState.dtype

    @property
    def _bound(self) -> float:
        return DEFAULT_BOUND if self.settings.bound == "auto" else self.settings.bound

    def select(self, window: Floats) -> None:
        scaled = np.empty(len(window))
        normalise(window, scaled)
        self.state.smoothing = smoothing = select_smoothing(scaled)
        low, high = self.settings.degree
        low = min(max(low, _LOWEST_DEGREE), high)
        self.state.degree = select_degree(scaled, smoothing, low, high, self._bound)

    def choice(self) -> dict[str, int]:
        return {"degree": int(self.state.degree), "window": int(self.state.smoothing)}

    def forecast(self, window: Floats) -> float:
        self.state.readings += 1
        if len(window) <= self.state.degree:
            return math.nan
        scaled = np.empty(len(window))
        low, span = normalise(window, scaled)
        average = float(scaled[-self.state.smoothing :].mean())
        rng = np.random.default_rng([self.settings.seed, self.state.readings])
        return low + span * solve_by_evolution(scaled[-self.state.degree - 1 :], average, self._bound, rng)[0]
