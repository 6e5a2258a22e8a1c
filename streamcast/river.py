"""streamcast's forecasters and its detector as river estimators. See docs/python.md."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from river import base, time_series

from streamcast.api.stepping import Stepper
from streamcast.config.load import load_config

__all__ = ["AnomalyDetector", "Forecaster"]

_SERIES = "y"


class Forecaster(time_series.base.Forecaster):
    """Any method as a river forecaster. `settings` takes the keys of the config's `defaults`.

    >>> model = Forecaster("apis")
    >>> for y in [1.0, 2.0, 3.0] * 20:
    ...     model.learn_one(y)
    >>> [round(y) for y in model.forecast(4)]
    [1, 2, 3, 1]
    """

    def __init__(self, method: str = "auto", settings: Mapping[str, Any] | None = None) -> None:
        self.method = method
        self.settings = settings
        self._stepper = Stepper(load_config({"defaults": {**(settings or {}), "method": method}}))
        self._next = 0.0

    def learn_one(self, y: float, x: dict[Any, Any] | None = None) -> None:
        """Learn the next value. `x` is not used."""
        self._next = _following(self._stepper, float(y), self._next)

    def forecast(self, horizon: int, xs: list[dict[Any, Any]] | None = None) -> list[float]:
        """The next values, each after the first from a copy that has learned those before."""
        forecasts = [self._next]
        if horizon > 1:
            copy = self._stepper.fork()
            while len(forecasts) < horizon:
                forecasts.append(_following(copy, forecasts[-1], forecasts[-1]))
        return forecasts[:horizon]


def _following(stepper: Stepper, value: float, otherwise: float) -> float:
    """river's metrics take no gaps, so in warm-up the forecast is the last value."""
    for record in stepper.step({_SERIES: value}):
        return value if record.next is None else record.next
    return otherwise


class AnomalyDetector(base.AnomalyDetector):
    """The detector, with a row's numeric features as the sensors of one machine.

    A score of 1 is the alert level. `settings` takes the keys of the config's `defaults`.
    """

    def __init__(self, settings: Mapping[str, Any] | None = None) -> None:
        self.settings = settings
        self._stepper = Stepper(load_config({"defaults": dict(settings or {})}))

    def learn_one(self, x: dict[Any, Any]) -> None:
        self._stepper.step(_sensors(x))

    def score_one(self, x: dict[Any, Any]) -> float:
        """The highest score that a sensor would have if this row came next. Nothing is learned."""
        return max((record.score for record in self._stepper.fork().step(_sensors(x))), default=0.0)


def _sensors(row: Mapping[Any, Any]) -> dict[str, float]:
    """In order of name, since river takes no account of the order of features."""
    return dict(sorted((str(name), float(value)) for name, value in row.items() if isinstance(value, Real)))
