"""What the methods that continue a linear recurrence have in common."""

import math
from abc import abstractmethod
from typing import ClassVar

from streamcast.compiler.jit import Floats, State
from streamcast.config.streams import StreamSettings
from streamcast.forecast.algebraic.hankel import HankelWork, select_rank
from streamcast.forecast.contract import Forecaster
from streamcast.forecast.methods.scaling import unit_scaled


class RankedState(State):
    rank: int


class Ranked(Forecaster):
    """Chooses the H-rank m as the APIS paper does, and forecasts on the window mapped onto [0, 1]."""

    state: RankedState
    state_layout = RankedState.dtype
    default_bound: ClassVar[float] = 0.0

    def __init__(self, settings: StreamSettings) -> None:
        super().__init__(settings)
        self.bound = self.default_bound if settings.bound == "auto" else float(settings.bound)
        self.work = HankelWork.blank()

    def select(self, window: Floats) -> None:
        self.state.rank = select_rank(unit_scaled(window)[0], *self.settings.rank, self.work)

    def choice(self) -> dict[str, int]:
        return {"rank": int(self.state.rank)}

    def forecast(self, window: Floats) -> float:
        rank = max(int(self.state.rank), self.settings.rank[0])
        if len(window) < 2 * rank:
            return math.nan
        scaled, low, span = unit_scaled(window)
        return low + span * self.extrapolate(scaled, rank)

    @abstractmethod
    def extrapolate(self, scaled: Floats, rank: int) -> float:
        """The next value of a scaled window that holds 2m values or more."""
