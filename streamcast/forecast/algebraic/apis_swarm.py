"""APIS solved as in its paper: the mean forecast of 100 particle swarms (`solver: pso`)."""

import math

import numpy as np

from streamcast.compiler.jit import Floats, State, kernel
from streamcast.forecast.algebraic.apis import COSTS, DEFAULT_BOUND
from streamcast.forecast.algebraic.hankel import HankelWork, direct, guarded, select_rank
from streamcast.forecast.contract import Forecaster
from streamcast.forecast.window import normalise

_SWARMS = 100
_PARTICLES = 50
_ITERATIONS = 30
_INERTIA = 0.6
_ATTRACTION = 1.7


@kernel
def _direct_each(fragments: Floats, forecasts: Floats, work: HankelWork) -> None:
    for i in range(len(fragments)):
        forecasts[i] = direct(fragments[i], work)


def _evaluate(values: Floats, corrections: Floats) -> tuple[Floats, Floats]:
    rank = len(values) // 2
    forecasts = np.empty(corrections.shape[:-1])
    _direct_each((values - corrections).reshape(-1, 2 * rank), forecasts.reshape(-1), HankelWork.blank())
    objectives = np.abs(corrections) @ COSTS[rank, : 2 * rank] + np.abs(forecasts - values[rank:].mean())
    return forecasts, np.nan_to_num(objectives, nan=np.inf)


def solve_by_swarm(values: Floats, bound: float, rng: np.random.Generator) -> tuple[float, float]:
    """The swarms' mean forecast from 2m normalised values, and their mean objective."""
    shape = (_SWARMS, _PARTICLES, len(values))
    swarms = np.arange(_SWARMS)
    position, velocity = rng.uniform(-bound, bound, shape), np.zeros(shape)
    best, lowest = position.copy(), _evaluate(values, position)[1]
    for _ in range(_ITERATIONS):
        leader = best[swarms, lowest.argmin(axis=1), None]
        pull = rng.random(shape) * (best - position) + rng.random(shape) * (leader - position)
        velocity = _INERTIA * velocity + _ATTRACTION * pull
        position = np.clip(position + velocity, -bound, bound)
        objectives = _evaluate(values, position)[1]
        improved = objectives < lowest
        best[improved], lowest[improved] = position[improved], objectives[improved]
    forecasts, objectives = _evaluate(values, best[swarms, lowest.argmin(axis=1)])
    average = float(values[len(values) // 2 :].mean())
    return guarded(float(forecasts.mean()), average), float(objectives.mean())


class _SwarmState(State):
    readings: int
    rank: int


class SwarmApis(Forecaster):
    """Each reading draws from its own seeded generator, so a restart changes nothing."""

    state: _SwarmState
    state_layout = _SwarmState.dtype

    def select(self, window: Floats) -> None:
        scaled = np.empty(len(window))
        normalise(window, scaled)
        self.state.rank = select_rank(scaled, *self.settings.rank, HankelWork.blank())

    def choice(self) -> dict[str, int]:
        return {"rank": int(self.state.rank)}

    def forecast(self, window: Floats) -> float:
        self.state.readings += 1
        if len(window) < 2 * self.state.rank:
            return math.nan
        scaled = np.empty(len(window))
        low, span = normalise(window, scaled)
        bound = DEFAULT_BOUND if self.settings.bound == "auto" else self.settings.bound
        rng = np.random.default_rng([self.settings.seed, self.state.readings])
        return low + span * solve_by_swarm(scaled[-2 * self.state.rank :], bound, rng)[0]
