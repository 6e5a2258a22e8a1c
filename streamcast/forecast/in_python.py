"""The steps of `update_model` that Python takes, for forecasters and drift triggers that are no kernels."""

import math

from streamcast.compiler.jit import Floats
from streamcast.forecast.contract import Forecaster
from streamcast.forecast.methods.trigger import Trigger
from streamcast.forecast.model import Model
from streamcast.model.samples import LARGEST

# From this reading on, every stream has a forecast.
_LONGEST_WARM_UP = 39


def consult_trigger(trigger: Trigger, model: Model) -> None:
    """A drift in the errors waits its turn as a breach of δ does, and is served from the next reading on."""
    breach, error = model.breach, float(model.error)
    if trigger.fires(error) and not breach.waiting:
        breach.waiting = breach.drifted = True
        breach.error, breach.delta = error, model.latest.delta


def select(
    forecaster: Forecaster, model: Model, window: Floats
) -> tuple[dict[str, int], dict[str, int]] | None:
    """Returns the choices before and after, if this was a reselection."""
    before = forecaster.choice()
    forecaster.select(window)
    after, choice = forecaster.choice(), model.choice
    choice.rank, choice.degree, choice.smoothing = (after.get(key, 0) for key in ("rank", "degree", "window"))
    if not (model.reselected and after):
        return None
    model.reselections += 1
    return before, after


def usable(forecast: float, model: Model) -> float | None:
    """NaN will do only in warm-up."""
    if abs(forecast) <= 10 * LARGEST:
        return forecast
    warming_up = model.window.count < _LONGEST_WARM_UP and math.isnan(model.latest.expected)
    return forecast if warming_up and math.isnan(forecast) else None
