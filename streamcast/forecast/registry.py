"""Which methods run inside the engine's kernel, and which are Python classes."""

from streamcast.config.streams import StreamSettings
from streamcast.forecast.abppms_genetic import GeneticBppms
from streamcast.forecast.apis_swarm import SwarmApis
from streamcast.forecast.contract import Forecaster

_SOLVERS: dict[str, type[Forecaster]] = {"pso": SwarmApis, "ga": GeneticBppms}


def hosted_class(settings: StreamSettings) -> type[Forecaster] | None:
    """The class that forecasts under these settings; None if the kernel does."""
    return _SOLVERS.get(settings.solver)
