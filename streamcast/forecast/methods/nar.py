"""`nar`: a nonlinear autoregressive net with fixed settings.

These are the initial ones of "High roughness time series forecasting based on energy associated
of series", Table 2: 15 delays, 7 hidden neurons and 15 iterations, on a history of 102 readings.
"""

import math
from typing import Annotated

from streamcast.compiler.jit import Floats, State
from streamcast.forecast.contract import Forecaster
from streamcast.forecast.methods.network import Network, train, weight_count
from streamcast.forecast.methods.scaling import confined

HISTORY = 102
FIRST_DELAYS = 15
MOST_DELAYS = 24
_FEWEST_READINGS = 2 * FIRST_DELAYS
_PATTERNS = 64
_TRAINING_INTERVAL = 8


class _NarState(State):
    length: int
    history: Annotated[Floats, HISTORY]
    until_training: int
    delays: int  # 0 before the first training
    patterns: int
    iterations: int
    scale: float
    weights: Annotated[Floats, weight_count(MOST_DELAYS)]


class Nar(Forecaster):
    """Trains anew every few readings, and at the reading that sets off a reselection."""

    state: _NarState
    state_layout = _NarState.dtype

    def select(self, window: Floats) -> None:
        self._train(self._history_with(window))

    def choice(self) -> dict[str, int]:
        return {name: int(getattr(self.state, name)) for name in ("delays", "patterns", "iterations")}

    def forecast(self, window: Floats) -> float:
        state, history = self.state, self._history_with(window)
        state.history[-len(history) :], state.length = history, len(history)
        if state.until_training <= 0:
            self._train(history)
        state.until_training -= 1
        if not state.delays:
            return math.nan
        network = Network(state.weights[: weight_count(state.delays)], state.scale)
        return confined(network.forecast(history), history)

    def plan(self, history: Floats) -> tuple[int, int, int]:
        """The delays, patterns and iterations of the next training."""
        return FIRST_DELAYS, _PATTERNS, FIRST_DELAYS

    def _history_with(self, window: Floats) -> Floats:
        """The window is laid over the end, which makes good any readings that were left out."""
        history: Floats = self.state.history.copy()
        history[:-1] = history[1:]
        history[-len(window) :] = window
        return history[-max(int(self.state.length) + 1, len(window)) :]

    def _train(self, history: Floats) -> None:
        if len(history) < _FEWEST_READINGS:
            return
        state, (delays, patterns, iterations) = self.state, self.plan(history)
        patterns = min(patterns, len(history) - delays)
        weights, state.scale = train(history, delays, patterns, iterations, self.settings.seed)
        state.weights[: len(weights)] = weights
        state.delays, state.patterns, state.iterations = delays, patterns, iterations
        state.until_training = _TRAINING_INTERVAL
