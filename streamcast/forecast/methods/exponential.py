"""river's exponential smoothing, with its settings chosen on the window and its state kept plain."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

from river.time_series import HoltWinters

from streamcast.compiler.jit import Array, Floats, State
from streamcast.config.streams import MAX_WINDOW, StreamSettings
from streamcast.forecast.contract import Forecaster
from streamcast.forecast.methods.scaling import confined, first_best, unit_scaled

_SEASON_SHARE = 0.3


class Memory(NamedTuple):
    """A span of n readings is a smoothing factor of 2 / (n + 1). 0 leaves the trend or the season out."""

    span: int
    trend_span: int = 0
    period: int = 0


def _resumed(memory: Memory, level: float, trend: float, season: Sequence[float]) -> Any:
    alpha = 2 / (memory.span + 1)
    model: Any = HoltWinters(  # type: ignore[no-untyped-call]
        alpha=alpha,
        beta=2 / (memory.trend_span + 1) if memory.trend_span else None,
        gamma=_SEASON_SHARE * (1 - alpha) if memory.period else None,
        seasonality=memory.period,
    )
    # river would take the first trend from a single noisy step, so it is led past its own start.
    for _ in range(max(memory.period, 2)):
        model.learn_one(0.0)
    model.level.append(level)
    if memory.trend_span:
        model.trend.append(trend)
    if memory.period:
        model.season.extend(season)
    return model


def _started(memory: Memory, values: Floats) -> Any:
    level = float(values[: memory.period or (memory.span + 1) // 2].mean())
    return _resumed(memory, level, 0.0, (values[: memory.period] - level).tolist())


def _trained(memory: Memory, values: Floats) -> Any:
    model = _started(memory, values)
    for value in values.tolist():
        model.learn_one(value)
    return model


def _loss(memory: Memory, scaled: Floats) -> float:
    """The absolute error on the newer half, which the start has not seen."""
    half = (len(scaled) + 1) // 2
    model, loss = _started(memory, scaled[:half]), 0.0
    for position, value in enumerate(scaled.tolist()):
        if position >= half:
            loss += abs(model.forecast(1)[0] - value)
        model.learn_one(value)
    return loss


class _ExponentialState(State):
    memory: Annotated[Array[int], len(Memory._fields)]
    level: float
    trend: float
    season: Annotated[Floats, MAX_WINDOW // 2]


class Exponential(Forecaster):
    state: _ExponentialState
    state_layout = _ExponentialState.dtype

    def __init__(self, settings: StreamSettings) -> None:
        super().__init__(settings)
        self.memory = Memory(0)
        self._model: Any = None

    @abstractmethod
    def candidates(self, scaled: Floats) -> Sequence[Memory]:
        """The settings to choose from, the plainest first."""

    def select(self, window: Floats) -> None:
        scaled = unit_scaled(window)[0]
        candidates = self.candidates(scaled)
        best = candidates[first_best([_loss(each, scaled) for each in candidates])]
        # A season that has been learned over many turns is better than one taken from the window.
        if best != self.memory or not best.period:
            self.memory, self._model = best, _trained(best, window[:-1] if len(window) > 1 else window)

    def forecast(self, window: Floats) -> float:
        if self._model is None:
            self.select(window)
        self._model.learn_one(float(window[-1]))
        forecast: float = self._model.forecast(1)[0]
        if confined(forecast, window) == forecast:
            return forecast
        # It is still under the sway of a spike that has left the window.
        self._model = _trained(self.memory, window)
        return confined(self._model.forecast(1)[0], window)

    def snapshot(self) -> bytes:
        state, model, period = self.state, self._model, self.memory.period
        if model is not None:
            state.level, state.season[:] = model.level[-1], 0.0
            for place, setting in enumerate(self.memory):
                state.memory[place] = setting
            state.trend = model.trend[-1] if model.trend else 0.0
            state.season[:period] = list(model.season or ())[-period:]
        return super().snapshot()

    def restore(self, saved: bytes) -> None:
        super().restore(saved)
        state = self.state
        self.memory = memory = Memory(*map(int, state.memory))
        season = state.season[: memory.period].tolist()
        self._model = (
            _resumed(memory, float(state.level), float(state.trend), season) if memory.span else None
        )
