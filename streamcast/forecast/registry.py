"""Which methods run inside the engine's kernel, and which are Python classes."""

from functools import cache
from importlib import import_module

import numpy as np

from streamcast.config.streams import StreamSettings
from streamcast.forecast.algebraic.abppms_genetic import GeneticBppms
from streamcast.forecast.algebraic.apis_swarm import SwarmApis
from streamcast.forecast.contract import Forecaster
from streamcast.forecast.methods import CLASSES
from streamcast.forecast.methods.registered import Registered
from streamcast.forecast.methods.trigger import detector_class

_IN_KERNEL = ("auto", "apis", "abppms", "bppms")
_SOLVERS: dict[str, type[Forecaster]] = {"pso": SwarmApis, "ga": GeneticBppms}


@cache
def _built_in(method: str) -> type[Forecaster]:
    module, name = CLASSES[method]
    found: type[Forecaster] = getattr(import_module(f"streamcast.forecast.methods.{module}"), name)
    return found


def hosted_class(settings: StreamSettings) -> type[Forecaster] | None:
    """The class that forecasts under these settings; None if the kernel does."""
    if settings.method in _IN_KERNEL:
        return _SOLVERS.get(settings.solver)
    return _built_in(settings.method) if settings.method in CLASSES else Registered


def rehearse(settings: StreamSettings) -> None:
    """Import and compile what these settings need, so that no reading waits for it."""
    if settings.trigger != "none":
        detector_class(settings.trigger)
    if settings.method in CLASSES:
        forecaster, window = _built_in(settings.method)(settings), np.sin(np.arange(settings.window))
        forecaster.select(window)
        forecaster.forecast(window)
