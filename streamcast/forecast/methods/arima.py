"""`arima`: river's SNARIMAX as ARIMA(4, 1, 2).

river fits it by gradient descent at a fixed rate, which one spike throws off for a long time. Here
it is given a regressor that has no rate: least squares with forgetting, and large errors weighted down.
"""

from typing import Annotated, Any

import numpy as np
from river import base
from river.time_series import SNARIMAX

from streamcast.compiler.jit import Floats, State
from streamcast.config.streams import StreamSettings
from streamcast.forecast.contract import Forecaster
from streamcast.forecast.methods.scaling import confined

_STEPS = 4
_ERRORS = 2
_TERMS = _STEPS + _ERRORS
_MEMORY = 400
_SCALE_MEMORY = 50
_RIDGE = 0.5 * np.eye(_TERMS)
# In typical steps. A row larger than this is scaled down to it.
_LEVERAGE = 4.0
# In typical steps. An error larger than this counts by its size, not by its square.
_ROBUST_FROM = 0.3


class _Fit(State):
    count: int
    scale: float
    moments: Annotated[Floats, (_TERMS, _TERMS + 1)]
    weights: Annotated[Floats, _TERMS]


class _RobustRegression(base.Regressor):
    def __init__(self, fit: _Fit) -> None:
        self.fit = fit

    def predict_one(self, x: dict[Any, Any]) -> float:
        terms = list(x.values())
        # The bound keeps the errors that are fed back from ever growing on their own.
        bound = 2 * max(map(abs, terms[:_STEPS]))
        return min(max(float(self.fit.weights @ terms), -bound), bound)

    def learn_one(self, x: dict[Any, Any], y: Any) -> None:
        fit, row = self.fit, np.array([*x.values(), y])
        fit.count += 1
        size = min(abs(y), 10 * fit.scale) if fit.scale > 1e-300 else abs(y)
        fit.scale += (size - fit.scale) / min(fit.count, _SCALE_MEMORY)
        if not fit.scale > 1e-300:
            return
        row /= max(fit.scale, np.abs(row[:-1]).max() / _LEVERAGE, abs(y) * 1e-6)
        error = abs(row[-1] - fit.weights @ row[:-1])
        moments = fit.moments
        moments *= 1 - 1 / _MEMORY
        moments += np.outer(row[:-1] / max(error, _ROBUST_FROM), row)
        fit.weights[:] = np.linalg.solve(moments[:, :-1] + _RIDGE, moments[:, -1])


class _ArimaState(State):
    steps: Annotated[Floats, _STEPS]
    errors: Annotated[Floats, _ERRORS]
    fit: _Fit


class Arima(Forecaster):
    state: _ArimaState
    state_layout = _ArimaState.dtype

    def __init__(self, settings: StreamSettings) -> None:
        super().__init__(settings)
        self._resume()

    def _resume(self) -> None:
        state = self.state
        self._model: Any = SNARIMAX(p=_STEPS, d=1, q=_ERRORS, regressor=_RobustRegression(state.fit))
        self._model.y_diff.extend(state.steps.tolist())
        self._model.errors.extend(state.errors.tolist())

    def forecast(self, window: Floats) -> float:
        model = self._model
        if len(window) > 1:
            # Taken from the window, so that a step is right after a restart or a pause.
            model.y_hist.appendleft(float(window[-2]))
        model.learn_one(float(window[-1]))
        return confined(model.forecast(1)[0], window)

    def snapshot(self) -> bytes:
        self.state.steps[:], self.state.errors[:] = list(self._model.y_diff), list(self._model.errors)
        return super().snapshot()

    def restore(self, saved: bytes) -> None:
        super().restore(saved)
        self._resume()
