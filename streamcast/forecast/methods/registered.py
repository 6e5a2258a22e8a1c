"""A user's own forecaster, ours in style or river's, from an entry point."""

import math
from typing import Any

from streamcast.compiler.jit import Floats
from streamcast.config.methods import registered
from streamcast.config.streams import StreamSettings
from streamcast.forecast.contract import Forecaster


class _RiverModel(Forecaster):
    """Its state is river's own and cannot be saved, so a new one first learns the stream's window."""

    def __init__(self, settings: StreamSettings, model: Any) -> None:
        super().__init__(settings)
        self._model = model
        self._learning = self._forecasting = False

    def forecast(self, window: Floats) -> float:
        unseen, self._learning = window[-1:] if self._learning else window, True
        for value in unseen.tolist():
            self._model.learn_one(value)
        try:
            forecast = float(self._model.forecast(1)[0])
        except IndexError:
            # This is how river's HoltWinters says that it has too few readings.
            if self._forecasting:
                raise
            return math.nan
        self._forecasting = True
        return forecast


def _build(settings: StreamSettings) -> Forecaster:
    found = registered(settings.method)
    if isinstance(found, type) and issubclass(found, Forecaster):
        return found(settings)
    model = found() if callable(found) else found.clone()
    if not (hasattr(model, "learn_one") and hasattr(model, "forecast")):
        raise TypeError(f"expected a streamcast or river forecaster, not a {type(model).__name__}")
    return _RiverModel(settings, model)


class Registered(Forecaster):
    """Lets the user's code raise only from calls that the engine guards: `select`, `choice`, `forecast`."""

    def __init__(self, settings: StreamSettings) -> None:
        super().__init__(settings)
        self._built: Forecaster | None = None
        self._unreported: Exception | None = None

    @property
    def _own(self) -> Forecaster:
        if self._built is None:
            self._built = _build(self.settings)
        return self._built

    def forecast(self, window: Floats) -> float:
        forecast = self._own.forecast(window)
        error, self._unreported = self._unreported, None
        if error:
            raise error
        return forecast

    def select(self, window: Floats) -> None:
        self._own.select(window)

    def choice(self) -> dict[str, int]:
        return {str(name): int(value) for name, value in self._own.choice().items()}

    def snapshot(self) -> bytes:
        try:
            return bytes(self._own.snapshot())
        except Exception as error:
            self._unreported = error
            return b""

    def restore(self, saved: bytes) -> None:
        try:
            self._own.restore(saved)
        except Exception as error:
            self._built, self._unreported = None, error
